"""A data file as numbered lines, which any number of readers can go through at their own pace.

What comes from a pipe is copied to a temporary file as it is read, so it can be read again too.

The encoding is the first of: a BOM, the one given, the look of UTF-16 or UTF-32, UTF-8. Bytes that
then prove not to be UTF-8 are read as windows-1252, with a warning, if that makes Western text of
them. Otherwise they are refused, since nothing in them tells one code page from another.
"""

import codecs
import io
import os
import re
import sys
import warnings
from collections.abc import Iterator
from tempfile import SpooledTemporaryFile
from typing import IO, Any, Self

from talstream.cli.paths import STANDARD, STDIN_NAME
from talstream.errors import TemplateError, TemplateWarning
from talstream.markup.decoding.document import BOMS, WIDE

Line = tuple[int, str]  # its number, and its text with "\n" for any line end

PIECE = 65536
COPY_IN_MEMORY = 2**18
LONGEST_COPY = 2**30  # a pipe may never end, and must not fill the disk

NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or a zip archive; save or unpack it as CSV",
    b"\xd0\xcf\x11\xe0": "a spreadsheet; save it as CSV",
    b"\x1f\x8b": "compressed; unpack it with gunzip, into a file or a pipe",
}
# A byte that cannot be decoded stands in the text as a lone surrogate, U+DC00 + its value.
MARK_BYTES = "talstream.mark-bytes"
MARKED = re.compile("[\udc00-\udcff]")
NOT_ASCII = re.compile("[^\0-\x7f]+")
# Western words have few accents in a row, and none of the bytes that lead in Shift JIS.
NOT_WESTERN = re.compile(rb"[\x81\x83\x8d\x8f\x90\x9d]|(.)(?!\1).{3}")


def mark_bytes(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return "".join(chr(0xDC00 + byte) for byte in error.object[error.start : error.end]), error.end


codecs.register_error(MARK_BYTES, mark_bytes)


class DataError(TemplateError):
    """A data file cannot be read."""


class Incoming:
    """An open file or pipe, and how far it has been read."""

    def __init__(self, path: str) -> None:
        self.name = STDIN_NAME if path == STANDARD else path
        self.stream: Any = sys.stdin.buffer if path == STANDARD else open(path, "rb")
        self.is_ours = path != STANDARD
        self.position = self.start = 0
        self.size: int | None = None
        if self.stream.seekable():
            self.start = self.stream.tell()
            self.size = self.stream.seek(0, os.SEEK_END) - self.start
            self.stream.seek(self.start)

    def read(self, most: int) -> bytes:
        """From a pipe, what has come so far."""
        piece: bytes = self.stream.read1(most)
        self.position += len(piece)
        return piece

    def __iter__(self) -> Iterator[bytes]:
        while piece := self.read(PIECE):
            yield piece

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self.is_ours:
            self.stream.close()


class DataFile(Incoming):
    def __init__(self, path: str, encoding: str | None = None) -> None:
        super().__init__(path)
        self.suffix = os.path.splitext(path)[1].lower()
        self.encoding = encoding
        self.copy: IO[bytes] = SpooledTemporaryFile(COPY_IN_MEMORY)
        self.ended = False
        self.warned: set[str] = set()

    def __exit__(self, *error: object) -> None:
        self.copy.close()
        super().__exit__()

    def fault(
        self, message: str, line: int | None = None, column: int = 1, text: str | None = None
    ) -> DataError:
        shown = text and text.rstrip("\n")
        return DataError(message, self.name, line, line and column, shown)

    def warn(self, message: str, line: int, column: int = 1) -> None:
        """Say each thing once, at the first place where it is true."""
        if message not in self.warned:
            self.warned.add(message)
            warnings.warn(f"{self.name}:{line}:{column}: {message}", TemplateWarning, stacklevel=2)

    def read_at(self, offset: int, most: int) -> bytes:
        if self.size is not None:
            self.stream.seek(self.start + offset)
            self.position = offset
            return self.read(most)
        if offset < self.position:
            if self.copy.closed:
                raise self.fault("this is too long to read twice from a pipe; save it as a file")
            self.copy.seek(offset)
            return self.copy.read(most)
        piece = b"" if self.ended else self.read(most)
        self.ended = not piece
        if self.position > LONGEST_COPY:
            self.copy.close()
        else:
            self.copy.seek(offset)
            self.copy.write(piece)
        return piece

    def lines(self) -> Iterator[Line]:
        head = b""
        while len(head) < 4 and b"\n" not in head and (piece := self.read_at(len(head), 4)):
            head += piece
        for magic, what in NOT_TEXT.items():
            if head.startswith(magic):
                raise self.fault(f"this is {what}")
        bom = next((bom for bom in BOMS if head.startswith(bom)), b"")
        wide = WIDE.get("".join("x" if byte else "0" for byte in head[:4]))
        known = BOMS.get(bom) or self.encoding or wide
        if known and codecs.lookup(known).name in ("utf-16", "utf-32"):
            known = wide or codecs.lookup(known).name + "-le"
        reader = io.BufferedReader(Reader(self, len(bom)), PIECE)
        for number, text in enumerate(io.TextIOWrapper(reader, known or "utf-8", MARK_BYTES), 1):
            if not text.isascii():
                text = text.removeprefix("\ufeff")  # of files that were joined end to end
                if marked := MARKED.search(text):
                    text = self.as_western(number, text, marked.start() + 1, known)
            if number == 1 and text.startswith("```"):
                raise self.fault("this is a Markdown fence; delete it, and the one at the end", 1)
            yield number, text

    def as_western(self, number: int, text: str, column: int, known: str | None) -> str:
        advice = "save the file as UTF-8, or name its encoding with --data-encoding"
        runs = [run for run in NOT_ASCII.findall(text) if MARKED.search(run)]
        if known or any(NOT_WESTERN.search(run.encode("utf-8", "surrogateescape")) for run in runs):
            found = f"these bytes are not {(known or 'utf-8').upper()}"
            raise self.fault(f"{found}; {advice}", number, column)
        self.warn(f"bytes that are not UTF-8 are read as windows-1252; {advice}", number, column)
        return MARKED.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252"), text)


class Reader(io.RawIOBase):
    """One way through a file."""

    def __init__(self, file: DataFile, offset: int) -> None:
        self.file = file
        self.offset = offset

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        piece = self.file.read_at(self.offset, len(buffer))
        buffer[: len(piece)] = piece
        self.offset += len(piece)
        return len(piece)
