"""Run a program with talstream in Chameleon's place, unedited."""

import os
import runpy
import sys
from argparse import REMAINDER, ArgumentParser

from talstream.compat import install


def main() -> None:
    usage = "python -m talstream.compat [--compare] [--escape HOW] (SCRIPT | -m MODULE) [ARG ...]"
    parser = ArgumentParser("python -m talstream.compat", usage, __doc__, allow_abbrev=False)
    parser.add_argument("--compare", action="store_true", help="keep Chameleon; log differences")
    parser.add_argument("--escape", choices=("classic", "context"), default="classic")
    parser.add_argument("-m", dest="module", nargs=REMAINDER, help="a module and its arguments")
    parser.add_argument("script", nargs=REMAINDER, help="a script and its arguments")
    given = parser.parse_args()
    command = (given.module or []) + given.script
    if not command:
        parser.error("name a script, or a module after -m")
    if not given.module and not os.path.exists(command[0]):
        parser.error(f"there is no file {command[0]!r}; for a module, write -m before it")
    install(compare=given.compare, escape=given.escape)
    sys.argv = command
    if given.module:
        runpy.run_module(command[0], run_name="__main__", alter_sys=True)
        return
    if not sys.flags.safe_path:
        sys.path[0] = os.path.dirname(os.path.realpath(command[0]))
    runpy.run_path(command[0], run_name="__main__")


if __name__ == "__main__":
    main()
