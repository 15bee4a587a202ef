"""The body of a response, for every server and framework.

The first chunk is rendered at once, while an error can still become a 500. If the template has
ended by then, the body is whole and has a length. Nothing more is rendered to find that out, so a
flushed head never waits for slow rows.

A later error is raised from the body, with no gzip trailer. The server then drops the connection,
which is the only way that HTTP has to say that a body is not whole.
"""

import codecs
import zlib
from collections.abc import AsyncGenerator, Callable, Generator
from contextlib import aclosing, closing
from contextvars import copy_context
from typing import Any, Self, TypeVar

from talstream.escaping.transcoding import Encoder
from talstream.runtime.renderable import Data, Renderable, async_bytes_of, bytes_of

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

    def __init__(
        self, page: Renderable, data: Data, gzip: bool = False, charset: str | None = None
    ) -> None:
        super().__init__(gzip)
        self.chunks = chunks_of(page, data, charset, self.ended)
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
        """Send no content. One empty chunk is left: given none, a server claims a length of 0."""
        self.close()
        self.first = b""

    def close(self) -> None:
        self.first = self.packer = None
        self.chunks.close()


class ViewBody(Body):
    """A body that outlives its view, and still has the context variables that the view had."""

    def __init__(
        self, page: Renderable, data: Data, gzip: bool = False, charset: str | None = None
    ) -> None:
        self.context = copy_context()
        self.is_closed = self.is_dropped = False
        self.run(super().__init__, page, data, gzip, charset)

    def run(self, function: Callable[..., T], *arguments: Any) -> T:
        return self.context.run(function, *arguments)

    def __next__(self) -> bytes:
        if self.is_closed and not (self.is_dropped or self.ended.is_so):
            raise ValueError("this page was closed before its end, when its request ended")
        return self.run(super().__next__)

    def drop(self) -> None:
        self.is_dropped = True
        super().drop()

    def close(self) -> None:
        if not self.is_closed:
            self.is_closed = True
            self.run(super().close)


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


def chunks_of(
    page: Renderable, data: Data, charset: str | None, ended: Callable[[], None]
) -> Generator[bytes, None, None]:
    """`charset` is one that the response names in place of the page's own."""
    chunks = bytes_of(page, data, ended)

    def texts() -> Generator[str, None, None]:
        with closing(chunks):
            yield from codecs.iterdecode(chunks, page.encoding)

    return chunks if charset is None else Encoder(charset, page.program).chunks(texts())


def async_chunks_of(
    page: Renderable, data: Data, charset: str | None, ended: Callable[[], None]
) -> AsyncGenerator[bytes, None]:
    chunks = async_bytes_of(page, data, ended)

    async def texts() -> AsyncGenerator[str, None]:
        decoder = codecs.getincrementaldecoder(page.encoding)()
        async with aclosing(chunks):
            async for chunk in chunks:
                yield decoder.decode(chunk)

    return chunks if charset is None else Encoder(charset, page.program).async_chunks(texts())
