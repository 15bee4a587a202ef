# cython: binding=False, always_allow_keywords=False, optimize.unpack_method_calls=False
"""The built-in functions and filters.

A filter leaves null as it is, so that bare `if` and `?:` still see it. Given a def, it filters the
def's result. A function that needs all the items of an async iterable, or items that are
awaitable, waits for them.
"""

from collections.abc import Callable
from functools import partial
from types import MethodType
from typing import Any

from markupsafe import Markup

from talstream.escaping.values import source_of
from talstream.kinds import Fragment, kind_of
from talstream.program.operands import Primitive
from talstream.runtime import formats
from talstream.runtime.state import State
from talstream.runtime.tatl import calls, elements, loops, values
from talstream.runtime.tatl.calls import Later
from talstream.runtime.tatl.values import FUNCTIONS, WHITE_SPACE, Builtin, Map, rank
from talstream.runtime.values import is_awaitable

# Filters


def safe(runtime: State, value: Any) -> Any:
    part = values.printed(runtime, value)
    return str.__new__(Markup, part) if type(part) is str else part


def trim(runtime: State, value: Any) -> Any:
    part = values.printed(runtime, value)
    if type(part) is str:
        return part.strip(WHITE_SPACE)
    trimmed = source_of(part).strip(WHITE_SPACE)
    return str.__new__(Fragment if type(part) is Fragment else Markup, trimmed)


def url(runtime: State, value: Any) -> str:
    return runtime.escape(values.text(value), ("url-part", "raw"), None).replace("%2F", "/")


def json(runtime: State, value: Any) -> str:
    return formats.json_text(runtime, values.for_script(runtime, value), values.PRINTER)


def urlencode(runtime: State, value: Any) -> str:
    if values.sort_of(value) == values.MAP:
        return formats.url_encoded(runtime, Map(values.entries(value)), values.PRINTER)
    return url(runtime, value)


def filtered(change: Any, runtime: State, value: Any, *arguments: Any) -> Any:
    if values.is_empty(value):
        return None
    if callable(value) and isinstance(value, FUNCTIONS):
        return MethodType(filter_result, (change, value, arguments))  # a function, as it was
    if is_awaitable(value):
        return Later(filter_later, change, runtime, value, arguments)
    return change(runtime, value, *arguments)


def filter_result(parts: Any, *given: Any) -> Any:
    (change, function, arguments), runtime = parts, calls.rendering()
    return filtered(change, runtime, calls.invoke(runtime, function, given), *arguments)


async def filter_later(change: Any, runtime: State, value: Any, arguments: Any) -> Any:
    return filtered(change, runtime, await value, *arguments)


# Functions of lists


def length(runtime: State, value: Any) -> Any:
    if values.is_only_asynchronous(value):
        return Later(when_whole, length, False, runtime, (value,))
    if values.sort_of(value) == values.TEXT:
        return len(values.text(value))
    if kind_of(value).sized:
        return len(value)
    count, found = 0, values.streamed(runtime, value)
    try:
        for _ in found:
            count += 1
    finally:
        values.shut(found)
    return count


def total(runtime: State, value: Any) -> Any:
    """Added in order: Python's own `sum` makes up for rounding, and JavaScript would not."""
    result, numbers = 0, values.streamed(runtime, value)
    try:
        for number in numbers:
            if values.sort_of(values.ready(number)) != values.NUMBER:
                return None
            result += number
    finally:
        values.shut(numbers)
    return result


def quantified(wanted: bool, runtime: State, value: Any) -> bool:
    """`any` looks for a true item, and `all` for a false one."""
    found = iter(value) if wanted and type(value) is range else values.streamed(runtime, value)
    try:
        for item in found:
            if bool(values.ready(item)) is wanted:
                return wanted
    finally:
        values.shut(found)
    return not wanted


def extreme(pick: Any, runtime: State, *operands: Any) -> Any:
    found = values.streamed(runtime, operands[0] if len(operands) == 1 else operands)
    try:
        return pick(found, key=rank, default=None)
    finally:
        values.shut(found)


