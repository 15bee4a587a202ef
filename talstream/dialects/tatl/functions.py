"""The built-in functions and filters.

A filter leaves null as it is, so that bare `if` and `?:` still see it. Given a def, it filters the
def's result. A function that needs all the items of an async iterable waits for them.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sized
from functools import partial
from itertools import islice
from typing import Any

from markupsafe import Markup

from talstream.dialects.tatl import elements, paths, values
from talstream.dialects.tatl.calls import BUILTINS, Later, invoke, rendering
from talstream.dialects.tatl.forloop import Forloop
from talstream.dialects.tatl.values import Builtin, Map, held, is_empty, items, kind, rank, text
from talstream.errors import RenderError
from talstream.program.core import Fragment
from talstream.program.operands import Primitive
from talstream.program.runtime import Runtime

NOT_IN_URL = re.compile("[^-./0-9A-Za-z_~]+")
EXACT = 2**53


def is_awaitable(value: Any) -> bool:
    return hasattr(type(value), "__await__")


# Filters


def safe(runtime: Runtime, value: Any) -> Any:
    part = values.printed(value, values.escaping(runtime))
    return Markup(part) if type(part) is str else part


def trim(runtime: Runtime, value: Any) -> Any:
    part = values.printed(value, values.escaping(runtime))
    trimmed = values.source(part, str).strip(values.WHITE_SPACE)
    return (
        trimmed if type(part) is str else (Fragment if type(part) is Fragment else Markup)(trimmed)
    )


def url(runtime: Runtime, value: Any) -> str:
    plain = values.SURROGATE.sub("\ufffd", text(value))
    return NOT_IN_URL.sub(lambda found: "%" + found[0].encode().hex("%").upper(), plain)


def filtering(change: Callable[[Runtime, Any], Any]) -> Callable[[Runtime, Any], Any]:
    def apply(runtime: Runtime, value: Any) -> Any:
        if type(value) is str:
            return change(runtime, value)
        if isinstance(value, values.FUNCTIONS) and not is_empty(value):
            return lambda *arguments: apply(rendering(), invoke(rendering(), value, *arguments))
        if is_awaitable(value):

            async def awaited() -> Any:
                return apply(runtime, await value)

            return Later(awaited)
        return None if is_empty(value) else change(runtime, value)

    return apply


FILTERS = {
    change.__name__: Primitive(f"tatl.{change.__name__}", filtering(change), runtime=True)
    for change in (safe, trim, url)
}

# Functions of lists


def length(value: Any) -> int:
    if kind(value) == values.TEXT:
        return len(text(value))
    return len(value) if isinstance(value, Sized) else sum(1 for _ in items(value))


def total(numbers: Any) -> Any:
    """Added in order: Python's own `sum` makes up for rounding, and JavaScript would not."""
    result = 0
    for number in held(numbers):
        if kind(number) != values.NUMBER:
            return None
        result += number
    return result


def extreme(pick: Any, *operands: Any) -> Any:
    return pick(held(operands[0]) if len(operands) == 1 else operands, key=rank, default=None)


def by_keys(arrange: Callable[[list[tuple[Any, Any]]], Any]) -> Callable[..., Any]:
    """`arrange` is given each key with its item. `key` is a function, or what to look up."""

    def call(runtime: Runtime, value: Any, key: Any = None) -> Any:
        found = list(held(value))
        if callable(key) or type(key) is Builtin:
            keys = [invoke(runtime, key, item) for item in found]
        else:
            keys = found if key is None else paths.column(runtime, found, key)
        if not any(map(is_awaitable, keys)):
            return arrange(list(zip(keys, found, strict=True)))

        async def awaited() -> Any:
            known = [await each if is_awaitable(each) else each for each in keys]
            return arrange(list(zip(known, found, strict=True)))

        return Later(awaited)

    return call


def ordered(pairs: list[tuple[Any, Any]]) -> list[Any]:
    return [item for _, item in sorted(pairs, key=lambda pair: rank(pair[0]))]


def grouped(pairs: list[tuple[Any, Any]]) -> Map:
    groups = Map()
    for key, item in pairs:
        as_it_is = kind(key) in (values.NUMBER, values.OTHER) and key.__hash__
        groups.setdefault(key if as_it_is else text(key), []).append(item)
    return groups


def lazily(made: Iterator[Any], *sources: Any) -> Iterable[Any]:
    """A list can be tested and read twice, so lists give lists."""
    return made if any(isinstance(source, Iterator) for source in sources) else list(made)


def zipped(*sources: Any) -> Iterable[list[Any]]:
    rows = (list(row) for row in zip(*map(items, sources), strict=False))
    shortest = [s for s in sources if type(s) is not range] or [min(sources, key=len, default=())]
    return lazily(rows, *map(held, shortest))


def batch(value: Any, size: Any) -> Any:
    count = values.whole(size)
    if count is None or count < 1:
        raise RenderError("batch needs a size of 1 or more")

    def batches() -> Iterator[list[Any]]:
        iterator = iter(held(value))
        try:
            while found := list(islice(iterator, min(count, EXACT))):
                yield found
        finally:
            getattr(iterator, "close", tuple)()

    return lazily(batches(), value)


def gathering(function: Callable[..., Any]) -> Callable[..., Any]:
    def is_pending(value: Any) -> bool:
        return values.is_asynchronous(value) and not isinstance(value, Iterable)

    def call(*arguments: Any) -> Any:
        if not any(map(is_pending, arguments)):
            return function(*arguments)

        async def gathered() -> Any:
            return function(*[[i async for i in a] if is_pending(a) else a for a in arguments])

        return Later(gathered)

    return call


def checked(name: str, least: int, most: int | None, function: Any, runtime: bool) -> Builtin:
    def call(*arguments: Any) -> Any:
        count = len(arguments) - runtime
        if count < least or (most is not None and count > most):
            wanted = " or ".join(map(str, range(least, (most or least) + 1)))
            raise RenderError(f"{name} takes {wanted} argument{'s' * (most != 1)}, not {count}")
        return function(*arguments)

    return Builtin(call, runtime)


# The name; the fewest and the most arguments; the function; whether it needs the runtime.
TABLE: list[tuple[str, int, int | None, Callable[..., Any], bool]] = [
    *[(name, 1, 1, each.function, True) for name, each in FILTERS.items()],
    ("len", 1, 1, gathering(length), False),
    ("sum", 1, 1, gathering(total), False),
    ("min", 0, None, gathering(partial(extreme, min)), False),
    ("max", 0, None, gathering(partial(extreme, max)), False),
    ("any", 1, 1, gathering(lambda value: any(items(value))), False),
    ("all", 1, 1, gathering(lambda value: all(held(value))), False),
    ("reversed", 1, 1, gathering(lambda value: list(held(value))[::-1]), False),
    ("sorted", 1, 2, gathering(by_keys(ordered)), True),
    ("groupby", 1, 2, gathering(by_keys(grouped)), True),
    ("zip", 0, None, gathering(zipped), False),
    ("batch", 2, 2, gathering(batch), False),
    ("forloop", 1, 2, Forloop.over, True),
    ("contents", 1, 1, elements.contents, False),
    ("tag", 1, 3, elements.tag, True),
    ("attrs", 2, 2, elements.attrs, True),
]
BUILTINS.update({row[0]: checked(*row) for row in TABLE})
