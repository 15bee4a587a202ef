"""From a source to text: which markup it is, and which encoding.

The encoding is the first of: a BOM, the `source_encoding` option, the look of UTF-16 or UTF-32, the
XML declaration, a `<meta>`, UTF-8. Only the XML declaration is waited for. ASCII reads the same in
every other encoding, so HTML is passed on as it comes, and the choice is put off until a byte needs
it. Bytes of undeclared HTML or text that prove not to be UTF-8 are windows-1252, with a warning.
"""

import codecs
import os
import re
import warnings
from collections.abc import Generator, Iterator
from itertools import chain
from typing import Any

from talstream.errors import TemplateError, TemplateSyntaxError, TemplateWarning
from talstream.markup.decoding.charsets import (
    REACH,
    XML_START,
    Prescan,
    label_for,
    python_codec,
    take_declaration,
    web_codec,
    xml_label,
)
from talstream.markup.decoding.sources import Readable, read_pieces
from talstream.markup.events import Event, advance
from talstream.markup.serializing import serialize

BOMS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
# Which of the first four bytes are zero, when they are ASCII in a wide encoding.
WIDE = {"x000": "utf-32-le", "000x": "utf-32-be", "x0x0": "utf-16-le", "0x0x": "utf-16-be"}
NEEDS_ENCODING = re.compile(rb"[\x1b\x80-\xff]")  # ESC, for ISO-2022-JP
WESTERN = ("utf-8", "cp1252")  # a stray byte in these is most likely windows-1252
AS_WINDOWS_1252 = "talstream.windows-1252"
# In windows-1252 a word's last letter and a mark, as in „groß“ or « café », are UTF-8 by chance.
AFTER_A_LETTER = r"(?<=[A-Za-z])[^\0-\u01bf]"
UTF8_BY_CHANCE = rb"(?:[\xc7-\xdf]|[\xe0-\xef][\x85\xa0])[\x85\x91-\x94\x96\x97\xa0\xab\xae\xbb]"


