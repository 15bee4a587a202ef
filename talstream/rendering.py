"""The ways to get output, which templates and their macros have in common."""

from collections import ChainMap
from collections.abc import AsyncGenerator, Generator, Mapping
from functools import cache
from typing import Any

from talstream.escaping.transcoding import Encoder, is_utf8
from talstream.markup import Event, tokenize
from talstream.options import Options
from talstream.program.routine import Routine
from talstream.runtime import streams
from talstream.runtime.code import Code
from talstream.runtime.machine import Machine, new_machine, render
from talstream.runtime.state import Settings
from talstream.runtime.streams import OnDone

Data = Mapping[str, Any] | None


def settings_for(options: Options) -> Settings:
    return Settings(options.globals, options.limits, options.chunk_size, options.markup)


def combined(data: Any, names: dict[str, Any]) -> Mapping[str, Any]:
    if data is None:
        return names
    if type(data) is dict:
        return data | names if names else data
    if not isinstance(data, Mapping):
        raise TypeError(f"the data must be a mapping of names, not a {type(data).__name__}")
    return ChainMap(names, data) if names else data  # type: ignore[arg-type]


@cache
def async_streams() -> Any:
    """It imports asyncio, which is slow to import."""
    from talstream.runtime import async_streams

    return async_streams


class Renderable:
    """A template or a macro. Each method takes an optional mapping, and more names as keywords."""

    markup: str
    """One of "html", "xml" and "text"."""
    encoding: str
    """Of the bytes put out."""
    filename: str | None

    _routine: Routine
    _code: Code
    _text_code: Code  # the same, but for a charset declaration that was corrected for bytes
    _settings: Settings

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_") and hasattr(self, name):
            raise AttributeError(f"a template is immutable; to change {name!r}, make another")
        object.__setattr__(self, name, value)

    def render(self, data: Data = None, /, **names: Any) -> str:
        """The whole output.

        >>> Template('<b tal:content="who"/>').render(who="R&D")
        '<b>R&amp;D</b>'
        """
        if data is not None:
            names = data if type(data) is dict and not names else combined(data, names)  # type: ignore[assignment]
        return render(self._text_code, names, self._settings)

    def stream(self, data: Data = None, /, **names: Any) -> Generator[str, None, None]:
        """The output in chunks, each made only when it is asked for.

        >>> list(Template('<b tal:flush="">1</b>2').stream())
        ['<b>1</b>', '2']
        """
        data = combined(data, names)
        return streams.stream(new_machine(self._text_code, data, self._settings, True), False)

    def stream_bytes(self, data: Data = None, /, **names: Any) -> Generator[bytes, None, None]:
        """The output in chunks of bytes: a WSGI body as it is.

        >>> list(Template("<p>5 €", encoding="ascii").stream_bytes())
        [b'<p>5 &#8364;']
        """
        return self._bytes(combined(data, names) if names else data)

    def events(self, data: Data = None, /, **names: Any) -> Generator[Event, None, None]:
        """The output as events.

        >>> [event.kind for event in Template('<b tal:content="n"/>').events(n=1)]
        ['start', 'text', 'end']
        """
        chunks = self.stream(data, **names)
        if self.markup == "text":
            return as_text_events(chunks)
        return tokenize(chunks, self.markup, limits=self._routine.program.options.limits)

    async def render_async(self, data: Data = None, /, **names: Any) -> str:
        """The whole output, awaiting what is awaitable and repeating over async iterables.

        >>> import asyncio
        >>> asyncio.run(Template('<b tal:content="n"/>').render_async(n=asyncio.sleep(0, 7)))
        '<b>7</b>'
        """
        machine = new_machine(self._text_code, combined(data, names), self._settings, False)
        machine.may_wait, machine.finish = True, async_streams().finish
        await async_streams().finish(machine)
        text: str = machine.take(False)
        return text

    def stream_async(self, data: Data = None, /, **names: Any) -> AsyncGenerator[str, None]:
        """`stream`, as an async generator. What is waiting goes out before it blocks."""
        machine = new_machine(self._text_code, combined(data, names), self._settings, True)
        return self._stream_async(machine, False)

    def stream_bytes_async(self, data: Data = None, /, **names: Any) -> AsyncGenerator[bytes, None]:
        """`stream_bytes`, as an async generator."""
        return self._bytes_async(combined(data, names))

    def _bytes(self, data: Data, on_done: OnDone = None) -> Generator[bytes, None, None]:
        machine = new_machine(self._code, combined(data, {}), self._settings, True)
        if is_utf8(self.encoding):
            return streams.stream(machine, True, on_done)
        return Encoder(self.encoding, self.markup).chunks(streams.stream(machine, False, on_done))

    def _bytes_async(self, data: Data, on_done: OnDone = None) -> AsyncGenerator[bytes, None]:
        machine = new_machine(self._code, combined(data, {}), self._settings, True)
        if is_utf8(self.encoding):
            return self._stream_async(machine, True, on_done)
        return Encoder(self.encoding, self.markup).async_chunks(
            self._stream_async(machine, False, on_done)
        )

    def _stream_async(
        self, machine: Machine, as_bytes: bool, on_done: OnDone = None
    ) -> AsyncGenerator[Any, None]:
        machine.may_wait, machine.finish = True, async_streams().finish
        chunks: AsyncGenerator[Any, None] = async_streams().stream(machine, as_bytes, on_done)
        return chunks


def as_text_events(chunks: Generator[str, None, None]) -> Generator[Event, None, None]:
    try:
        for chunk in chunks:
            event = Event.characters(chunk)
            event.source = chunk
            yield event
    finally:
        chunks.close()
