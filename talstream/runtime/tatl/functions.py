"""The built-in functions and filters.

A filter leaves null as it is, so that bare `if` and `?:` still see it. Given a def, it filters the
def's result. A function that needs all the items of an async iterable, or items that are
awaitable, waits for them. `zip` and `batch` need one row at a time, and close their sources.
"""

import re
from collections.abc import AsyncIterator, Callable, Iterator, Sized
from contextlib import AsyncExitStack, ExitStack
from functools import partial
from itertools import islice
from typing import Any

from markupsafe import Markup

from talstream.errors import RenderError
from talstream.kinds import Fragment
from talstream.program.operands import Primitive
from talstream.runtime.state import State
from talstream.runtime.tatl import elements, paths, values
from talstream.runtime.tatl.calls import BUILTINS, Later, invoke, rendering, settled
from talstream.runtime.tatl.forloop import Forloop
from talstream.runtime.tatl.values import (
    Builtin,
    Map,
    held,
    is_awaitable,
    is_empty,
    is_only_asynchronous,
    items,
    kind,
    rank,
    ready,
    text,
)

NOT_IN_URL = re.compile("[^-./0-9A-Za-z_~]+")
EXACT = 2**53


# Filters


def safe(runtime: State, value: Any) -> Any:
    part = values.printed(value, values.escaping(runtime))
    return Markup(part) if type(part) is str else part


def trim(runtime: State, value: Any) -> Any:
    part = values.printed(value, values.escaping(runtime))
    trimmed = values.source(part, str).strip(values.WHITE_SPACE)
    return (
        trimmed if type(part) is str else (Fragment if type(part) is Fragment else Markup)(trimmed)
    )


def url(runtime: State, value: Any) -> str:
    plain = values.SURROGATE.sub("\ufffd", text(value))
    return NOT_IN_URL.sub(lambda found: "%" + found[0].encode().hex("%").upper(), plain)


def filtering(change: Callable[[State, Any], Any]) -> Callable[[State, Any], Any]:
    def apply(runtime: State, value: Any) -> Any:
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


def length(runtime: State, value: Any) -> int:
    if kind(value) == values.TEXT:
        return len(text(value))
    return len(value) if isinstance(value, Sized) else sum(1 for _ in items(value))


def total(runtime: State, numbers: Any) -> Any:
    """Added in order: Python's own `sum` makes up for rounding, and JavaScript would not."""
    result = 0
    for number in held(numbers):
        if kind(ready(number)) != values.NUMBER:
            return None
        result += number
    return result


def extreme(pick: Any, runtime: State, *operands: Any) -> Any:
    return pick(held(operands[0]) if len(operands) == 1 else operands, key=rank, default=None)


def by_keys(arrange: Callable[[list[tuple[Any, Any]]], Any]) -> Callable[..., Any]:
    """`arrange` is given each key with its item. `key` is a function, or what to look up."""

    def call(runtime: State, value: Any, key: Any = None) -> Any:
        found = list(held(value))
        if callable(key) or type(key) is Builtin:
            keys = [invoke(runtime, key, item) for item in found]
        else:
            keys = found if key is None else paths.column(runtime, found, key)
        if not any(map(is_awaitable, keys)):
            return arrange(list(zip(keys, found, strict=True)))

        async def awaited() -> Any:
            known = [await settled(runtime, each) for each in keys]
            return arrange(list(zip(known, found, strict=True)))

        return Later(awaited)

    return call


def ordered(pairs: list[tuple[Any, Any]]) -> list[Any]:
    return [item for _, item in sorted(pairs, key=lambda pair: rank(pair[0]))]


def grouped(pairs: list[tuple[Any, Any]]) -> Map:
    groups = Map()
    for key, item in pairs:
        as_it_is = kind(key) in (values.NUMBER, values.OTHER) and ready(key).__hash__
        groups.setdefault(values.key_in(groups, key if as_it_is else text(key)), []).append(item)
    return groups


def lazily(made: Iterator[Any], *sources: Any) -> Any:
    """A list can be tested and read twice, so lists give lists."""
    return made if any(isinstance(source, Iterator) for source in sources) else list(made)


