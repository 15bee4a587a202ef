"""`talstream render`: one template and its data, streamed to a file or standard output."""

import argparse
import os
from collections import Counter
from contextlib import ExitStack, closing, suppress
from typing import Any

from talstream.cli import flags
from talstream.cli.data import DataError, DataFile, Incoming, Rows, Trail, read_names
from talstream.cli.faults import WrongCall, fault_in, report
from talstream.cli.output import replacing, unread
from talstream.cli.paths import STANDARD, one_template
from talstream.cli.progress import Progress
from talstream.onepass import process

HELP = "render a template"
EXAMPLES = """
talstream render page.pt --data page.json --var title=Home -o page.html
talstream render report.pt --rows orders=orders.csv -o report.html
gunzip -c log.jsonl.gz | talstream render log.pt --rows entries=-
talstream render --one-pass huge.xml | gzip > huge.xml.gz
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("template", metavar="TEMPLATE", help="a file, or - for standard input")
    parser.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        default=STANDARD,
        help="a file, replaced only on success (default: standard output)",
    )
    parser.add_argument(
        "--one-pass",
        action="store_true",
        help="render while reading, for a template too big to hold",
    )
    data = parser.add_argument_group("data")
    many: dict[str, Any] = {"action": "append", "default": []}
    data.add_argument("--data", metavar="FILE", help="variables, as JSON or TOML", **many)
    data.add_argument("--var", metavar="NAME=TEXT", type=assignment, help="a variable", **many)
    data.add_argument(
        "--rows",
        metavar="NAME=FILE",
        type=assignment,
        help="JSON Lines or CSV, read as the template repeats over it",
        **many,
    )
    data.add_argument(
        "--data-encoding",
        metavar="NAME",
        type=flags.encoding,
        help="of data files that have no byte-order mark (default: UTF-8)",
    )
    data.add_argument(
        "--separator",
        metavar="CHAR",
        type=separator,
        help="between CSV cells; a character, or tab (default: detected)",
    )
    flags.add_template_flags(parser)


def assignment(word: str) -> tuple[str, str]:
    name, equals, value = word.partition("=")
    if not (equals and name.replace("-", "_").isidentifier()):
        raise argparse.ArgumentTypeError(f"{word!r} does not begin with a variable's name and =")
    return name, value


def separator(word: str) -> str:
    character = "\t" if word in ("tab", r"\t") else word
    if len(character) != 1 or character in '"\r\n':
        raise argparse.ArgumentTypeError(f"{word!r} cannot separate cells; give one character")
    return character


def run(arguments: argparse.Namespace) -> int:
    refuse_clashes(arguments)
    trails: list[Trail] = []
    try:
        render(arguments, trails)
    except Exception as error:
        fault, rows = fault_in(error), "".join(map(str, trails))
        # A fault in a data file has its own place, and one with no line is not the template's.
        if not (rows and fault and fault.line) or isinstance(error, DataError):
            raise
        report(fault._replace(excerpt=fault.excerpt + rows))
        return 1
    return 0


def render(arguments: argparse.Namespace, trails: list[Trail]) -> None:
    found, options = one_template(arguments.template), flags.template_options(arguments)
    with ExitStack() as stack:
        inputs: list[Incoming] = []
        names: dict[str, Any] = {}
        for path in arguments.data:
            with DataFile(path, arguments.data_encoding) as file:
                names |= read_names(file)
        names |= {name: as_typed(text) for name, text in arguments.var}
        for name, path in arguments.rows:
            inputs.append(file := stack.enter_context(DataFile(path, arguments.data_encoding)))
            trails.append(trail := Trail(file.name))
            names[name] = Rows(file, arguments.separator, trail)
        if arguments.one_pass:
            inputs.append(source := stack.enter_context(Incoming(found.path)))
            chunks = process(source, names, **options)
        else:
            chunks = found.load(options).stream_bytes(names)
        output = stack.enter_context(replacing(arguments.output))
        stack.enter_context(unread(arguments.output))
        progress = stack.enter_context(Progress(inputs, wanted=not output.isatty()))
        for chunk in stack.enter_context(closing(chunks)):
            progress.written += output.write(chunk)
            output.flush()


def refuse_clashes(arguments: argparse.Namespace) -> None:
    paths = [arguments.template, *arguments.data, *(path for _, path in arguments.rows)]
    if "" in (*paths, arguments.output):
        raise WrongCall("a file's name is empty")
    if paths.count(STANDARD) > 1:
        raise WrongCall("- is given twice, but standard input can be only one of the files")
    for name, count in Counter(name for name, _ in arguments.var + arguments.rows).items():
        if count > 1:
            raise WrongCall(f"the variable {name!r} is given {count} times; keep one")
    if arguments.output != STANDARD and os.path.isfile(arguments.output):
        for path in paths:
            if os.path.exists(path) and os.path.samefile(path, arguments.output):
                raise WrongCall(f"the output would replace {path}, which is an input")


def as_typed(text: str) -> str:
    """Under an ASCII locale, Python leaves the bytes of a UTF-8 argument undecoded."""
    with suppress(UnicodeError):
        return text.encode("utf-8", "surrogateescape").decode()
    raise WrongCall(f"{text!a} is not text in UTF-8 or in the locale's encoding")
