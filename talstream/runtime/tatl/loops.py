# cython: binding=False, always_allow_keywords=False, optimize.unpack_method_calls=False
"""What makes rows out of other rows: `for k, v in`, `zip`, `batch` and `forloop`.

Each needs one row at a time, over a sync or an async source, and closes what it has begun to read.

`forloop` reads items into a chain of rows that point forward only, so those that a loop has passed
are let go. The next is read when a row is asked about what follows it, and the rest only for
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
        return AsyncReader(self._awaiting)


class EitherRows(SyncRows, AsyncRows):
    pass


class AsyncReader:
    """An async generator, made when it is first read: a compiled one warns if it never is."""

    def __init__(self, make: Callable[[], Any]) -> None:
        self._make, self._made = make, None

    def __aiter__(self) -> "AsyncReader":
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
        return AsyncReader(partial(async_zip, sources))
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
        return AsyncReader(partial(async_batches, value, count))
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
    return rows_of(source, Walk, async_walk, (runtime, source, options or {}))


async def async_walk(runtime: State, source: Any, options: Any) -> AsyncIterator["Row"]:
    walk = Walk(runtime, source, options, True)
    try:
        while walk.row is not None:
            if not walk.owes_pre:
                await fetch(walk.row, False, None)
            if (row := next(walk, None)) is not None:
                yield row
    finally:
        walk.row = None
        await walk.pairs.aclose()


async def fetch(row: Any, all_of_them: bool, then: Any) -> Any:
    """Read the next row, or all that are left. Give what `then` gives."""
    walk = row._walk
    while row is not None:
        if not row._settled:
            walk.settle(row, await anext(walk.pairs, None))
        walk.runtime.spend(all_of_them, 0)
        row = row._following if all_of_them else None
    return then and then()


class Walk:
    """One pass over the source. Over an async one, each row is fetched before it is reached."""

    def __init__(self, runtime: State, source: Any, options: Any, waits: bool = False) -> None:
        self.runtime, self.source = runtime, values.items(source, False)
        self.options, self.asynchronous = options, waits
        self.pairs: Any = aiter(pairs(source)) if waits else iter(pairs(source))
        self.total = options.get("total")
        self.owes_pre = bool(options.get("preclass"))
        self.row: Row | None = new_row(self, BEFORE, None, None, None)  # None at the end
        self.seen: list[Any] = []  # kept only for a total
        self.count: int | None = None

    def __iter__(self) -> "Walk":
        return self

    def __next__(self) -> "Row":
        if (row := self.row) is not None:
            if self.owes_pre:
                self.owes_pre = False
                return row
            if (following := self.after(row)) is not None:
                self.row = following
                return following
            self.row = None
            if self.total is not None or self.options.get("postclass"):
                return new_row(self, AFTER, self.options.get("totalkey"), self.totalled(), row)
        raise StopIteration

    def close(self) -> None:
        self.row = None
        shut(self.pairs)

    def settle(self, row: "Row", pair: Any) -> None:
        row._settled = True
        if pair is None:
            self.count = row._index + 1
        else:
            row._following = new_row(self, row._index + 1, pair[0], pair[1], row)
            if self.total is not None:
                self.seen.append(pair[1])

    def after(self, row: "Row") -> "Row | None":
        if not row._settled:
            self.settle(row, next(self.pairs, None))
        return row._following

    def totalled(self) -> Any:
        is_map = values.sort_of(self.total) == values.MAP
        made = Map(values.entries(self.total) if is_map else [(None, self.total)])
        for key, function in made.items():
            if values.is_function(function):
                column = self.seen if key is None else calls.column(self.runtime, self.seen, key)
                made[key] = calls.invoke(self.runtime, function, (column,))
        return made if is_map else made[None]


def new_row(walk: Walk, index: int, key: Any, value: Any, before: "Row | None") -> "Row":
    row = Row.__new__(Row)
    row._walk, row._index, row.key, row.value = walk, index, key, value
    row._following, row._settled = None, index == AFTER
    row._index_before = BEFORE if before is None else before._index
    if before is not None:
        row._key_before, row._value_before = before.key, before.value
    row.first, row.pre, row.post = index == 0, index == BEFORE, index == AFTER
    return row


class Row:
    """It prints and compares as its value."""

    key: Any
    value: Any
    first: bool
    pre: bool
    post: bool
    _walk: Walk
    _index: int
    _following: "Row | None"
    _settled: bool  # `_following` is known
    _index_before: int  # to hold that row itself would keep them all
    _key_before: Any
    _value_before: Any

    def _later(self, name: str, all_of_them: bool) -> Later | None:
        """An awaitable of the field, if it needs what an async source has yet to give."""
        walk = self._walk
        if not walk.asynchronous or walk.count is not None or (self._settled and not all_of_them):
            return None
        then = self.classes if name == "classes" else partial(getattr, self, name)
        return Later(fetch, self, all_of_them, then)

    @property
    def counter0(self) -> int | None:
        return self._index if self._index >= 0 else None

    @property
    def counter(self) -> int | None:
        return self._index + 1 if self._index >= 0 else None

    @property
    def last(self) -> Any:
        if self._index < 0:
            return False
        return self._later("last", False) or self._walk.after(self) is None

    @property
    def length(self) -> Any:
        walk = self._walk
        if walk.count is None and not walk.asynchronous and kind_of(walk.source).sized:
            return len(walk.source)
        row: Any = self
        while walk.count is None and not walk.asynchronous:
            walk.runtime.spend(1, 0)
            row = walk.after(row)
        return self._later("length", True) or walk.count

    @property
    def prev(self) -> "Row | None":
        if self._index_before < 0:
            return None
        row = new_row(self._walk, self._index_before, self._key_before, self._value_before, None)
        row._following, row._settled = None if self.post else self, True
        return row

    @property
    def next(self) -> Any:
        return self._later("next", False) or self._walk.after(self)

    def classes(self) -> Any:
        options, index = self._walk.options, self._index
        if index < 0:
            return values.text(options.get("preclass" if self.pre else "postclass"))
        if later := self._later("classes", False):
            return later
        cycle = values.held(None, options.get("cycle")) or [None]
        names = [
            values.text(self.first and options.get("firstclass", "first")),
            values.text(cycle[index % len(cycle)]),
            values.text(self.last and options.get("lastclass", "last")),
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
