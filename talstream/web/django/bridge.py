"""Under ASGI, a page renders in the request's thread, where the ORM may be used.

The event loop asks that thread for chunks, and the thread asks the loop for the items of async
iterables. When the client leaves, the item that is being waited for is cancelled.
"""

import asyncio
from collections.abc import AsyncIterable, AsyncIterator, Iterable, Iterator
from typing import Any

from asgiref.sync import async_to_sync, sync_to_async

from talstream.web.bodies import Body

END = object()


class Bridge:
    def __init__(self) -> None:
        self.is_closed = False
        self.fetching: asyncio.Task[Any] | None = None

    def synchronous(self, value: Any) -> Any:
        kind = type(value)  # `isinstance` would wake a lazy object
        if issubclass(kind, AsyncIterable) and not issubclass(kind, Iterable):
            return self.items(aiter(value))
        return value

    def items(self, source: Any) -> Iterator[Any]:
        async def fetch() -> Any:
            if self.is_closed:
                raise asyncio.CancelledError
            self.fetching = asyncio.current_task()
            return await anext(source, END)

        async def close() -> None:
            if hasattr(source, "aclose"):
                await source.aclose()

        try:
            while (item := async_to_sync(fetch)()) is not END:
                yield item
        finally:
            async_to_sync(close)()

    async def chunks(self, body: Body) -> AsyncIterator[bytes]:
        step = sync_to_async(lambda: next(body, None))
        # Unshielded, a cancellation would wait for the thread before `close` could free it.
        while (chunk := await asyncio.shield(step())) is not None:
            yield chunk

    async def close(self, body: Body) -> None:
        self.is_closed = True
        if self.fetching is not None:
            self.fetching.cancel()
        await sync_to_async(body.close)()
