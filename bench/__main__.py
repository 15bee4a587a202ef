"""`python -m bench`: run the sections through pytest, and print the report."""

import argparse
import sys
from pathlib import Path

import pytest

from bench.options import OPTIONS, SECTIONS, USUAL


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python -m bench",
        description="Time talstream beside its peers. What is not listed here goes to pytest.",
        epilog="sections:\n" + "\n".join(f"  {name:13}{what}" for name, what in SECTIONS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("sections", nargs="*", metavar="SECTION", help="all of them, if none")
    parser.add_argument("-k", metavar="WORDS", default="", help="only the cases that match")
    for name, settings in OPTIONS.items():
        parser.add_argument(f"--{name}", **settings)
    given, for_pytest = parser.parse_known_intermixed_args()
    arguments = [f"--sections={','.join(given.sections or USUAL)}", "-k", given.k]
    for name in OPTIONS:
        if value := getattr(given, name):
            arguments.append(f"--{name}" if value is True else f"--{name}={value}")
    quietly = ["-q", "-rsfE", "--tb=short", "--benchmark-quiet", "-Wignore:Benchmark fixture"]
    return pytest.main([str(Path(__file__).parent), *quietly, *arguments, *for_pytest])


if __name__ == "__main__":
    sys.exit(main())
