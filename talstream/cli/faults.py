"""Tell a user's mistake from a bug in talstream, and put the mistake into words."""

import sys

from talstream.errors import TemplateError


class WrongCall(Exception):
    """The command line cannot be carried out, whatever the files hold. The exit status is 2."""


def is_a_mistake(error: Exception) -> bool:
    return isinstance(error, (WrongCall, TemplateError, OSError)) or hasattr(error, "__notes__")


def describe(error: Exception) -> str:
    if isinstance(error, WrongCall):
        return f"talstream: {error}"
    return "\n".join([str(error), *getattr(error, "__notes__", ())])


def show_warning(message: Warning | str, *origin: object, **more: object) -> None:
    print(f"warning: {message}", file=sys.stderr)
