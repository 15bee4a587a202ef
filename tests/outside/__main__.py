"""`make peers`: other people's test suites, and a Plone site, with talstream in place."""

import sys
from argparse import ArgumentParser
from functools import partial
from pathlib import Path

import talstream
from tests.outside import plone_checks, suites

parser = ArgumentParser("python -m tests.outside", description=__doc__)
parser.add_argument("--folder", type=Path, default=Path("build/peers"), help="for all it keeps")
parser.add_argument("parts", nargs="*", help=f"of: {' '.join(suites.SUITES)} pages times")
given = parser.parse_args()

folder = given.folder.resolve()
folder.mkdir(parents=True, exist_ok=True)
parts = {name: partial(suites.holds, name, folder) for name in suites.SUITES}
parts["pages"] = partial(plone_checks.pages_hold, folder / "plone")
parts["times"] = partial(plone_checks.times_hold, folder / "plone")
for unknown in set(given.parts) - parts.keys():
    parser.error(f"there is no part {unknown!r}; choose from {' '.join(parts)}")

print(f"talstream's engine: {talstream.ENGINE}. Logs are in {given.folder}.", flush=True)
missed = [name for name in given.parts or parts if not parts[name]()]
sys.exit(f"Missed: {', '.join(missed)}" if missed else 0)
