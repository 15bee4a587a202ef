"""Chameleon's exceptions, and talstream's errors in their shape.

A fault in a template is a TemplateError with a token. An error during a render stays of its own
class, and is a RenderError as well, whose text lists the expressions that led to it.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import lru_cache
from types import GetSetDescriptorType, MemberDescriptorType
from typing import Any, NamedTuple, Self

from talstream import errors
from talstream.program.routine import Source
from talstream.runtime.traversal import suggestion_in

REPORT = "_talstream_report"
FIELDS = (MemberDescriptorType, GetSetDescriptorType)


class Token(str):
    """A piece of a template, which knows where it was."""

    pos: int
    source: str | None
    filename: str

    def __new__(
        cls, string: str, pos: int = 0, source: str | None = None, filename: str | None = None
    ) -> Self:
        token = super().__new__(cls, string)
        token.pos, token.source, token.filename = pos, source, filename or ""
        return token

    def __getitem__(self, index: Any) -> str:
        if not isinstance(index, slice):
            return super().__getitem__(index)
        start = self.pos + index.indices(len(self))[0]
        return Token(super().__getitem__(index), start, self.source, self.filename)

    @property
    def location(self) -> tuple[int, int]:
        """The line from 1, and the column from 0."""
        if self.source is None:
            return 0, self.pos
        lines = self.source[: self.pos].split("\n")
        return len(lines), len(lines[-1])


class RenderError(Exception):
    """Mixed into the class of whatever a render raises."""


class TemplateError(Exception):
    """The template is at fault."""

    def __init__(self, msg: str, token: str) -> None:
        super().__init__(msg, token if isinstance(token, Token) else Token(token))

    token = property(lambda self: self.args[1])
    filename = property(lambda self: self.token.filename)
    location = property(lambda self: self.token.location)
    offset = property(lambda self: self.token.pos)

    def __str__(self) -> str:
        line, column = self.location
        shown = self.token.source.split("\n")[line - 1] if line else None
        spot = Spot(self.token, self.filename, line, column, shown)
        return "\n".join([self.args[0], "", *spot.rows("String")])

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.args[0]!r}, {str(self.token)!r})"


class ParseError(TemplateError):
    """Its tags do not fit together."""


class CompilationError(TemplateError):
    """It cannot be compiled."""


class TranslationError(TemplateError):
    """It uses a name that it may not."""


class LanguageError(CompilationError):
    """A statement is wrong."""


class ExpressionError(LanguageError):
    """An expression is wrong."""


CLASS_BY_TOPIC = {"markup": "ParseError", "name": "TranslationError"}
CLASS_BY_TOPIC |= {"expression": "ExpressionError", "": "LanguageError"}


class Spot(NamedTuple):
    text: str
    filename: str
    line: int
    column: int
    source_line: str | None

    def rows(self, label: str) -> list[str]:
        rows = [row(label, f'"{self.text}"')]
        rows += [row("Filename", self.filename)] if self.filename else []
        rows.append(row("Location", f"(line {self.line}: col {self.column})"))
        if self.source_line:
            rows.append(marked("Source", self.source_line, self.column, len(self.text)))
        return rows


def row(label: str, text: str) -> str:
    return f" - {label + ':':12}{text}".replace("\n", "\n" + " " * 15)


def marked(label: str, line: str, column: int, length: int) -> str:
    shown, caret = errors.excerpt(line, column + 1).split("\n    ")[1:]
    return row(label, f"{shown}\n{caret}{'^' * min(length - 1, len(shown) - len(caret))}")


def spot_at(source: Source, line: int, column: int, text: str) -> Spot:
    """`text` begins at that place, which counts from 1, but may begin with space."""
    space = text[: len(text) - len(text.lstrip())].split("\n")
    line, column = line + len(space) - 1, len(space[-1]) + (column - 1) * (len(space) == 1)
    return Spot(text.strip(), source.filename or "<string>", line, column, source.line(line))


def as_fault(error: errors.TemplateError, source: Source, classes: Any) -> Exception:
    """`classes` is the module that has Chameleon's exceptions and its Token."""
    topic, text = vars(error).get("about", ("", ""))
    spot = spot_at(source, error.line or 1, error.column or 1, text)
    whole = "".join(source.pieces)
    offset = sum(len(line) + 1 for line in whole.split("\n")[: spot.line - 1]) + spot.column
    text = spot.text or (spot.source_line or "")[spot.column :].partition('"')[0]
    token = classes.Token(text, offset, whole, spot.filename)
    fault: Exception = getattr(classes, CLASS_BY_TOPIC[topic])(error.message, token)
    return fault


