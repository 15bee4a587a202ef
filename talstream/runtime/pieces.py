"""A `structure` value that comes in pieces: strings, bytes or events, sync or async."""

import codecs
from typing import Any

from talstream.kinds import kind_behind
from talstream.markup.events import Event
from talstream.markup.serializing import Serializer


class Splicer:
    """Turns each piece into text."""

    def __init__(self, markup: str) -> None:
        self.markup = "xml" if markup == "xml" else "html"
        self.serializer: Any = None
        self.unfinished = b""  # a character may span two chunks

    def __call__(self, piece: Any) -> Any:
        if isinstance(piece, Event):
            self.serializer = self.serializer or Serializer(self.markup)
            return self.serializer.write(piece)
        if not isinstance(piece, bytes):
            return piece
        piece = self.unfinished + piece
        text, used = codecs.utf_8_decode(piece, "strict", False)
        self.unfinished = piece[used:]
        return text


def splicer(markup: str, value: Any) -> Splicer | None:
    """None if the value is not made of pieces."""
    kind = kind_behind(value)
    if kind.sequence and isinstance(value, (list, tuple)):
        in_pieces = not value or isinstance(value[0], Event)
    else:
        in_pieces = kind.iterator or kind.asynchronous
    return Splicer(markup) if in_pieces else None
