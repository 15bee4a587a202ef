"""A `structure` value that comes in pieces: strings, bytes or events, sync or async."""

import codecs
from collections.abc import Callable
from typing import Any

from talstream.markup.events import Event
from talstream.markup.serializing import Serializer


def splicer(markup: str, value: Any) -> Callable[[Any], Any] | None:
    """What turns each piece of the value into text; None if the value is not made of pieces."""
    if isinstance(value, (list, tuple)):
        if value and not isinstance(value[0], Event):
            return None
    elif not (hasattr(value.__class__, "__next__") or hasattr(value.__class__, "__aiter__")):
        return None
    serializer = Serializer("xml" if markup == "xml" else "html")
    decoder = codecs.getincrementaldecoder("utf-8")()  # a character may span two chunks

    def convert(piece: Any) -> Any:
        if isinstance(piece, Event):
            return serializer.write(piece)
        return decoder.decode(piece) if isinstance(piece, bytes) else piece

    return convert
