"""The body of a response, for every server and framework.

The first chunk is rendered at once, while an error can still become a 500. If the template has
ended by then, the body is whole and has a length. Nothing more is rendered to find that out, so a
flushed head never waits for slow rows.

A later error is raised from the body, with no gzip trailer. The server then drops the connection,
which is the only way that HTTP has to say that a body is not whole.
"""

import zlib
from collections.abc import AsyncGenerator, Callable
from contextlib import AbstractContextManager, ExitStack
from contextvars import copy_context
from typing import Any, Self, TypeVar

from talstream.rendering import Data, Renderable

GZIP_FORMAT = 16 + zlib.MAX_WBITS

T = TypeVar("T")


class Ended:
    """Whether the template has ended. Apart from its body, or the two would form a cycle."""

    is_so = False

    def __call__(self) -> None:
        self.is_so = True


class BaseBody:
    def __init__(self, gzip: bool) -> None:
        self.first: bytes | None = None  # until it is taken
        self.length: int | None = None
        self.ended = Ended()
        self.packer = zlib.compressobj(wbits=GZIP_FORMAT) if gzip else None

    def begin(self, chunk: bytes) -> None:
        self.first = self.packed(chunk, self.ended.is_so)
        self.length = len(self.first) if self.ended.is_so else None

    def packed(self, chunk: bytes, is_last: bool) -> bytes:
        """A chunk that the client can decode without waiting for the next."""
        packer = self.packer
        if packer is None:
            return chunk
        if is_last:
            self.packer = None
        return packer.compress(chunk) + packer.flush(
            zlib.Z_FINISH if is_last else zlib.Z_SYNC_FLUSH
        )

    def following(self, chunk: bytes | None) -> bytes:
        """What to send for a later chunk, or for None at the end. Empty when all is sent."""
        return self.packed(chunk or b"", chunk is None)


class Body(BaseBody):
    """An iterator of bytes. Unlike a generator, it closes its sources even if it is never read."""

    def __init__(self, page: Renderable, data: Data, gzip: bool = False) -> None:
        super().__init__(gzip)
        self.chunks = page._bytes(data, self.ended)
        chunk = next(self.chunks, b"")
        self.begin(chunk + b"".join(self.chunks) if self.ended.is_so else chunk)

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> bytes:
        chunk, self.first = self.first, None
        if chunk is None and not (chunk := self.following(next(self.chunks, None))):
            raise StopIteration
        return chunk

    def drop(self) -> None:
        """Answer HEAD. One empty chunk is left: given none, a server claims a length of 0."""
        self.close()
        self.first = b""

    def close(self) -> None:
        self.first = self.packer = None
        self.chunks.close()


class ViewBody(Body):
    """A body that outlives its view, and still has the context variables that the view had.

    If there is more to render after the first chunk, `meanwhile` is entered until that ends.
    """

    def __init__(
        self,
        page: Renderable,
        data: Data,
        gzip: bool = False,
        meanwhile: AbstractContextManager[Any] | None = None,
    ) -> None:
        self.context = copy_context()
        self.cleanup: ExitStack | None = None
        self.run(super().__init__, page, data, gzip)
        self.cleanup = ExitStack()
        if meanwhile is not None and self.length is None:
            self.run(self.cleanup.enter_context, meanwhile)
        self.cleanup.callback(self.chunks.close)

    def run(self, function: Callable[..., T], *arguments: Any) -> T:
        return self.context.run(function, *arguments)

    def __next__(self) -> bytes:
        try:
            return self.run(super().__next__)
        except BaseException as error:
            self.close(None if isinstance(error, StopIteration) else error)
            raise

    def close(self, error: BaseException | None = None) -> None:
        cleanup, self.cleanup = self.cleanup, None
        self.first = self.packer = None
        if cleanup is not None:
            self.run(cleanup.__exit__, None if error is None else type(error), error, None)

    def __del__(self) -> None:
        self.close()  # middleware may drop a response without closing it


class AsyncBody(BaseBody):
    """A body as an async iterator, once `start` has been awaited."""

    def __init__(self, stream: Callable[[Ended], AsyncGenerator[bytes, None]], gzip: bool) -> None:
        super().__init__(gzip)
        self.chunks = stream(self.ended)

    async def start(self) -> None:
        chunk = await anext(self.chunks, b"")
        if self.ended.is_so:
            chunk += b"".join([each async for each in self.chunks])
        self.begin(chunk)

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> bytes:
        chunk, self.first = self.first, None
        if chunk is None and not (chunk := self.following(await anext(self.chunks, None))):
            raise StopAsyncIteration
        return chunk

    async def aclose(self) -> None:
        self.first = self.packer = None
        await self.chunks.aclose()