def opened(source: Any, stack: ExitStack | AsyncExitStack) -> Any:
    """An iterator of the source's items, which is closed with the stack."""
    iterator: Any = aiter(source) if is_only_asynchronous(source) else iter(items(source))
    if isinstance(stack, AsyncExitStack) and hasattr(iterator, "aclose"):
        stack.push_async_callback(iterator.aclose)
    elif hasattr(iterator, "close"):
        stack.callback(iterator.close)
    return iterator


def zipped(*sources: Any) -> Any:
    def rows() -> Iterator[list[Any]]:
        with ExitStack() as stack:
            yield from map(list, zip(*[opened(each, stack) for each in sources], strict=False))

    async def async_rows() -> AsyncIterator[list[Any]]:
        async with AsyncExitStack() as stack:
            iterators = [opened(each, stack) for each in sources]
            while True:
                row = []
                for each in iterators:
                    try:
                        row.append(next(each) if isinstance(each, Iterator) else await anext(each))
                    except (StopIteration, StopAsyncIteration):
                        return
                yield row

    if any(map(is_only_asynchronous, sources)):
        return async_rows()
    shortest = [s for s in sources if type(s) is not range] or [min(sources, key=len, default=())]
    return lazily(rows(), *map(held, shortest))


def batch(value: Any, size: Any) -> Any:
    count = values.whole(size)
    if count is None or count < 1:
        raise RenderError("batch needs a size of 1 or more")

    def batches() -> Iterator[list[Any]]:
        with ExitStack() as stack:
            iterator = opened(held(value), stack)
            while found := list(islice(iterator, min(count, EXACT))):
                yield found

    async def async_batches() -> AsyncIterator[list[Any]]:
        async with AsyncExitStack() as stack:
            found = []
            async for item in opened(value, stack):
                found.append(item)
                if len(found) == count:
                    yield found
                    found = []
            if found:
                yield found

    return async_batches() if is_only_asynchronous(value) else lazily(batches(), value)


def gathering(function: Callable[..., Any], looks_inside: bool = True) -> Callable[..., Any]:
    """The function, called once its lists are whole; if it `looks_inside`, their items too."""

    def is_pending(value: Any) -> bool:
        if looks_inside and type(value) in (list, tuple):
            return any(hasattr(each, "__await__") for each in set(map(type, value)))
        return is_only_asynchronous(value)

    async def gathered(runtime: State, value: Any) -> list[Any]:
        found = [item async for item in value] if is_only_asynchronous(value) else value
        return [await settled(runtime, item) for item in found] if looks_inside else found

    def call(runtime: State, *arguments: Any) -> Any:
        if not any(map(is_pending, arguments)):
            return function(runtime, *arguments)

        async def later() -> Any:
            known = [await gathered(runtime, a) if is_pending(a) else a for a in arguments]
            return function(runtime, *known)

        return Later(later)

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
    ("len", 1, 1, gathering(length, looks_inside=False), True),
    ("sum", 1, 1, gathering(total), True),
    ("min", 0, None, gathering(partial(extreme, min)), True),
    ("max", 0, None, gathering(partial(extreme, max)), True),
    ("any", 1, 1, gathering(lambda _, value: any(map(ready, items(value)))), True),
    ("all", 1, 1, gathering(lambda _, value: all(map(ready, held(value)))), True),
    ("reversed", 1, 1, gathering(lambda _, value: list(held(value))[::-1]), True),
    ("sorted", 1, 2, gathering(by_keys(ordered)), True),
    ("groupby", 1, 2, gathering(by_keys(grouped)), True),
    ("zip", 0, None, zipped, False),
    ("batch", 2, 2, batch, False),
    ("forloop", 1, 2, Forloop.over, True),
    ("contents", 1, 1, elements.contents, False),
    ("tag", 1, 3, elements.tag, True),
    ("attrs", 2, 2, elements.attrs, True),
]
BUILTINS.update({row[0]: checked(*row) for row in TABLE})
