"""`talstream dis`: a template's routines, as the machine runs them."""

import argparse

from talstream.cli import flags, paths
from talstream.program import flow, optimizer
from talstream.program.disassembler import disassemble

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
    for routine in template._routine.program.routines:
        for context in routine.loaded:
            instructions = optimizer.optimize(flow.bound(routine, context))
            print(*disassemble(routine.name, instructions), sep="\n")
    return 0
