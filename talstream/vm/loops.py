"""The state of one running loop.

Items are pulled one at a time. A loop reads ahead only when asked: one item to see what follows,
all that are left to count them. Over an async source it hands back an awaitable instead.
"""

from collections import deque
from collections.abc import Callable, Generator, Iterator, Sized
from itertools import chain, groupby
from typing import Any

from talstream.errors import RenderError
from talstream.program.operands import MISSING, Sentinel

END = Sentinel("END")  # there are no more items
NOT_YET = Sentinel("NOT_YET")  # await `fetch` first


class Loop:
    __slots__ = (
        "ahead",
        "asynchronous",
        "convert",
        "ended",
        "index",
        "item",
        "iterator",
        "name",
        "previous",
        "source",
        "spill",
    )

    def __init__(self, name: Any, source: Any, may_wait: bool) -> None:
        self.name = name
        self.source = source
        self.index = -1
        self.item: Any = MISSING
        self.previous: Any = MISSING
        self.ended = False
        self.asynchronous = False
        self.convert: Callable[[Any], Any] | None = None
        self.spill: tuple[Iterator[Any], list[Any]] | None = None
        # While this is None, the machine takes items straight from the iterator.
        self.ahead: deque[Any] | None = None
        if type(source) is list or type(source) is tuple:
            self.iterator: Any = iter(source)
        else:
            self.open(source, may_wait)

    def open(self, source: Any, may_wait: bool) -> None:
        kind = source.__class__
        in_sync = hasattr(kind, "__iter__") or hasattr(kind, "__getitem__")
        if (may_wait or not in_sync) and hasattr(kind, "__aiter__"):
            self.iterator = aiter(source)
            self.asynchronous = True
        elif in_sync:
            self.iterator = iter(source)
        else:
            raise TypeError(f"a value of type {kind.__name__} cannot be repeated; give an iterable")
        if self.asynchronous or type(self.iterator) is groupby:
            self.ahead = deque()

    def convert_with(self, convert: Callable[[Any], Any]) -> None:
        self.convert = convert
        self.ahead = deque()

    def take(self) -> Any:
        """The next item, END or NOT_YET, for a loop that has an `ahead`."""
        assert self.ahead is not None
        self.spill = None
        if not self.ahead and not self.ended:
            if self.asynchronous:
                return NOT_YET
            self.read_one()
        if not self.ahead:
            return END
        item = self.ahead.popleft()
        if type(self.iterator) is groupby:
            self.spill = (item[1], [])
            item = (item[0], chain(*self.spill))
        return item if self.convert is None else self.convert(item)

    def read_one(self) -> None:
        if self.ahead is None:
            self.ahead = deque()
        # groupby drops what is left of a group when it moves on, so that is saved first.
        if self.spill is not None:
            self.spill[1].extend(self.spill[0])
        if self.ahead and type(self.iterator) is groupby:
            key, group = self.ahead.pop()
            self.ahead.append((key, iter(list(group))))
        item = next(self.iterator, END)
        if item is END:
            self.ended = True
        else:
            self.ahead.append(item)

    async def fetch(self, all_of_them: bool, then: Callable[[], Any] | None) -> Any:
        assert self.ahead is not None
        while not self.ended and (all_of_them or not self.ahead):
            try:
                self.ahead.append(await anext(self.iterator))
            except StopAsyncIteration:
                self.ended = True
        return None if then is None else then()

    def peek(self, then: Callable[[Any], Any]) -> Any:
        if not self.ahead and not self.ended:
            if self.asynchronous:
                return Pending(self, False, lambda: self.peek(then))
            self.read_one()
        return then(self.ahead[0] if self.ahead else MISSING)

    def length(self) -> Any:
        if not self.asynchronous and self.source is not self.iterator:
            if isinstance(self.source, Sized):
                return len(self.source)
        if self.asynchronous and not self.ended:
            return Pending(self, True, self.length)
        while not self.ended:
            self.read_one()
        return self.index + 1 + len(self.ahead or ())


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
