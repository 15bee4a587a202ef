# cython: annotation_typing=True
"""Primitives that belong to no dialect: operators, containers, and text."""

import operator
import re
from typing import Any

from talstream.kinds import Fragment, unescaped
from talstream.program.operands import Primitive, Printer, Traversal, primitive
from talstream.runtime import calling
from talstream.runtime.state import State

FUNCTIONS = "add sub mul matmul truediv floordiv pow lshift rshift and_ or_ xor"
FUNCTIONS += " eq ne lt le gt ge is_ is_not not_ neg pos invert getitem truth"

OPERATORS = {name: Primitive(f"core.{name}", getattr(operator, name)) for name in FUNCTIONS.split()}
OPERATORS["in"] = Primitive("core.in", lambda item, container: item in container)
OPERATORS["not_in"] = Primitive("core.not_in", lambda item, container: item not in container)

make_tuple = Primitive("core.tuple", lambda *items: items)
make_list = Primitive("core.list", lambda *items: list(items))
make_slice = Primitive("core.slice", slice)
fragment = Primitive("core.fragment", lambda text: str.__new__(Fragment, text))
unescape = Primitive("core.unescape", unescaped)
concatenate = Primitive("core.concatenate", lambda *texts: "".join(texts))


# Formats that hold one float with a fixed number of places, by the way that they are applied.
FIXED = {
    "%": re.compile(r"([^%]*)%\.([0-9])f([^%]*)"),
    "format": re.compile(r"([^{}]*)\{0?:\.([0-9])f\}([^{}]*)"),
    "f-string": re.compile(r"()\.([0-9])f()"),
}
PARSED: dict[str, dict[str, Any]] = {way: {} for way in FIXED}


def with_fixed(way: Any, text: Any, number: Any) -> Any:
    """What the format makes of a price or a measure, several times as fast as Python; else None."""
    if type(number) is not float or type(text) is not str:
        return None
    parsed: dict[Any, Any] = PARSED[way]
    parts = parsed.get(text)
    if parts is None:
        found = FIXED[way].fullmatch(text)
        parts = (found[1], int(found[2]), found[3]) if found else ()
        if len(parsed) < 500 and len(text) < 100:
            parsed[text] = parts
    if not parts:
        return None
    before, places, after = parts
    digits = calling.fixed(number, places)
    return f"{before}{digits}{after}" if before or after else digits


def modulo(left: Any, right: Any) -> Any:
    if type(left) is str and type(right) is int:
        text: str = left
        if text.endswith(("%d", "%s")) and text.find("%") == len(text) - 2:  # as in an id
            return f"{text[:-2]}{right}"
    return with_fixed("%", left, right) or left % right


def formatter(text: Any) -> Any:
    """`text.format`, for a constant text."""
    method = text.format
    if not FIXED["format"].fullmatch(text):
        return method

    def format(*arguments: Any, **keywords: Any) -> Any:
        quick = with_fixed("format", text, arguments[0]) if len(arguments) == 1 else None
        return quick or method(*arguments, **keywords)

    return format


OPERATORS["mod"] = Primitive("core.mod", modulo)
make_joiner = Primitive("core.joiner", operator.attrgetter("join"))
make_formatter = Primitive("core.formatter", formatter)


@primitive("core.dict")
def make_dict(*items: Any) -> dict[Any, Any]:
    return {items[index]: items[index + 1] for index in range(0, len(items), 2)}


@primitive("core.step", runtime=True)
def step(runtime: State, value: Any, key: Any, traversal: Traversal) -> Any:
    """STEP, with a key that is known only now."""
    return runtime.step(value, key, traversal)


@primitive("core.text", runtime=True)
def text(runtime: State, value: Any, printer: Printer | None) -> Any:
    """The value as WRITE would print it, with nothing escaped."""
    return value if type(value) is str else runtime.escape(value, ("raw",), printer)