def as_python_says(error: Exception) -> Exception:
    """Chameleon leaves a miss to Python, and a page may print the words."""
    if type(error) is NameError and error.name and is_ours(error):
        return NameError(error.name, name=error.name)
    if (suggestion := suggestion_in(error)) and type(error) is KeyError:
        return KeyError(suggestion[0])
    if suggestion and type(error) is AttributeError:
        try:
            object.__getattribute__(error.obj, suggestion[0])
        except AttributeError as pythons:
            return pythons.with_traceback(None)
    return error


def is_ours(error: NameError) -> bool:
    entry = error.__traceback__
    while entry is not None and entry.tb_next is not None:
        entry = entry.tb_next
    return entry is None or entry.tb_frame.f_globals.get("__name__", "").startswith("talstream")


class Report:
    """The text of a render's error. It is put together only if somebody reads it."""

    def __init__(self, error: Exception, variables: Mapping[str, Any], show: Callable[..., Any]):
        self.error, self.variables, self.show = error, variables, show
        self.spots: list[Spot] = []  # innermost first

    def __str__(self) -> str:
        error = self.error
        rows = [error.message if isinstance(error, errors.TemplateError) else str(error), ""]
        if isinstance(error, UnicodeDecodeError):
            near = error.object[max(0, error.start - 60) : error.end + 60]
            rows.append(row("Stream", near.decode(errors="replace")))
        for spot in self.spots:
            in_file = not spot.filename.startswith("<")
            rows += (spot if in_file else spot._replace(source_line=None)).rows("Expression")
        listed = (f"{name}: {self.shown(value)}" for name, value in self.variables.items())
        return "\n".join([*rows, row("Arguments", "\n".join(listed))])

    def shown(self, value: Any) -> Any:
        try:
            return self.show(value)
        except Exception:
            return value_repr(value)


@lru_cache(maxsize=256)
def with_mixin(kind: type, mixin: type) -> Any:
    members = {
        "__module__": kind.__module__,
        "__str__": lambda self: str(vars(self)[REPORT]),
        "__reduce__": lambda self: vars(self)[REPORT].error.__reduce__(),
    }
    return type(kind.__name__, (kind,) if issubclass(kind, mixin) else (kind, mixin), members)


def reported(report: Report, mixin: type) -> Exception:
    """A copy of the report's error that is of the mixin's class too. No constructor runs again."""
    error = report.error
    try:
        kind = with_mixin(type(error), mixin)  # type: ignore[arg-type]
        built_in = next(each for each in type(error).__mro__ if each.__module__ == "builtins")
        copy: Exception = built_in.__new__(kind, *error.args)
    except Exception:  # the class cannot be derived from
        return error
    for base in type(error).__mro__[:-1]:
        for name, field in vars(base).items():
            if isinstance(field, FIELDS) and name != "__dict__":
                with suppress(AttributeError):  # unset, or read-only
                    if (value := field.__get__(error)) is not None:
                        field.__set__(copy, value)
    vars(copy).update(vars(error) | {REPORT: report})
    return copy


def value_repr(value: object) -> str:
    """A variable in an error's text: short, and with none of its own code run."""
    if isinstance(value, (str, int, float)):
        text = str(value).replace("\n", "\\n")
        return text if len(text) <= 53 else f"{text[:50]}..."
    if isinstance(value, dict):
        return f"{{...}} ({len(value)})"
    return f"<{type(value).__name__} at {id(value):#x}>"
