# cython: binding=False, always_allow_keywords=False, optimize.unpack_method_calls=False
"""What makes rows out of other rows: `for k, v in`, `zip`, `batch` and `forloop`.

Each needs one row at a time, over a sync or an async source, and closes what it has begun to read.

`forloop` reads items into a chain of links that point forward only, so those that a loop has passed
are let go. The next link is read when a row is asked about what follows it, and the rest only for
`length`. Over an async source, those answers are awaitables.
"""

from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import AsyncExitStack
from functools import partial
from itertools import islice
from typing import Any

from talstream.errors import RenderError, did_you_mean
from talstream.kinds import kind_behind, kind_of
from talstream.program.operands import Primitive
from talstream.runtime.state import State
from talstream.runtime.tatl import calls, values
from talstream.runtime.tatl.calls import Later
from talstream.runtime.tatl.values import Map, shut

OPTIONS = "cycle firstclass lastclass preclass postclass total totalkey".split()
BEFORE, AFTER = -1, -2  # the indexes of the rows before the first and after the last
EXACT = 2**53


class Rows:
    """They can be repeated over as often as their source can, and in the same ways."""

    def __init__(self, in_turn: Callable[[], Any], awaiting: Callable[[], Any]) -> None:
        self._in_turn, self._awaiting = in_turn, awaiting


class SyncRows(Rows):
    def __iter__(self) -> Any:
        return self._in_turn()


class AsyncRows(Rows):
    def __aiter__(self) -> Any:
        return Begun(self._awaiting)


class EitherRows(SyncRows, AsyncRows):
    pass


class Begun:
    """An async generator, made when it is first read: a compiled one warns if it never is."""

    def __init__(self, make: Callable[[], Any]) -> None:
        self._make, self._made = make, None

    def __aiter__(self) -> "Begun":
        return self

    def __anext__(self) -> Any:
        self._made = self._made or self._make()
        return anext(self._made)

    async def aclose(self) -> None:
        if self._made is not None:
            await self._made.aclose()


def rows_of(source: Any, in_turn: Any, awaiting: Any, arguments: tuple[Any, ...]) -> Rows:
    made = AsyncRows if values.is_only_asynchronous(source) else EitherRows
    ways = partial(in_turn, *arguments), partial(awaiting, *arguments)
    return made(*ways) if kind_behind(source).asynchronous else SyncRows(*ways)


def opened(source: Any) -> Any:
    """What a loop would repeat over."""
    opener = kind_behind(source).opener
    return source if opener is None else opener(source)


def opened_in(stack: AsyncExitStack, source: Any, waits: bool) -> Any:
    iterator: Any = aiter(opened(source)) if waits else iter(opened(values.items(source)))
    if waits and hasattr(iterator, "aclose"):
        stack.push_async_callback(iterator.aclose)
    elif not waits:
        stack.callback(shut, iterator)
    return iterator


def pairs(value: Any, by_key: bool = True) -> Any:
    """A map's keys and values; of anything else, indexes and items."""
    if values.sort_of(value) == values.MAP:
        return values.entries(value, by_key)
    found = values.items(value)
    if kind_of(found).builtin:
        return enumerate(found)
    return rows_of(found, numbered, async_numbered, (found,))


def numbered(source: Any) -> Iterator[tuple[int, Any]]:
    iterator = iter(opened(source))
    try:
        yield from enumerate(iterator)
    finally:
        shut(iterator)


async def async_numbered(source: Any) -> AsyncIterator[tuple[int, Any]]:
    async with AsyncExitStack() as stack:
        index = 0
        async for item in opened_in(stack, source, True):
            yield index, item
            index += 1


def zipped(runtime: State, *sources: Any) -> Any:
    """A list can be tested and read twice, so lists give lists."""
    if [each for each in sources if values.is_only_asynchronous(each)]:
        return Begun(partial(async_zip, sources))
    shortest = [s for s in sources if type(s) is not range] or [min(sources, key=len, default=())]
    is_lazy = [each for each in shortest if kind_of(values.bounded(each)).iterator]
    return sync_zip(sources) if is_lazy else listed(runtime, sync_zip(sources), shortest[0])


