"""`talstream serve`: preview a folder of templates in a browser.

server      HTTP on loopback, and who may ask
site        what a path in the folder gives
watch       whether anything that a page used has changed
pages       the server's own pages: errors, listings, and the script that reloads
"""

import argparse
import os
from contextlib import suppress

from talstream.cli import flags
from talstream.cli.faults import WrongCall

HELP = "preview a folder of templates in a browser"
EXAMPLES = """
talstream serve templates          # /page.pt is rendered with the data in page.json
talstream serve --port 0 --dialect chameleon .
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FOLDER", help="templates, their data and static files")
    parser.add_argument(
        "--port", type=port, default=8000, help="on 127.0.0.1 (default: 8000; 0 for any free one)"
    )
    flags.add_template_flags(parser, without=("encoding",))


def port(word: str) -> int:
    if not 0 <= int(word) <= 65535:
        raise argparse.ArgumentTypeError("a port is a number from 0 to 65535")
    return int(word)


def run(arguments: argparse.Namespace) -> int:
    from talstream.cli.serve.server import Server
    from talstream.cli.serve.site import Site

    if not os.path.isdir(arguments.folder):
        raise WrongCall(f"{arguments.folder} is not a folder")
    try:
        server = Server(Site(arguments.folder, flags.template_options(arguments)), arguments.port)
    except OSError as error:
        found = f"cannot listen on port {arguments.port}: {error.strerror}"
        raise WrongCall(f"{found}; choose another with --port") from None
    with server, suppress(KeyboardInterrupt):
        print(f"Serving {arguments.folder} at {server.url} (Ctrl-C stops)", flush=True)
        server.serve_forever()
    return 0
