"""`forloop(items, options)`: rows that know where they stand.

Items are read into a chain of links that point forward only, so those that a loop has passed are
let go. The next link is read when a row is asked about what follows it, and the rest only for
`length`. Over an async source, those answers are awaitables.
"""

from collections.abc import AsyncIterator, Callable, Iterable, Iterator, Sized
from functools import total_ordering
from typing import Any

from talstream.errors import RenderError, did_you_mean
from talstream.runtime.state import State
from talstream.runtime.tatl import paths, values
from talstream.runtime.tatl.calls import Later, invoke
from talstream.runtime.tatl.values import Builtin, Map

OPTIONS = "cycle firstclass lastclass preclass postclass total totalkey".split()
BEFORE, AFTER = -1, -2  # the indexes of the rows before the first and after the last


class Link:
    __slots__ = ("following", "index", "key", "settled", "value")

    def __init__(self, index: int, key: Any = None, value: Any = None) -> None:
        self.index = index
        self.key = key
        self.value = value
        self.following: Link | None = None
        self.settled = index == AFTER  # `following` is known


class Forloop:
    """It can be repeated over as often as its source can."""

    def __init__(self, runtime: State, source: Any, options: Any) -> None:
        self._runtime = runtime
        self._source = source
        self._options = options

    @staticmethod
    def over(runtime: State, source: Any, options: Any = None) -> "Forloop":
        if not values.is_empty(options) and values.kind(options) != values.MAP:
            raise RenderError("the options of forloop must be a map")
        for name in options or ():
            if name not in OPTIONS:
                advice = did_you_mean(str(name), OPTIONS)
                raise RenderError(f"forloop has no option {name!r}{advice}")
        ways = (isinstance(values.items(source), Iterable), values.is_asynchronous(source))
        return KINDS[ways](runtime, source, options or {})


class SyncForloop(Forloop):
    def __iter__(self) -> Iterator["Row"]:
        walk = Walk(self, iter(values.pairs(self._source)), False)
        before, link = None, Link(BEFORE)
        try:
            if walk.options.get("preclass"):
                yield Row(walk, link, None)
            while following := walk.after(link, lambda found: found):
                before, link = link, following
                yield Row(walk, link, before)
            if walk.has_post:
                yield Row(walk, walk.post(), link)
        finally:
            getattr(walk.pairs, "close", tuple)()


class AsyncForloop(Forloop):
    async def __aiter__(self) -> AsyncIterator["Row"]:
        walk = Walk(self, aiter(values.pairs(self._source)), True)
        link = Link(BEFORE)
        try:
            if walk.options.get("preclass"):
                yield Row(walk, link, None)
            while following := await walk.fetch(link):
                before, link = link, following
                yield Row(walk, link, before)
            if walk.has_post:
                yield Row(walk, walk.post(), link)
        finally:
            await walk.pairs.aclose()


class EitherForloop(SyncForloop, AsyncForloop):
    pass


# By whether the source has a sync way, and an async one.
KINDS = {(True, False): SyncForloop, (False, True): AsyncForloop, (True, True): EitherForloop}


class Walk:
    """One pass over the source."""

    def __init__(self, loop: Forloop, pairs: Any, asynchronous: bool) -> None:
        self.runtime = loop._runtime
        self.options = loop._options
        self.source = values.items(loop._source, False)
        self.pairs = pairs
        self.asynchronous = asynchronous
        self.total = self.options.get("total")
        self.has_post = self.total is not None or bool(self.options.get("postclass"))
        self.values: list[Any] = []  # kept only for a total
        self.count: int | None = None

    def settle(self, link: Link, pair: tuple[Any, Any] | None) -> None:
        link.settled = True
        if pair is None:
            self.count = link.index + 1
        else:
            link.following = Link(link.index + 1, *pair)
            if self.total is not None:
                self.values.append(pair[1])

    async def fetch(self, link: Link) -> Link | None:
        if not link.settled:
            self.settle(link, await anext(self.pairs, None))
        return link.following

    def after(self, link: Link, then: Callable[[Link | None], Any]) -> Any:
        if not link.settled and self.asynchronous:

            async def fetched() -> Any:
                return then(await self.fetch(link))

            return Later(fetched)
        if not link.settled:
            self.settle(link, next(self.pairs, None))
        return then(link.following)

    def length(self, link: Link) -> Any:
        if self.count is None and not self.asynchronous and isinstance(self.source, Sized):
            return len(self.source)

        async def counted() -> Any:
            ahead = link
            while self.count is None:
                ahead = await self.fetch(ahead) or ahead
            return self.count

        while self.count is None and not self.asynchronous:
            link = self.after(link, lambda found: found)
        return Later(counted) if self.count is None else self.count

    def post(self) -> Link:
        runtime, total = self.runtime, self.total

        def applied(function: Any, key: Any) -> Any:
            if not callable(function) and type(function) is not Builtin:
                return function
            column = self.values if key is None else paths.column(runtime, self.values, key)
            return invoke(runtime, function, column)

        if values.kind(total) == values.MAP:
            value = Map((key, applied(each, key)) for key, each in values.entries(total))
        else:
            value = applied(total, None)
        return Link(AFTER, self.options.get("totalkey"), value)


@total_ordering
class Row:
    """It prints and compares as its value."""

    __slots__ = (
        "_before", "_link", "_walk", "counter", "counter0", "first", "key", "post", "pre", "value",
    )  # fmt: skip

    def __init__(self, walk: Walk, link: Link, before: Link | None) -> None:
        self._walk, self._link, self._before = walk, link, before
        index = link.index
        self.key, self.value = link.key, link.value
        self.counter0 = index if index >= 0 else None
        self.counter = index + 1 if index >= 0 else None
        self.first, self.pre, self.post = index == 0, index == BEFORE, index == AFTER

    @property
    def last(self) -> Any:
        return self._link.index >= 0 and self._walk.after(self._link, lambda link: link is None)

    @property
    def length(self) -> Any:
        return self._walk.length(self._link)

    @property
    def prev(self) -> "Row | None":
        before = self._before
        return Row(self._walk, before, None) if before and before.index >= 0 else None

    @property
    def next(self) -> Any:
        return self._walk.after(self._link, lambda link: link and Row(self._walk, link, self._link))

    def classes(self) -> Any:
        options, index = self._walk.options, self._link.index
        if index < 0:
            return values.text(options.get("preclass" if self.pre else "postclass"))

        def joined(following: Link | None) -> str:
            cycle = list(values.held(options.get("cycle"))) or [None]
            names = [
                self.first and options.get("firstclass", "first"),
                cycle[index % len(cycle)],
                following is None and options.get("lastclass", "last"),
            ]
            return " ".join(filter(None, map(values.text, names)))

        return self._walk.after(self._link, joined)

    def __eq__(self, other: object) -> bool:
        return type(other) is Row and values.rank(self.value) == values.rank(other.value)

    def __lt__(self, other: "Row") -> bool:
        return values.rank(self.value) < values.rank(other.value)

    __hash__ = object.__hash__

    def __str__(self) -> str:
        return values.text(self.value)
