"""Tell a user's mistake from a bug in talstream, and put the mistake into words.

Errors and warnings of every origin become a `Fault`, so that the terminal, `check --json` and the
error page of `serve` all say the same.
"""

import os
import re
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from talstream.errors import TemplateError, TemplateWarning, excerpt
from talstream.runtime.faults import TEMPLATE_GLOBALS

POSITIONED = re.compile(r"(.+?):(\d+):(\d+): (.*)", re.DOTALL)
NOTE = re.compile(r"in (.+):(\d+):(\d+)(?:\n.*\n *\^)?")  # what the machine adds to other errors
MOST_CALLERS = 8
# Messages advise in the terms of the Python API.
AS_FLAGS = {
    "set source_encoding": "set --source-encoding",
    "trusted=True": "--trusted",
    "repair=True": "--repair",
    'escape="classic"': "--escape classic",
    "give it in filters=": "give it in filters= (check and compile take --assume NAME)",
    "needs strict=False": "cannot be used with --strict",
}


class WrongCall(Exception):
    """The command line cannot be carried out, whatever the files hold. The exit status is 2."""


class Fault(NamedTuple):
    message: str
    file: str | None = None
    line: int | None = None
    column: int | None = None
    severity: str = "error"
    excerpt: str = ""  # the source line and a caret
    callers: tuple[str, ...] = ()  # the macro calls and includes that led here, innermost first

    @property
    def place(self) -> str:
        return ":".join(str(part) for part in (self.file, self.line, self.column) if part)

    @property
    def headline(self) -> str:
        label = "" if self.severity == "error" else f"{self.severity}: "
        return f"{self.place or 'talstream'}: {label}{self.message}"

    def __str__(self) -> str:
        callers = "".join(f"\n  called from {caller}" for caller in self.callers)
        return self.headline + self.excerpt + callers


def fault_in(error: Exception) -> Fault | None:
    """None if the user is not to blame."""
    if isinstance(error, TemplateError):
        shown = excerpt(error.source_line, error.column or 1)
        file = error.filename and short(error.filename)
        message = with_flags(error.message)
        return Fault(message, file, error.line, error.column, "error", shown, callers(error))
    for note in getattr(error, "__notes__", ()):
        if found := NOTE.fullmatch(note):
            message = f"{type(error).__name__}: {error}".removesuffix(": ")
            place = short(found[1]), int(found[2]), int(found[3])
            return Fault(message, *place, "error", note[found.end(3) :], callers(error))
    if isinstance(error, OSError):
        return Fault(error.strerror or str(error), error.filename and short(str(error.filename)))
    return Fault(str(error)) if isinstance(error, WrongCall) else None


def callers(error: Exception) -> tuple[str, ...]:
    """The machine leaves a traceback entry for each template on the way."""
    places = []
    entry = error.__traceback__
    while entry is not None:
        if entry.tb_frame.f_globals is TEMPLATE_GLOBALS:
            places.append(f"{short(entry.tb_frame.f_code.co_filename)}:{entry.tb_lineno}")
        entry = entry.tb_next
    return tuple(dict.fromkeys(reversed(places[:-1])))[:MOST_CALLERS]


def with_flags(message: str) -> str:
    for option, flag in AS_FLAGS.items():
        message = message.replace(option, flag)
    return message


def short(path: str) -> str:
    return path.removeprefix(os.path.join(os.getcwd(), ""))


@contextmanager
def warnings_to(receive: Callable[[Fault], object]) -> Iterator[None]:
    """Hand over each different warning once."""
    seen: set[Fault] = set()

    def show(message: Warning | str, category: Any, file: str, line: int, *_: Any) -> None:
        if found := POSITIONED.fullmatch(with_flags(str(message))):
            fault = Fault(found[4], short(found[1]), int(found[2]), int(found[3]), "warning")
        else:
            fault = Fault(str(message), short(file), line, None, "warning")
        if fault not in seen:
            seen.add(fault)
            receive(fault)

    with warnings.catch_warnings():
        warnings.simplefilter("always", TemplateWarning)
        warnings.showwarning = show  # type: ignore[assignment]
        yield


def report(fault: Fault) -> None:
    """Print to standard error, in place of the progress bar if there is one."""
    from talstream.cli.progress import ERASE_LINE, can_draw

    sys.stderr.write(f"{ERASE_LINE * can_draw()}{fault}\n")
