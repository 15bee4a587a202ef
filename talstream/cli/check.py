"""`talstream check`: compile templates without running them, and list their faults."""

import argparse
import json
import sys
from collections import Counter
from collections.abc import Iterator

from talstream.cli import flags
from talstream.cli.escapes import differences
from talstream.cli.faults import Fault, fault_in, warnings_to
from talstream.cli.paths import Found, templates_in
from talstream.dialects import compiling
from talstream.errors import TemplateError
from talstream.escaping.passes import flow, libraries
from talstream.options import Keywords, Options, checked
from talstream.program import ops
from talstream.program.routine import Source

HELP = "compile templates and list their faults"
EXAMPLES = """
talstream check templates
talstream check --dialect chameleon --json src > faults.json
talstream check --escapes templates
"""

MOST_FAULTS = 100  # in one file
JSON_FIELDS = ("file", "line", "column", "severity", "message")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths", metavar="PATH", nargs="+", help="a template, a folder, or - for standard input"
    )
    parser.add_argument("--json", action="store_true", help="write the list as a JSON array")
    parser.add_argument(
        "--escapes",
        action="store_true",
        help="also list the places where --escape context and classic can give different output",
    )
    flags.add_assume_flag(parser)
    flags.add_template_flags(parser, without=("encoding",))


def run(arguments: argparse.Namespace) -> int:
    templates, options = templates_in(arguments.paths), flags.template_options(arguments)
    listed: list[Fault] = []
    for found in templates:
        faults = faults_in(found, options, arguments.escapes)
        listed += faults
        for fault in () if arguments.json else faults:
            print(fault if sys.stdout.isatty() else " ".join(fault.headline.splitlines()))
    if arguments.json:
        entries = [{field: getattr(fault, field) for field in JSON_FIELDS} for fault in listed]
        print(json.dumps(entries, indent=2))
    if not templates or sys.stderr.isatty():
        print(summary(len(templates), listed), file=sys.stderr)
    return int(any(fault.severity == "error" for fault in listed))


def faults_in(found: Found, options: Keywords, escapes: bool) -> list[Fault]:
    faults: list[Fault] = []
    with warnings_to(faults.append):
        try:
            faults.extend(search(found, options, escapes))
        except (TemplateError, OSError) as error:
            faults.append(as_fault(error, found))
    return sorted(dict.fromkeys(faults), key=lambda fault: (fault.line or 0, fault.column or 0))


def search(found: Found, options: Keywords, escapes: bool) -> Iterator[Fault]:
    settled = checked(options).for_file(found.name)
    source = found.read()
    try:
        template = found.load(options | {"escape": "classic"} if escapes else options, source)
    except TemplateError as first:
        errors = [first, *all_errors(source, found.filename, settled)]
        faults = list(dict.fromkeys(as_fault(error, found) for error in errors))
        yield from faults[:MOST_FAULTS]
        if len(faults) > MOST_FAULTS:
            message = f"checking stops after {MOST_FAULTS} faults"
            yield faults[MOST_FAULTS]._replace(message=message, severity="note")
    else:
        if settled.dialect == "zope":  # it puts off an expression's fault until that runs
            for error in all_errors(source, found.filename, settled)[:MOST_FAULTS]:
                yield as_fault(error, found)
        if settled.escape == "context":
            libraries.point_out(template.program)
        for fault in differences(template) if escapes else ():
            yield fault._replace(severity="note") if settled.escape == "classic" else fault


def all_errors(source: bytes, filename: str, options: Options) -> list[TemplateError]:
    """Those that the compiler notes, and then those of escaping; or up to one that ends it."""
    errors: list[TemplateError] = []
    shown = Source(filename)
    try:
        document, options = compiling.opened(source, options, filename)
        text = "".join(compiling.repaired(document, options))
        builder = compiling.new_builder(shown := Source(filename, text), options)
        builder.program.faults = errors
        for _ in compiling.compiling([text], builder, options):
            pass
        builder.emit(ops.RETURN)
        for _ in flow.each_bound(builder.program):
            pass
    except TemplateError as error:
        errors.append(error)
    return [shown.blame(error) for error in errors[: 10 * MOST_FAULTS]]


def as_fault(error: TemplateError | OSError, found: Found) -> Fault:
    fault = fault_in(error)
    assert fault is not None
    return fault._replace(file=found.filename)


def summary(templates: int, faults: list[Fault]) -> str:
    def counted(count: int, noun: str) -> str:
        return f"{count or 'no'} {noun}{'s' * (count != 1)}"

    counts = Counter({"error": 0})
    counts.update(fault.severity for fault in faults)
    found = ", ".join(counted(count, severity) for severity, count in counts.items())
    return f"{found} in {counted(templates, 'template')}" if templates else "no templates found"
