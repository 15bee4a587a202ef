"""Whatever a user may hand over as a document, as pieces of str or of bytes."""

import os
from collections.abc import Callable, Generator, Iterable, Iterator
from itertools import chain
from typing import IO, Any

from talstream.markup.events import Event
from talstream.markup.serializing import close

PIECE = 65536

Readable = str | bytes | os.PathLike[str] | IO[str] | IO[bytes] | Iterable[str | bytes | Event]
Serialize = Callable[[Event, Iterator[Event]], Iterator[str]]


def read_pieces(source: Readable, serialize: Serialize) -> Generator[Any, None, None]:
    """Non-empty pieces of at most PIECE, all of one type. Closes what it opens, and generators."""
    if isinstance(source, str | bytes | bytearray | memoryview):
        yield from cut(source)
    elif isinstance(source, os.PathLike):
        with open(source, "rb") as file:
            yield from read_file(file)
    elif hasattr(source, "read"):
        yield from read_file(source)
    elif isinstance(source, Iterable):
        items = iter(source)
        try:
            yield from read_items(items, serialize)
        finally:
            close(items)
    else:
        raise TypeError(
            "a source is str, bytes, a path, an open file, or an iterable of str, bytes or events; "
            f"not {type(source).__name__}"
        )


def cut(whole: Any) -> Generator[Any, None, None]:
    for start in range(0, len(whole), PIECE):
        piece = whole[start : start + PIECE]
        yield str.__str__(piece) if isinstance(piece, str) else bytes(piece)


def read_file(file: Any) -> Generator[Any, None, None]:
    """From a pipe, take what has come rather than wait for a full piece."""
    read = getattr(file, "read1", file.read)
    if hasattr(file, "encoding") and hasattr(file, "seekable") and not file.seekable():
        read = file.readline
    while piece := read(PIECE):
        yield piece


def read_items(items: Any, serialize: Serialize) -> Generator[Any, None, None]:
    for first in items:
        if isinstance(first, Event):
            yield from serialize(first, items)
            return
        types = (str,) if isinstance(first, str) else (bytes, bytearray, memoryview)
        if isinstance(first, types) and not first:
            continue
        for item in chain([first], items):
            if not isinstance(item, types):
                found = type(item).__name__
                raise TypeError(f"a source's pieces are all str, all bytes or all events: {found}")
            yield from cut(item)
