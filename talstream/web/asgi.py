"""A template as an ASGI application.

A server need not fail a `send` to a client that has left, and a slow source sends nothing anyway.
So while a page streams, a second task listens for the disconnect. It stops before the last message,
which a disconnect always follows.

Listening takes what is left of the request's body, and ASGI can neither put that back nor say
whether there is any. So where a request has a body, listening waits: the page may be reading it.
"""

import asyncio
import math
import sys
from collections.abc import AsyncGenerator, Awaitable, Callable, Coroutine, MutableMapping
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any

from talstream.errors import RenderError
from talstream.runtime.renderable import Data, Renderable
from talstream.runtime.waiting import under_asyncio
from talstream.web.bodies import AsyncBody, async_chunks_of
from talstream.web.headers import WITHOUT_CONTENT, Fields, Headers, values_of
from talstream.web.responses import BaseResponse

__all__ = ["Response"]

Message = MutableMapping[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]
Job = Callable[[], Coroutine[Any, Any, None]]


class Response(BaseResponse):
    """An ASGI application that streams a template or a macro, rendered with `data`.

    The data may hold awaitables and async iterables. The options are those of `wsgi.Response`.
    `listen_after` is how many seconds a request's body is left for the page to read.

    >>> async def send(message):
    ...     print(message.get("status") or message["body"])
    >>> response = Response(Template('<b tal:content="n"/>'), {"n": asyncio.sleep(0, 1)})
    >>> asyncio.run(response({"type": "http", "method": "HEAD"}, asyncio.Future, send))
    200
    b''
    """

    def __init__(
        self,
        template: Renderable,
        data: Data = None,
        *,
        status: int = 200,
        headers: Headers = None,
        gzip: bool = False,
        listen_after: float = 30,
    ) -> None:
        super().__init__(template, data, status=status, headers=headers, gzip=gzip)
        if not isinstance(listen_after, int | float) or not listen_after >= 0:
            raise ValueError(f"listen_after must be a number of seconds, not {listen_after!r}")
        self._listen_after = listen_after

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            raise ValueError(f"a response answers only http, not {scope['type']!r}")
        asked = [(k.decode("latin-1"), v.decode("latin-1")) for k, v in scope.get("headers", ())]
        compressed = self._compresses(",".join(values_of(asked, "Accept-Encoding")))
        if self._status in WITHOUT_CONTENT:
            await send(start_message(self._status, self._head(compressed, None)))
            return await send(body_message(b"", False))
        body = AsyncBody(self._chunks, compressed)
        last: list[Message] = []

        async def stream() -> None:
            await body.start()
            start = start_message(self._status, self._head(compressed, body.length))
            if scope.get("method") == "HEAD":
                last.extend([start, body_message(b"", False)])
            elif body.length is not None:
                last.extend([start, body_message(await anext(body), False)])
            else:
                await send(start)
                async for chunk in body:
                    await send(body_message(chunk, True))
                    if not under_asyncio():  # there the stream itself gives way
                        await sleep(0)
                last.append(body_message(b"", False))

        delay = self._listen_after if has_body(scope, asked) else 0
        try:
            await until(partial(disconnect, receive, delay), stream)
        finally:
            with shielded():
                await body.aclose()
        for message in last:
            await send(message)

    def _chunks(self, on_done: Callable[[], None]) -> AsyncGenerator[bytes, None]:
        return async_chunks_of(self._page, self._data, self._charset, on_done)


def start_message(status: int, fields: Fields) -> Message:
    headers = [(name.lower().encode(), value.encode("latin-1")) for name, value in fields]
    return {"type": "http.response.start", "status": status, "headers": headers}


def body_message(chunk: bytes, more: bool) -> Message:
    return {"type": "http.response.body", "body": chunk, "more_body": more}


def has_body(scope: Message, fields: Fields) -> bool:
    """RFC 9112, 6.3. From HTTP/2 on a body need not be announced, so the method has to tell."""
    if lengths := values_of(fields, "Content-Length"):
        return lengths != ["0"]
    if scope.get("http_version", "1").startswith("1"):
        return bool(values_of(fields, "Transfer-Encoding"))
    return scope.get("method") not in ("GET", "HEAD")


async def disconnect(receive: Receive, delay: float) -> None:
    """Return when the client has left."""
    if delay:
        await sleep(delay)
    while True:
        try:
            message = await receive()
        except Exception:  # a page can be sent without being listened for
            await sleep(math.inf)
            raise
        if message["type"] == "http.disconnect":
            return
        if delay and message.get("more_body"):
            raise RenderError(
                f"the request's body was still unread after {delay} seconds, and listening for a "
                "disconnect has taken part of it; raise listen_after, or make it 0 to drop the body"
            )
        await sleep(0)


async def sleep(seconds: float) -> None:
    if under_asyncio():
        await asyncio.sleep(seconds)
    elif trio := running_trio():
        await trio.sleep(seconds)


def running_trio() -> Any:
    try:
        (trio := sys.modules["trio"]).lowlevel.current_task()
    except (KeyError, RuntimeError):
        return None
    return trio


def shielded() -> AbstractContextManager[Any]:
    """A scope that trio or AnyIO has cancelled would cut off a source that awaits to close."""
    library = running_trio() or (under_asyncio() and sys.modules.get("anyio"))
    return library.CancelScope(shield=True) if library else nullcontext()


async def until(event: Job, job: Job) -> None:
    """Do the job in this task. Cancel it if the event comes first: quietly, unless that failed."""
    errors: list[Exception] = []

    async def run(each: Job, then: Callable[[], object]) -> None:
        try:
            await each()
        except Exception as error:  # kept out of a nursery, which would make a group of it
            errors.append(error)
        then()

    if under_asyncio():
        deadline = asyncio.timeout(None)
        listener = asyncio.create_task(run(event, lambda: deadline.reschedule(0)))
        try:
            async with deadline:
                await job()
        except TimeoutError:
            if not deadline.expired():
                raise
        finally:
            listener.cancel()
    elif trio := running_trio():
        async with trio.open_nursery() as nursery:
            nursery.start_soon(run, event, nursery.cancel_scope.cancel)
            await run(job, nursery.cancel_scope.cancel)
    else:
        await job()
    if errors:
        raise errors.pop()
