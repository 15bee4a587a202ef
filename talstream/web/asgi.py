"""A template as an ASGI application.

A server need not fail a `send` to a client that has left, and a slow source sends nothing anyway.
So while a page streams, a second task listens for the disconnect.
"""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator, Awaitable, Callable, MutableMapping
from contextlib import aclosing, asynccontextmanager
from typing import Any

from talstream.runtime.async_streams import under_asyncio
from talstream.web.bodies import AsyncBody
from talstream.web.headers import Fields
from talstream.web.responses import WITHOUT_CONTENT, BaseResponse

__all__ = ["Response"]

Message = MutableMapping[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]


class Response(BaseResponse):
    """An ASGI application that streams a template or a macro, rendered with `data`.

    The data may hold awaitables and async iterables. The options are those of `wsgi.Response`.

    >>> async def send(message):
    ...     print(message.get("status") or message["body"])
    >>> response = Response(Template('<b tal:content="n"/>'), {"n": asyncio.sleep(0, 1)})
    >>> asyncio.run(response({"type": "http", "method": "HEAD"}, asyncio.Future, send))
    200
    b''
    """

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            raise ValueError(f"a response answers only http, not {scope['type']!r}")
        if self._status in WITHOUT_CONTENT:
            await send(start_message(self._status, self._fields))
            return await send(body_message(b"", False))
        accepted = [v for name, v in scope.get("headers", ()) if name.lower() == b"accept-encoding"]
        compressed = self._compresses(b",".join(accepted).decode("latin-1"))
        body = AsyncBody(self._chunks, compressed)
        async with aclosing(body), until_disconnect(receive):
            await body.start()
            await send(start_message(self._status, self._head(compressed, body.length)))
            if scope.get("method") == "HEAD":
                await send(body_message(b"", False))
            elif body.length is not None:
                await send(body_message(await anext(body), False))
            else:
                async for chunk in body:
                    await send(body_message(chunk, True))
                await send(body_message(b"", False))

    def _chunks(self, on_done: Callable[[], None]) -> AsyncGenerator[bytes, None]:
        return self._page._bytes_async(self._data, on_done)


def start_message(status: int, fields: Fields) -> Message:
    headers = [(name.lower().encode(), value.encode("latin-1")) for name, value in fields]
    return {"type": "http.response.start", "status": status, "headers": headers}


def body_message(chunk: bytes, more: bool) -> Message:
    return {"type": "http.response.body", "body": chunk, "more_body": more}


@asynccontextmanager
async def until_disconnect(receive: Receive) -> AsyncIterator[None]:
    """Cancel the block, quietly, if the client leaves. Only asyncio can be listened under."""
    if not under_asyncio():
        yield
        return
    deadline = asyncio.timeout(None)

    async def listen() -> None:
        while (await receive())["type"] != "http.disconnect":
            await asyncio.sleep(0)
        deadline.reschedule(0)

    listener = asyncio.create_task(listen())
    try:
        async with deadline:
            yield
    except TimeoutError:
        if not deadline.expired():
            raise
    finally:
        listener.cancel()