def listed(runtime: State, rows: Any, source: Any) -> Any:
    return list(rows) if kind_of(source).sized else values.held(runtime, rows)


def sync_zip(sources: Any) -> Iterator[list[Any]]:
    iterators = []
    try:
        for source in sources:
            iterators.append(iter(opened(values.items(source))))
        yield from map(list, zip(*iterators, strict=False))
    finally:
        close_all(iterators)


def close_all(iterators: list[Any]) -> None:
    if iterators:
        try:
            shut(iterators.pop())
        finally:
            close_all(iterators)


async def async_zip(sources: Any) -> AsyncIterator[list[Any]]:
    async with AsyncExitStack() as stack:
        iterators = [opened_in(stack, each, values.is_only_asynchronous(each)) for each in sources]
        while True:
            row = []
            for each in iterators:
                try:
                    row.append(next(each) if kind_of(each).iterator else await anext(each))
                except (StopIteration, StopAsyncIteration):
                    return
            yield row


def batch(runtime: State, value: Any, size: Any) -> Any:
    count = values.whole(size)
    if count is None or count < 1:
        raise RenderError("batch needs a size of 1 or more")
    if values.is_only_asynchronous(value):
        return Begun(partial(async_batches, value, count))
    made = batches(values.items(values.bounded(value)), min(count, EXACT))
    return made if kind_of(value).iterator else listed(runtime, made, value)


def batches(source: Any, count: int) -> Iterator[list[Any]]:
    iterator = iter(opened(source))
    try:
        while found := list(islice(iterator, count)):
            yield found
    finally:
        shut(iterator)


async def async_batches(source: Any, count: int) -> AsyncIterator[list[Any]]:
    async with AsyncExitStack() as stack:
        found = []
        async for item in opened_in(stack, source, True):
            found.append(item)
            if len(found) == count:
                yield found
                found = []
        if found:
            yield found


# forloop


def forloop(runtime: State, source: Any, options: Any = None) -> Rows:
    if not values.is_empty(options) and values.sort_of(options) != values.MAP:
        raise RenderError("the options of forloop must be a map")
    for name in options or ():
        if name not in OPTIONS:
            raise RenderError(f"forloop has no option {name!r}{did_you_mean(str(name), OPTIONS)}")
    return rows_of(source, walk_over, async_walk_over, (runtime, source, options or {}))


def walk_over(runtime: State, source: Any, options: Any) -> Iterator["Row"]:
    walk = Walk(runtime, source, options, iter(pairs(source)), False)
    link = Link(BEFORE, None, None)
    try:
        if options.get("preclass"):
            yield Row(walk, link, None)
        while following := walk.after(link):
            before, link = link, following
            yield Row(walk, link, before)
        if walk.total is not None or options.get("postclass"):
            yield Row(walk, walk.post(), link)
    finally:
        shut(walk.pairs)


async def async_walk_over(runtime: State, source: Any, options: Any) -> AsyncIterator["Row"]:
    walk = Walk(runtime, source, options, aiter(pairs(source)), True)
    link = Link(BEFORE, None, None)
    try:
        if options.get("preclass"):
            yield Row(walk, link, None)
        while following := await fetch(walk, link, False, None):
            before, link = link, following
            yield Row(walk, link, before)
        if walk.total is not None or options.get("postclass"):
            yield Row(walk, walk.post(), link)
    finally:
        await walk.pairs.aclose()


async def fetch(walk: "Walk", link: "Link", all_of_them: bool, then: Any) -> Any:
    """Read the next link, or all that are left. Give `then()`, or else the next link."""
    ahead: Link | None = link
    while ahead is not None:
        if not ahead.settled:
            walk.settle(ahead, await anext(walk.pairs, None))
        walk.runtime.spend(all_of_them, 0)
        ahead = ahead.following if all_of_them else None
    return link.following if then is None else then()


