"""The output buffer.

It has a C twin: buffer.pyx has the same interface over a growing UTF-8
array. Sizes count characters here and bytes there.
"""

import re
from typing import Any

from talstream.escaping.tables import ESCAPERS

SURROGATE = re.compile("[\ud800-\udfff]")
BY_NUMBER = list(ESCAPERS.values())


def static(text: str) -> Any:
    """Template text, in the form that `Buffer.write` takes."""
    return text


class Buffer:
    """Output that is waiting. The machine looks up when `size` reaches `limit`."""

    __slots__ = ("front", "limit", "offset", "pieces", "size")

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.size = 0
        self.pieces: list[str] = []
        self.front = ""  # what a partial take left: it starts at `offset`, before the pieces
        self.offset = 0

    def write(self, text: Any) -> None:
        self.pieces.append(text)
        self.size += len(text)

    def write_text(self, text: str, table: int) -> None:
        text = BY_NUMBER[table](text)
        self.pieces.append(text)
        self.size += len(text)

    def write_number(self, number: Any) -> None:
        text = repr(number)
        self.pieces.append(text)
        self.size += len(text)

    def pour(self, other: "Buffer") -> None:
        """Move all that waits in another buffer to this one."""
        self.write(other.take_text(other.size))

    def take_back(self, size: int) -> str:
        """Remove and return what has been written since the size was that, with no take between."""
        taken: list[str] = []
        while self.size > size:
            taken.append(self.pieces.pop())
            self.size -= len(taken[-1])
        return "".join(reversed(taken))

    def take_text(self, most: int) -> str:
        """Remove and return what is waiting, or about `most` of it."""
        if len(self.front) - self.offset < most:
            self.front = "".join([self.front[self.offset :], *self.pieces])
            self.offset = 0
            self.pieces.clear()
        text = self.front[self.offset : self.offset + most]
        self.offset += len(text)
        self.size -= len(text)
        if not self.size:
            self.front, self.offset = "", 0
        return text

    def take_bytes(self, most: int) -> bytes:
        """The same as UTF-8, in which a lone surrogate can only be U+FFFD."""
        text = self.take_text(most)
        try:
            return text.encode()
        except UnicodeEncodeError:
            return SURROGATE.sub("\ufffd", text).encode()


new_buffer = Buffer
