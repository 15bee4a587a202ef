"""`talstream dis`: a template's routines, as the machine runs them."""

import argparse
import re
from collections.abc import Iterator

from talstream.cli import flags, paths
from talstream.escaping import context as contexts
from talstream.escaping.passes import flow
from talstream.program import optimizer
from talstream.program.disassembler import disassemble
from talstream.template import Template

HELP = "list the instructions that a template compiles to"
EXAMPLES = """
talstream dis page.pt
echo '<a tal:attributes="href url"/>' | talstream dis -
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("template", metavar="TEMPLATE", help="a file, or - for standard input")
    flags.add_template_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    template = paths.one_template(arguments.template).load(flags.template_options(arguments))
    print("\n\n".join("\n".join(listing) for listing in listings(template)))
    return 0


def listings(template: Template) -> Iterator[Iterator[str]]:
    """A routine has escapers, and so a listing, for each context that it is called in."""
    source_lines = re.split(r"\r\n?|\n", template.program.text)
    for routine in template.program.routines:
        for context in routine.loaded:
            plain = context is None or contexts.is_text(context)
            name = routine.name if plain else f"{routine.name}, in {contexts.describe(context)}"
            yield disassemble(
                name,
                optimizer.optimize(flow.bound(routine, context)),
                source_lines,
                contexts.describe,
            )
