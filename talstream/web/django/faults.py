"""Errors as Django knows them, with the `template_debug` that its debug page shows."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import django.template

from talstream import loaders
from talstream.errors import TemplateError, TemplateSyntaxError
from talstream.markup import read_source

LINES_AROUND = 10
NO_FILE = "<template>"


@contextmanager
def explained(text: str | None) -> Iterator[None]:
    """`text` is the source to show for a template that has no file."""
    try:
        yield
    except TemplateSyntaxError as error:
        converted = django.template.TemplateSyntaxError(str(error))
        converted.template_debug = debug_info(error, text)
        raise converted from error
    except Exception as error:
        if not hasattr(error, "template_debug") and (info := debug_info(error, text)):
            with suppress(AttributeError):  # a frozen dataclass
                error.template_debug = info  # type: ignore[attr-defined]
        raise


def place_of(error: Exception) -> tuple[str, int, int] | None:
    """The file, line and column. The caller's own exceptions have a place in their traceback."""
    if isinstance(error, TemplateError) and error.line:
        return error.filename or NO_FILE, error.line, error.column or 1
    place, entry = None, error.__traceback__
    while entry is not None:
        names = entry.tb_frame.f_globals
        if names.get("__name__") == "talstream.template" and "__file__" not in names:
            place = entry.tb_frame.f_code.co_filename, entry.tb_lineno, 1
        entry = entry.tb_next
    return place


def source_of(filename: str) -> str | None:
    with suppress(OSError, TemplateError):
        if loaded := loaders.read(filename):
            return "".join(read_source(loaded.source).pieces)
    return None


def debug_info(error: Exception, text: str | None) -> dict[str, Any] | None:
    if (place := place_of(error)) is None:
        return None
    filename, line, column = place
    source = (text if filename == NO_FILE else source_of(filename)) or ""
    lines = source.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    faulty = "".join(lines[line - 1 : line])
    top, bottom = max(0, line - 1 - LINES_AROUND), min(len(lines), line + LINES_AROUND)
    return {
        "name": filename,
        "message": error.message if isinstance(error, TemplateError) else str(error),
        "source_lines": [(number + 1, f"{lines[number]}\n") for number in range(top, bottom)],
        "line": line,
        "before": faulty[: column - 1],
        "during": faulty[column - 1 :],
        "after": "\n",
        "total": len(lines),
        "top": top,
        "bottom": bottom,
    }
