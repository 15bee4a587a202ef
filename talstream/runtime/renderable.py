"""The ways to get output, which templates and their macros have in common."""

from collections import ChainMap
from collections.abc import AsyncGenerator, Generator, Mapping
from functools import cache
from typing import Any

from talstream.escaping.transcoding import Encoder, is_utf8
from talstream.markup import Event, tokenize
from talstream.program.routine import Program, Routine
from talstream.runtime.code import Code, load, load_all
from talstream.runtime.machine import Machine, chunks_of, new_machine, render
from talstream.runtime.state import Settings
from talstream.runtime.streams import OnDone, stream

Data = Mapping[str, Any] | None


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

    routine: Routine
    program: Program
    _code: Code
    _text_code: Code  # the same, but for a charset declaration that was corrected for bytes
    _settings: Settings
    _utf8: bool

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
        return stream(chunks_of(self._text_code, data, self._settings, False, None))

    def stream_bytes(self, data: Data = None, /, **names: Any) -> Generator[bytes, None, None]:
        """The output in chunks of bytes: a WSGI body as it is.

        >>> list(Template("<p>5 €", encoding="ascii").stream_bytes())
        [b'<p>5 &#8364;']
        """
        if data is not None:
            names = data if type(data) is dict and not names else combined(data, names)  # type: ignore[assignment]
        if self._utf8:
            return stream(chunks_of(self._code, names, self._settings, True, None))
        return bytes_of(self, names)

    def events(self, data: Data = None, /, **names: Any) -> Generator[Event, None, None]:
        """The output as events.

        >>> [event.kind for event in Template('<b tal:content="n"/>').events(n=1)]
        ['start', 'text', 'end']
        """
        chunks = self.stream(data, **names)
        if self.markup == "text":
            return as_text_events(chunks)
        return tokenize(chunks, self.markup, limits=self.program.options.limits)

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
        return awaiting(machine, False)

    def stream_bytes_async(self, data: Data = None, /, **names: Any) -> AsyncGenerator[bytes, None]:
        """`stream_bytes`, as an async generator."""
        return async_bytes_of(self, combined(data, names))


class Part(Renderable):
    """A routine that is loaded on its own only if it is rendered so."""

    def __getattr__(self, name: str) -> Any:
        if name not in ("_code", "_text_code"):
            raise AttributeError(f"a macro has no attribute {name!r}")
        self._code = self._text_code = load(self.routine)
        return self._code


def stand_for(page: Renderable, routine: Routine, program: Program) -> None:
    """`program` is that of the template which the page is, or was asked of."""
    options = program.options
    page.routine, page.program = routine, routine.program
    page.filename, page.markup = program.source.filename, options.markup
    page.encoding = options.encoding or "utf-8"
    page._utf8, page._settings = is_utf8(page.encoding), Settings(options)


def load_whole(page: Renderable, as_text: Program | None = None) -> None:
    """Load every routine now, so that what cannot be escaped is refused now."""
    page._code = page._text_code = load_all(page.program)
    if as_text is not None and as_text is not page.program:
        page._text_code = load_all(as_text)


def bytes_of(page: Renderable, data: Data, on_done: OnDone = None) -> Generator[bytes, None, None]:
    chunks = stream(chunks_of(page._code, combined(data, {}), page._settings, page._utf8, on_done))
    return chunks if page._utf8 else Encoder(page.encoding, page.program).chunks(chunks)


def async_bytes_of(
    page: Renderable, data: Data, on_done: OnDone = None
) -> AsyncGenerator[bytes, None]:
    machine = new_machine(page._code, combined(data, {}), page._settings, True)
    chunks = awaiting(machine, page._utf8, on_done)
    return chunks if page._utf8 else Encoder(page.encoding, page.program).async_chunks(chunks)


def awaiting(machine: Machine, as_bytes: bool, on_done: OnDone = None) -> AsyncGenerator[Any, None]:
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
