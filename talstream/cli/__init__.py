"""The `talstream` command.

Each command is a module here with `HELP`, `EXAMPLES`, `add_arguments(parser)` and
`run(arguments)`, which returns the exit status. A command does not report the mistake that stops
it: it raises, and `main` gives the message and the status.
"""

import argparse
import io
import os
import sys
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module

import talstream
from talstream.cli import faults

COMMANDS = ("render", "check", "serve", "compile", "dis")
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
    words = list(sys.argv[1:] if argv is None else argv)
    prepare_streams()
    try:
        with faults.warnings_to(faults.report), flushing():
            named = [name for name in COMMANDS if name in words[:1]]
            arguments = parser_for(named or COMMANDS).parse_args(words)
            status: int = arguments.command.run(arguments)
            return status
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        return PIPE_CLOSED
    except Exception as error:
        if (fault := faults.fault_in(error)) is None:
            raise
        faults.report(fault)
        return 2 if isinstance(error, faults.WrongCall) else 1


def prepare_streams() -> None:
    for name, mode in {"stdin": "r", "stdout": "w", "stderr": "w"}.items():
        if getattr(sys, name) is None:  # the caller has closed it
            setattr(sys, name, open(os.devnull, mode))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # listings quote any template's text


@contextmanager
def flushing() -> Iterator[None]:
    """If standard output cannot be written, fail now, and not once more as Python exits."""
    try:
        yield
    finally:
        try:
            sys.stdout.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise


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