class Link:
    def __init__(self, index: int, key: Any, value: Any) -> None:
        self.index, self.key, self.value = index, key, value
        self.following: Link | None = None
        self.settled = index == AFTER  # `following` is known


class Walk:
    """One pass over the source."""

    def __init__(self, runtime: State, source: Any, options: Any, pairs: Any, waits: bool) -> None:
        self.runtime, self.source = runtime, values.items(source, False)
        self.options, self.pairs, self.asynchronous = options, pairs, waits
        self.total = options.get("total")
        self.seen: list[Any] = []  # kept only for a total
        self.count: int | None = None

    def settle(self, link: Link, pair: Any) -> None:
        link.settled = True
        if pair is None:
            self.count = link.index + 1
        else:
            link.following = Link(link.index + 1, pair[0], pair[1])
            if self.total is not None:
                self.seen.append(pair[1])

    def after(self, link: Link) -> Any:
        if not link.settled:
            self.settle(link, next(self.pairs, None))
        return link.following

    def post(self) -> Link:
        is_map = values.sort_of(self.total) == values.MAP
        made = Map(values.entries(self.total) if is_map else [(None, self.total)])
        for key, function in made.items():
            if values.is_function(function):
                column = self.seen if key is None else calls.column(self.runtime, self.seen, key)
                made[key] = calls.invoke(self.runtime, function, (column,))
        return Link(AFTER, self.options.get("totalkey"), made if is_map else made[None])


class Row:
    """It prints and compares as its value."""

    def __init__(self, walk: Walk, link: Link, before: Link | None) -> None:
        self._walk, self._link, self._before = walk, link, before
        self.key, self.value, index = self._link.key, self._link.value, self._link.index
        self.counter0 = index if index >= 0 else None
        self.counter = index + 1 if index >= 0 else None
        self.first, self.pre, self.post = index == 0, index == BEFORE, index == AFTER

    def _later(self, name: str, all_of_them: bool) -> Later | None:
        """An awaitable of the field, if it needs what an async source has yet to give."""
        walk, link = self._walk, self._link
        if not walk.asynchronous or walk.count is not None or (link.settled and not all_of_them):
            return None
        then = self.classes if name == "classes" else partial(getattr, self, name)
        return Later(fetch, walk, link, all_of_them, then)

    @property
    def last(self) -> Any:
        link = self._link
        return link.index >= 0 and (self._later("last", False) or not self._walk.after(link))

    @property
    def length(self) -> Any:
        walk, link = self._walk, self._link
        if walk.count is None and not walk.asynchronous and kind_of(walk.source).sized:
            return len(walk.source)
        while walk.count is None and not walk.asynchronous:
            walk.runtime.spend(1, 0)
            link = walk.after(link)
        return self._later("length", True) or walk.count

    @property
    def prev(self) -> "Row | None":
        before = self._before
        return Row(self._walk, before, None) if before is not None and before.index >= 0 else None

    @property
    def next(self) -> Any:
        if later := self._later("next", False):
            return later
        following = self._walk.after(self._link)
        return following and Row(self._walk, following, self._link)

    def classes(self) -> Any:
        options, index = self._walk.options, self._link.index
        if index < 0:
            return values.text(options.get("preclass" if self.pre else "postclass"))
        if later := self._later("classes", False):
            return later
        cycle = values.held(None, options.get("cycle")) or [None]
        names = [
            values.text(self.first and options.get("firstclass", "first")),
            values.text(cycle[index % len(cycle)]),
            values.text(not self._walk.after(self._link) and options.get("lastclass", "last")),
        ]
        return " ".join([name for name in names if name])

    def __eq__(self, other: Any) -> bool:
        return type(other) is Row and values.rank(self.value) == values.rank(other.value)

    def __lt__(self, other: Any) -> bool:
        return values.rank(self.value) < values.rank(other.value)

    def __le__(self, other: Any) -> bool:
        return values.rank(self.value) <= values.rank(other.value)

    def __hash__(self) -> int:
        return id(self)

    def __str__(self) -> str:
        return values.text(self.value)


PAIRS = Primitive("tatl.pairs", pairs)