class Document:
    """A document being read. `pieces` is its text, without any BOM.

    `encoding` is what the bytes are read as (None for str); in HTML it is UTF-8 until a piece has
    shown otherwise. `declared` is the XML declaration's encoding, as written.
    """

    def __init__(
        self, source: Readable, markup: str | None, encoding: str | None, filename: str | None
    ) -> None:
        if filename is None and isinstance(source, os.PathLike):
            filename = os.fspath(source)
        self.filename = filename
        self.markup = markup or ""
        self.encoding: str | None = None
        self.declared: str | None = None
        self.bom = False
        self.line = self.column = 1
        self.after_cr = False
        self.pieces = self.read(source, encoding)
        next(self.pieces)  # it sniffs, and from here on closing it closes the source

    def read(self, source: Readable, given: str | None) -> Generator[str, None, None]:
        raw = read_pieces(source, self.serialize)
        try:
            head = next(raw, "")
            if isinstance(head, str):
                self.bom = head.startswith("\ufeff")
                text = self.sniff_markup(chain([head.removeprefix("\ufeff")], raw))
            else:
                text = self.sniff_encoding(head, raw, given)
            yield ""
            yield from filter(None, text)
        finally:
            raw.close()

    def serialize(self, first: Event, rest: Iterator[Event]) -> Iterator[str]:
        self.markup = self.markup or first.markup or ""
        return serialize(chain([first], rest), self.markup or None)

    def sniff_markup(self, pieces: Iterator[Any]) -> Iterator[Any]:
        """Read as far as the end of the XML declaration, if there is one; then start again."""
        if self.markup == "text":
            return pieces
        taken = take_declaration(pieces)
        text = "".join(each if isinstance(each, str) else each.decode("latin-1") for each in taken)
        self.markup = self.markup or ("xml" if XML_START.match(text, 0, REACH) else "html")
        label = xml_label(text[:REACH])
        self.declared = label.text if label else None
        return chain(taken, pieces)

    def sniff_encoding(self, head: bytes, raw: Iterator[bytes], given: str | None) -> Iterator[str]:
        while len(head) < 4 and not re.match(rb"[^\0\xef\xfe\xff][^\0]", head):
            if not (piece := next(raw, b"")):
                break
            head += piece
        bom = next((bom for bom in BOMS if head.startswith(bom)), b"")
        wide = WIDE.get("".join("x" if byte else "0" for byte in head[:4]))
        data = chain([head[len(bom) :]], raw)
        self.bom = bool(bom)
        self.encoding = BOMS.get(bom) or (given and self.codec(given)) or wide
        if self.encoding in ("utf-16", "utf-32"):
            self.encoding = wide or self.encoding + "-le"
        if self.encoding:
            return self.sniff_markup(self.decode(data))
        rest = self.sniff_markup(data)
        self.encoding = "utf-8"
        if self.declared:
            self.encoding = narrow(self.codec(self.declared))
        elif self.markup != "xml":
            return self.decode_undeclared(rest)
        return self.decode(rest)

    def codec(self, label: str) -> str:
        name = python_codec(label) or web_codec(label)
        if name is None:
            message = f"unknown encoding {label!r}; set source_encoding to one such as 'utf-8'"
            raise TemplateSyntaxError(message, self.filename, 1, 1)
        return name

    def decode_undeclared(self, data: Iterator[bytes]) -> Iterator[str]:
        before = bytearray()
        held = b""
        for piece in data:
            match = None if piece.isascii() and 0x1B not in piece else NEEDS_ENCODING.search(piece)
            plain = piece[: match.start()] if match else piece
            before += plain[: REACH - len(before)]
            yield self.passed(plain.decode("ascii"))
            if match:
                held = piece[match.start() :]
                break
        if not held and b"charset" not in before.lower():
            return

        while len(held) < 4 and first_is_utf8(held) is None and (piece := next(data, b"")):
            held += piece
        utf8 = bool(first_is_utf8(held))
        prescan = Prescan()
        declared = None
        while self.markup == "html":
            text = (before + held[:REACH])[:REACH].decode("latin-1")
            # What reads as UTF-8 does not wait for a <meta> after the head.
            while not declared and (label := prescan.next_label(text)):
                if not (utf8 and prescan.in_body and label.start > len(before)):
                    declared = web_codec(label.text)
            size = len(held)
            if not declared and len(text) < REACH and not (utf8 and prescan.in_body):
                wanted = max(size + 1, prescan.worth_retrying - len(before))
                while len(held) < wanted and (piece := next(data, b"")):
                    held += piece
            if len(held) == size:
                break
        self.encoding = narrow(declared) if declared else "utf-8" if utf8 or not held else "cp1252"
        if held and not declared and not utf8:
            self.warn("utf-8", "")
            yield from decode_mixed(chain([held], data), before[-1:].decode())
        else:
            yield from self.decode(chain([held], data), lenient=True)

    def decode(self, data: Iterator[bytes], lenient: bool = False) -> Iterator[str]:
        """Bad bytes are refused, unless HTML is only said or guessed to be so encoded."""
        decoder = codecs.getincrementaldecoder(self.encoding or "utf-8")()
        for piece in chain(data, [None]):
            state = decoder.getstate()
            try:
                text = decoder.decode(piece or b"", piece is None)
            except UnicodeError as error:
                good = error.object[: error.start] if isinstance(error, UnicodeDecodeError) else b""
                decoder.setstate((b"", state[1]))
                before = decoder.decode(good)
                if not lenient:
                    raise self.refusal(before) from None
                if self.encoding != "cp1252":
                    self.warn(self.encoding or "", before)
                decoder.setstate(state)
                decoder.errors = AS_WINDOWS_1252 if self.encoding in WESTERN else "replace"
                text = decoder.decode(piece or b"", piece is None)
            yield self.passed(text)

    def passed(self, text: str) -> str:
        """Keep count of the position, for errors."""
        if text:
            self.line, self.column = self.position(text)
            self.after_cr = text.endswith("\r")
        return text

    def position(self, text: str) -> tuple[int, int]:
        return advance(self.line, self.column, text.removeprefix("\n") if self.after_cr else text)

    def refusal(self, before: str) -> TemplateError:
        message = (
            f"these bytes are not {label_for(self.encoding or '').upper()}; "
            "save the file as UTF-8, or set source_encoding, for instance to 'windows-1252'"
        )
        return TemplateSyntaxError(message, self.filename, *self.position(before))

    def warn(self, expected: str, before: str) -> None:
        line, column = self.position(before)
        instead = "windows-1252" if expected in WESTERN else "U+FFFD"
        message = (
            f"{self.filename or '<template>'}:{line}:{column}: bytes that are not "
            f"{label_for(expected).upper()} are read as {instead}; "
            "save the file as UTF-8, declare its true charset, or set source_encoding"
        )
        warnings.warn(message, TemplateWarning, stacklevel=2)


def decode_mixed(data: Iterator[bytes], last: str) -> Iterator[str]:
    """Windows-1252 that may be UTF-8 with stray bytes: what can be UTF-8 is taken for it."""
    decoder = codecs.getincrementaldecoder("utf-8")(AS_WINDOWS_1252)
    for piece in chain(data, [None]):
        text = last + decoder.decode(piece or b"", piece is None)
        yield re.sub(AFTER_A_LETTER, unless_by_chance, text)[len(last) :]
        last = text[-1:]


def unless_by_chance(character: re.Match[str]) -> str:
    written = character[0].encode()
    return written.decode("cp1252") if re.fullmatch(UTF8_BY_CHANCE, written) else character[0]


def first_is_utf8(data: bytes) -> bool | None:
    """Whether the first character is UTF-8; None if it is not all there."""
    try:
        return bool(codecs.utf_8_decode(data[:4])[0]) or None
    except UnicodeDecodeError as error:
        return error.start > 0


def narrow(codec: str) -> str:
    """A declaration that could be read as ASCII is wrong to claim a wide encoding."""
    return "utf-8" if codec.startswith(("utf-16", "utf-32")) else codec


def as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """As browsers read it: the five bytes that it leaves undefined are control characters."""
    assert isinstance(error, UnicodeDecodeError)
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error(AS_WINDOWS_1252, as_windows_1252)


def read_source(
    source: Readable,
    *,
    markup: str | None = None,
    source_encoding: str | None = None,
    filename: str | None = None,
) -> Document:
    """Start reading a document. Close its `pieces` to stop early.

    >>> read_source(b"<?xml version='1.0' encoding='latin-1'?><a/>").markup
    'xml'
    """
    if markup not in (None, "html", "xml", "text"):
        raise ValueError(f"markup is 'html', 'xml' or 'text', not {markup!r}")
    return Document(source, markup, source_encoding, filename)
