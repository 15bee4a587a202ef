"""The `talstream` command.

Each command is a module here with `HELP`, `EXAMPLES`, `add_arguments(parser)` and
`run(arguments)`, which returns the exit status. A command does not report the mistake that stops
it: it raises, and `main` gives the message and the status.
"""

import argparse
import os
import sys
import textwrap
import warnings
from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec

import talstream
from talstream.cli import faults

COMMANDS = [
    n for n in ("render", "check", "serve", "compile", "dis") if find_spec(f"{__name__}.{n}")
]
EXAMPLES = """
talstream render page.pt --data page.json -o page.html
talstream check templates
talstream serve templates
talstream render --help
"""

# What a shell reports for a program that the signal ended.
INTERRUPTED = 130
PIPE_CLOSED = 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0, 1 for a fault in a template or data, 2 for a wrong call."""
    try:
        try:
            return dispatch(list(sys.argv[1:] if argv is None else argv))
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes standard output once more as it exits, and would complain then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED


def dispatch(words: list[str]) -> int:
    named = [name for name in COMMANDS if name in words[:1]]
    arguments = parser_for(named or COMMANDS).parse_args(words)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = faults.show_warning
            status: int = arguments.command.run(arguments)
            return status
    except BrokenPipeError:
        raise
    except Exception as error:
        if not faults.is_a_mistake(error):
            raise
        print(faults.describe(error), file=sys.stderr)
        return 2 if isinstance(error, faults.WrongCall) else 1


def parser_for(names: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="talstream",
        description=talstream.__doc__,
        epilog=as_epilog(EXAMPLES),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    version = f"talstream {talstream.__version__} ({talstream.ENGINE} engine)"
    parser.add_argument("--version", action="version", version=version)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in names:
        command = import_module(f"{__name__}.{name}")
        own = commands.add_parser(
            name,
            help=command.HELP,
            description=command.HELP,
            epilog=as_epilog(command.EXAMPLES),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        command.add_arguments(own)
        own.set_defaults(command=command)
    return parser


def as_epilog(examples: str) -> str:
    return "examples:\n" + textwrap.indent(textwrap.dedent(examples).strip("\n"), "  ")
