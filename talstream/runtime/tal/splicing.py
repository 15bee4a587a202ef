"""`tal:attributes` beside `tal:replace="structure ..."`: set them on the value's first element.

The value may be a stream. Only its first tag is waited for; the rest passes through.
"""

from collections.abc import AsyncIterator, Iterator
from typing import Any

from talstream.errors import RenderError
from talstream.limits import Limits
from talstream.markup import Event
from talstream.markup.html.tokenizer import HTMLTokenizer
from talstream.markup.syntax import PLAIN
from talstream.program.operands import Printer, primitive
from talstream.runtime.pieces import splicer
from talstream.runtime.state import State
from talstream.runtime.tal.mappings import DELETED

LIMITS = Limits()


def events_in(text: str) -> list[Event]:
    tokenizer = HTMLTokenizer(PLAIN, LIMITS, None)
    return tokenizer.feed(text) + tokenizer.close()


class FirstTag:
    """Takes the value's text piece by piece, and gives it back once the first tag is changed."""

    def __init__(self, changes: str, xml: bool) -> None:
        self.fold = str if xml else str.lower
        tag = events_in(changes)[0]
        self.changes = {self.fold(each.written_name): each for each in tag.attributes}
        self.waiting: list[str] | None = []
        self.size = 0
        self.next_try = 1

    def feed(self, text: str, final: bool = False) -> str:
        if self.waiting is None:
            return text
        self.waiting.append(text)
        self.size += len(text)
        if self.size < self.next_try and not final:
            return ""
        self.next_try = 2 * self.size  # so that a long wait is not quadratic
        text, start = "".join(self.waiting), 0
        for event in events_in(text):
            end = start + len(event.source or "")
            if event.kind == "start":
                self.waiting = None
                return text[:start] + self.changed(event) + text[end:]
            start = end
        if final:
            raise RenderError("tal:attributes needs an element to set, but the structure has none")
        return ""

    def changed(self, tag: Event) -> str:
        left, sources = dict(self.changes), []
        for attribute in tag.attributes:
            key = self.fold(attribute.written_name)
            if key not in self.changes:
                sources.append(attribute)
            elif key in left:
                sources.append(left.pop(key))
        kept = [each.source or "" for each in [*sources, *left.values()] if each.raw != DELETED]
        return tag.head + "".join(kept) + tag.tail


@primitive("tal.with_attributes", runtime=True)
def with_attributes(runtime: State, value: Any, changes: str, printer: Printer) -> Any:
    markup = runtime.routine.program.markup
    first, convert = FirstTag(changes, markup == "xml"), splicer(markup, value)

    def text(piece: Any) -> str:
        return runtime.escape(convert(piece) if convert else piece, ("markup", "raw"), printer)

    def pieces() -> Iterator[str]:
        try:
            for piece in value:
                yield first.feed(text(piece))
            yield first.feed("", final=True)
        finally:
            if hasattr(value, "close"):
                value.close()

    async def async_pieces() -> AsyncIterator[str]:
        try:
            async for piece in value:
                yield first.feed(text(piece))
            yield first.feed("", final=True)
        finally:
            if hasattr(value, "aclose"):
                await value.aclose()

    if convert is None:
        whole = text(value)  # only its start need be read
        return first.feed(whole[:1000]) + first.feed(whole[1000:], final=True)
    return async_pieces() if hasattr(value, "__aiter__") else pieces()
