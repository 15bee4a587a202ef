"""Under ASGI, a page renders in the request's thread, where the ORM may be used.

The event loop asks that thread for chunks, and the thread asks the loop for the items of async
iterables. When the client leaves, the item that is being waited for is cancelled.
"""

import asyncio
import inspect
from collections.abc import AsyncIterable, Iterable, Iterator
from contextlib import suppress
from contextvars import Context, copy_context
from typing import Any, Self

import django
from asgiref.sync import async_to_sync, sync_to_async

from talstream.web.life import Sending

END = object()


class Source:
    """An async iterator, read in one task: it may hold a timeout or a task group across yields."""

    def __init__(self, iterator: Any) -> None:
        self.iterator = iterator
        self.task: asyncio.Task[None] | None = None
        self.asks: asyncio.Queue[tuple[Context, asyncio.Future[Any] | None]] = asyncio.Queue()
        self.lent = Context()

    async def fetch(self) -> Any:
        self.task = self.task or asyncio.create_task(self.run())
        reply = asyncio.get_running_loop().create_future()
        self.asks.put_nowait((copy_context(), reply))
        try:
            await asyncio.wait([reply, self.task], return_when=asyncio.FIRST_COMPLETED)
        except asyncio.CancelledError:
            self.task.cancel()
            raise
        return reply.result() if reply.done() else self.task.result() or END

    async def close(self) -> None:
        if self.task is not None:
            self.asks.put_nowait((copy_context(), None))
            await asyncio.wait([self.task])
            if not self.task.cancelled():
                self.task.result()

    async def run(self) -> None:
        try:
            while True:
                try:
                    reply, item = await self.asked(), END
                except asyncio.CancelledError as cancelled:
                    if not hasattr(self.iterator, "athrow"):
                        raise
                    item = await self.iterator.athrow(cancelled)  # its timeout, between two items
                    reply = await self.asked()
                if reply is None:
                    return
                reply.set_result(await anext(self.iterator) if item is END else item)
        except StopAsyncIteration:
            pass
        finally:
            if hasattr(self.iterator, "aclose"):
                await self.iterator.aclose()

    async def asked(self) -> asyncio.Future[Any] | None:
        """The asker's variables tell `sync_to_async` how to reach the thread, which is waiting."""
        context, reply = await self.asks.get()
        for name, value in context.items():
            if name in self.lent and self.lent[name] is value:
                continue  # the source may have set it since
            name.set(value)
        self.lent = context
        return reply


class Bridge:
    def __init__(self) -> None:
        self.is_stopped = False
        self.fetching: asyncio.Task[Any] | None = None

    def synchronous(self, value: Any) -> Any:
        kind = type(value)  # `isinstance` would wake a lazy object
        if issubclass(kind, AsyncIterable) and not issubclass(kind, Iterable):
            return self.items(Source(aiter(value)))
        return value

    def items(self, source: Source) -> Iterator[Any]:
        async def fetch() -> Any:
            if self.is_stopped:
                raise asyncio.CancelledError
            self.fetching = asyncio.current_task()
            return await source.fetch()

        try:
            while (item := async_to_sync(fetch)()) is not END:
                yield item
        finally:
            if source.task is not None and not source.task.done():
                async_to_sync(source.close)()

    def stop(self) -> None:
        """Free the thread, if it is waiting for an item."""
        self.is_stopped = True
        if self.fetching is not None:
            self.fetching.cancel()


class Chunks:
    """A body as an async iterator, which ends when its bridge is stopped."""

    def __init__(self, body: Sending, bridge: Bridge, scope: Any) -> None:
        self.body = body
        self.bridge = bridge
        self.unheard = scope if django.VERSION < (5,) else None
        self.listener: asyncio.Task[None] | None = None

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> bytes:
        if self.unheard is not None:
            self.listener, self.unheard = listener(self.unheard, self.bridge), None
        chunk: bytes | None = None
        try:
            # Unshielded, a cancellation would wait for the thread before `stop` could free it.
            chunk = await asyncio.shield(sync_to_async(self.step)())
        finally:
            if chunk is None:
                self.bridge.stop()
                if self.listener is not None:
                    self.listener.cancel()
        if chunk is None:
            raise StopAsyncIteration
        return chunk

    def step(self) -> bytes | None:
        try:
            return None if self.bridge.is_stopped else next(self.body, None)
        except asyncio.CancelledError:
            if not self.bridge.is_stopped:
                raise
            return None

    def close(self) -> None:
        self.body.close()


def listener(scope: Any, bridge: Bridge) -> asyncio.Task[None] | None:
    """For Django 4.2, which neither listens for a disconnect nor hands on ASGI's `receive`.

    It has read the whole request, and its handler is among the callers, with that argument.
    """

    async def listen(receive: Any) -> None:
        with suppress(Exception):
            if (await receive())["type"] == "http.disconnect":
                bridge.stop()

    frame = inspect.currentframe()
    while frame is not None:
        if "receive" in frame.f_code.co_varnames and frame.f_locals.get("scope") is scope:
            return asyncio.create_task(listen(frame.f_locals["receive"]))
        frame = frame.f_back
    return None
