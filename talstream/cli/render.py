"""`talstream render`: one template and its data, streamed to a file or standard output."""

import argparse
import json

from talstream.cli import flags, paths
from talstream.cli.output import replacing

HELP = "render a template"
EXAMPLES = """
talstream render page.pt --data page.json -o page.html
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("template", metavar="TEMPLATE", help="a file, or - for standard input")
    parser.add_argument("--data", metavar="FILE.json", help="a JSON object of names")
    parser.add_argument("-o", "--output", metavar="OUT", default=paths.STANDARD)
    flags.add_template_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    template = paths.one_template(arguments.template).load(flags.template_options(arguments))
    data = json.loads(paths.one_template(arguments.data).read()) if arguments.data else {}
    with replacing(arguments.output) as file:
        for chunk in template.stream_bytes(data):
            file.write(chunk)
            file.flush()
    return 0
