"""What talstream raises and warns of. Every fault says what was found, and where."""

from collections.abc import Iterable
from typing import Self, TypeVar

EXCERPT_WIDTH = 100


class TemplateError(Exception):
    """A fault in a template or its data. `line` and `column` count from 1.

    >>> print(TemplateError("no such thing", "page.pt", 3, 4, "<p>thing</p>"))
    page.pt:3:4: no such thing
        <p>thing</p>
           ^
    """

    def __init__(
        self,
        message: str,
        filename: str | None = None,
        line: int | None = None,
        column: int | None = None,
        source_line: str | None = None,
    ) -> None:
        Exception.__init__(self, message)
        self.message = message
        self.filename = filename
        self.line = line
        self.column = column
        self.source_line = source_line

    def locate(self, filename: str | None, line: int | None, column: int | None) -> Self:
        """Fill in whatever part of the position is still unknown."""
        if self.filename is None:
            self.filename = filename
        if self.line is None:
            self.line, self.column = line, column
        return self

    def __str__(self) -> str:
        if self.line is None:
            return f"{self.filename}: {self.message}" if self.filename else self.message
        place = f"{self.filename or '<template>'}:{self.line}:{self.column}"
        return f"{place}: {self.message}{excerpt(self.source_line, self.column or 1)}"


class TemplateSyntaxError(TemplateError):
    """The template cannot be compiled."""


class RenderError(TemplateError):
    """The template and its data do not fit together."""


class TemplateNotFound(TemplateError):
    """No loader has a template of that name."""


class LimitError(TemplateError):
    """One of the `Limits` was passed."""


class TemplateWarning(UserWarning):
    """The template works, but perhaps not as its author meant."""


E = TypeVar("E", bound=TemplateError)


def about(topic: str, error: E, text: str = "") -> E:
    """Note what is at fault, for a host that has an exception class for each topic."""
    vars(error)["about"] = topic, text
    return error


def excerpt(source_line: str | None, column: int) -> str:
    """Two more lines for a message: the part of the line around `column`, and a caret."""
    if source_line is None:
        return ""
    indent = len(source_line) - len(source_line.lstrip())
    start = max(min(indent, column - 1), column - EXCERPT_WIDTH * 2 // 3)
    shown = source_line[start : start + EXCERPT_WIDTH].rstrip()
    shown = "".join(c if c.isprintable() else " " for c in shown)
    return f"\n    {shown}\n    {' ' * (column - 1 - start)}^"


def did_you_mean(word: str, known: Iterable[object]) -> str:
    """The end of a message, if one of the `known` names is close to `word`; else nothing."""
    from difflib import get_close_matches

    names = [name for name in known if isinstance(name, str) and name != word]
    close = get_close_matches(word[:80], names, n=1)
    return f"; did you mean {close[0]!r}?" if close else ""
