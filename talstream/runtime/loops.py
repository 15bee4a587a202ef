"""The state of one running loop.

Items are pulled one at a time. A loop reads ahead only when asked: one item to see what follows,
all that are left to count them. Over an async source it hands back an awaitable instead.
"""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from functools import partial
from itertools import chain, groupby
from typing import Any

from talstream.errors import RenderError
from talstream.kinds import kind_behind
from talstream.limits import exceeded
from talstream.program.operands import MISSING, Sentinel

END = Sentinel("END")  # there are no more items
NOT_YET = Sentinel("NOT_YET")  # await `fetch` first
GROUP = type(next(groupby("a"))[1])


class Loop:
    __slots__ = (
        "ahead",
        "asynchronous",
        "convert",
        "ended",
        "index",
        "item",
        "items",
        "iterator",
        "limits",
        "name",
        "previous",
        "source",
        "spill",
    )

    def begin(self, name: Any, source: Any, may_wait: bool, limits: Any) -> None:
        self.name = name
        self.limits = limits
        self.source = source
        self.index = -1
        self.item: Any = MISSING
        self.previous: Any = MISSING
        self.ended = False
        self.asynchronous = False
        self.convert: Callable[[Any], Any] | None = None
        self.spill: tuple[Iterator[Any], list[Any]] | None = None
        self.ahead: deque[Any] | None = None  # items that have been read but not reached
        self.iterator: Any = None
        self.items: Any = source if type(source) is list else None  # a list is read by index
        if self.items is None:
            self.open(source, may_wait)

    def advance(self) -> Any:
        """Move to the next item and give it; or END, or NOT_YET."""
        if self.items is not None:
            if self.index + 1 >= len(self.items):
                return END
            item = self.items[self.index + 1]
        else:
            item = self.read() if self.ahead is None else self.take()
            if item is END or item is NOT_YET:
                return item
        self.previous = self.item
        self.item = item
        self.index += 1
        return item

    def open(self, source: Any, may_wait: bool) -> None:
        kind = kind_behind(source)
        if kind.opener is not None:
            source = self.source = kind.opener(source)
            kind = kind_behind(source)
        if kind.asynchronous and (may_wait or not kind.iterable):
            self.iterator = aiter(source)
            self.asynchronous = True
        elif kind.iterable:
            self.iterator = iter(source)
        else:
            name = kind.cls.__name__
            raise TypeError(f"a value of type {name} cannot be repeated; give an iterable")
        if self.asynchronous:
            self.ahead = deque()

    def convert_with(self, convert: Callable[[Any], Any]) -> None:
        if self.items is not None:
            self.iterator, self.items = iter(self.items), None
        self.convert = convert
        self.ahead = deque()

    def take(self) -> Any:
        """The next item, END or NOT_YET, for a loop that has an `ahead`."""
        assert self.ahead is not None
        if not self.ahead and not self.ended:
            if self.asynchronous:
                return NOT_YET
            self.spill = None  # its item is over
            self.read_one()
        if not self.ahead:
            return END
        item = self.ahead.popleft()
        return item if self.convert is None else self.convert(item)

    def read(self) -> Any:
        item = next(self.iterator, END)
        return self.guarded(item) if type(item) is tuple else item

    def guarded(self, item: tuple[Any, ...]) -> tuple[Any, ...]:
        """groupby drops what is left of a group when it moves on, so a group gets a list for
        `read_one` to save that in. The pair may be inside another, as from `enumerate`."""
        last = item[-1] if item else None
        inner = last[-1] if type(last) is tuple and last else None
        if type(last) is GROUP:
            self.spill = (last, [])
            return (*item[:-1], chain(*self.spill))
        return (*item[:-1], self.guarded(last)) if type(inner) is GROUP else item  # type: ignore[arg-type]

    def read_one(self) -> None:
        if self.ahead is None:
            self.ahead = deque()
        if self.spill is not None:
            for item in self.spill[0]:
                self.keep(self.spill[1], item)
        item = self.read()
        if item is END:
            self.ended = True
        else:
            self.keep(self.ahead, item)

    def keep(self, kept: Any, item: Any) -> None:
        """An item that is read ahead is a step to come, and counts as output that is held back."""
        kept.append(item)
        if len(kept) > 1 and self.limits is not None:
            for name in ("steps", "output_size"):
                most = getattr(self.limits, name)
                if most is not None and len(kept) > most:
                    raise exceeded(self.limits, name, "a loop has read too many items ahead")

    async def fetch(self, all_of_them: bool, then: Callable[[], Any] | None) -> Any:
        assert self.ahead is not None
        while not self.ended and (all_of_them or not self.ahead):
            try:
                self.keep(self.ahead, await anext(self.iterator))
            except StopAsyncIteration:
                self.ended = True
        return None if then is None else then()

    def peek(self, then: Callable[[Any], Any]) -> Any:
        """`then(next item)`, or `then(MISSING)` at the last. Reads one item ahead."""
        if self.items is not None:
            return then(self.items[self.index + 1] if self.index + 1 < len(self.items) else MISSING)
        if not self.ahead and not self.ended:
            if self.asynchronous:
                return Pending(self, False, partial(self.peek, then))
            self.read_one()
        return then(self.ahead[0] if self.ahead else MISSING)

    def length(self) -> Any:
        if not self.asynchronous and self.source is not self.iterator:
            if kind_behind(self.source).sized:
                return len(self.source)
        if self.asynchronous and not self.ended:
            return Pending(self, True, self.length)
        while not self.ended:
            self.read_one()
        return self.index + 1 + len(self.ahead or ())


def new_loop(name: Any, source: Any, may_wait: bool, limits: Any) -> Loop:
    loop = Loop.__new__(Loop)
    loop.begin(name, source, may_wait, limits)
    return loop


class Pending:
    """A fact about a loop that has to be awaited. Used in any other way, it says so."""

    def __init__(self, loop: Loop, all_of_them: bool, then: Callable[[], Any]) -> None:
        self._loop, self._request = loop, (all_of_them, then)

    def __await__(self) -> Generator[Any, None, Any]:
        return self._loop.fetch(*self._request).__await__()

    def _refuse(self, *_: Any) -> Any:
        raise RenderError(
            "this needs later items of an async loop, which a comprehension or lambda cannot wait "
            "for; put it in a variable first"
        )

    __bool__ = __call__ = __str__ = __int__ = __index__ = __eq__ = _refuse
    __hash__ = None  # type: ignore[assignment]