def backwards(runtime: State, value: Any) -> list[Any]:
    return list(values.held(runtime, value))[::-1]


def by_keys(arrange: Any, runtime: State, value: Any, key: Any = None) -> Any:
    """`arrange` is given each key with its item. `key` is a function, or what to look up."""
    found = values.held(runtime, value)
    keys = found if key is None else calls.column(runtime, found, key)
    if is_pending(keys, True):
        return Later(when_whole, partial(arrange, found), True, runtime, (keys,))
    return arrange(found, runtime, keys)


def ordered(items: Any, runtime: State, keys: Any) -> list[Any]:
    return [item for _, item in values.ordered([(key, items[at]) for at, key in enumerate(keys)])]


def grouped(items: Any, runtime: State, keys: Any) -> Map:
    groups = Map()
    for at, key in enumerate(keys):
        if (
            values.sort_of(key) not in (values.NUMBER, values.OTHER)
            or not values.ready(key).__hash__
        ):
            key = values.text(key)
        groups.setdefault(values.key_in(groups, key), []).append(items[at])
    return groups


def is_pending(value: Any, looks_inside: bool) -> bool:
    if looks_inside and type(value) in (list, tuple):
        for item in value:
            if kind_of(item).awaitable:
                return True
    return values.is_only_asynchronous(value)


def gathering(function: Any, runtime: State, *arguments: Any) -> Any:
    """The function, called once its lists are whole, and their items too."""
    for each in arguments:
        if is_pending(each, True):
            return Later(when_whole, function, True, runtime, arguments)
    return function(runtime, *arguments)


async def when_whole(function: Any, looks_inside: bool, runtime: State, arguments: Any) -> Any:
    known = []
    for each in arguments:
        if is_pending(each, looks_inside):
            each = [item async for item in each] if values.is_only_asynchronous(each) else each
            each = [await calls.settled(runtime, item) for item in each] if looks_inside else each
        known.append(each)
    return function(runtime, *known)


FILTERS = {
    name: Primitive(f"tatl.{name}", partial(filtered, change), runtime=True)
    for name, change in [("safe", safe), ("trim", trim), ("url", url)]
}
# The name; the fewest and the most arguments; the function.
TABLE: list[tuple[str, int, int | None, Callable[..., Any]]] = [
    *[(name, 1, 1, each.function) for name, each in FILTERS.items()],
    ("len", 1, 1, length),
    ("sum", 1, 1, partial(gathering, total)),
    ("min", 0, None, partial(gathering, partial(extreme, min))),
    ("max", 0, None, partial(gathering, partial(extreme, max))),
    ("any", 1, 1, partial(gathering, partial(quantified, True))),
    ("all", 1, 1, partial(gathering, partial(quantified, False))),
    ("reversed", 1, 1, partial(gathering, backwards)),
    ("sorted", 1, 2, partial(gathering, partial(by_keys, ordered))),
    ("groupby", 1, 2, partial(gathering, partial(by_keys, grouped))),
    ("zip", 0, None, loops.zipped),
    ("batch", 2, 2, loops.batch),
    ("forloop", 1, 2, loops.forloop),
    ("contents", 1, 1, elements.contents),
    ("tag", 1, 3, elements.tag),
    ("attrs", 2, 2, elements.attrs),
]
FORMATS: list[tuple[str, int, int | None, Callable[..., Any]]] = [
    *[(name, 1, 2, partial(filtered, each)) for name, each in formats.BUILT_IN.items()],
    ("money", 1, 3, partial(filtered, formats.money)),
    ("json", 1, 1, json),
    ("urlencode", 1, 1, partial(filtered, urlencode)),
    ("noquote", 1, 1, partial(filtered, safe)),
    ("nq", 1, 1, partial(filtered, safe)),
]
calls.BUILTINS.update({row[0]: Builtin(*row) for row in TABLE})
calls.FORMATS.update({row[0]: Builtin(*row) for row in FORMATS})
