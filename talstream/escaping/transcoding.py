"""Output in an encoding other than UTF-8, such that what a browser decodes is what was escaped.

A character counts as lacking unless its bytes come back as itself from the decoder that the
Encoding Standard gives the encoding's label. Python's codecs differ from those: in Shift_JIS they
write a yen sign as a backslash. What is lacking becomes a reference. Scripts, styles and CDATA do
not read references, so the output's context is followed, and there it is spelled in their own way.
"""

import codecs
import html
import re
from collections.abc import AsyncGenerator, Generator
from functools import cache
from typing import Any

from talstream.errors import RenderError
from talstream.escaping import context as contexts
from talstream.escaping.encoders import code_units
from talstream.escaping.escapers import warn
from talstream.markup.decoding.charsets import label_for, web_codec
from talstream.markup.decoding.declarations import with_declaration
from talstream.program.routine import NOWHERE, Program

UNSEEN, PRESENT, LACKING = 0, 1, 2
SHIFTS = "\x0e\x0f\x1b"  # in ISO 2022 these change how the bytes after them are read
JIS = "\xa2\xa3\xac\u2016\u2212\u301c"
# By the codec that stands in for a browser's decoder: what it reads back, and a browser does not.
MISREAD = {
    "cp932": "\uf8f0\uf8f1\uf8f2\uf8f3",
    "euc_jp": JIS,
    "iso2022_jp": JIS,
    "big5hkscs": "\xa2\xa3\xa5\u2022\u203e\u223c\u2609\u2641\uff0f\uff3c\uff64",
    "gb18030": "\u1e3f\ue5e5\ue7c7\ue81e\ue826\ue82b\ue82c\ue832\ue843\ue854\ue864"
    + "".join(map(chr, range(0xE78D, 0xE797))),
    "koi8-u": "\u255d\u256c",
}
OUTSIDE_VALUES = re.compile(r"""<(?:[^=>]++|=\s*+(?:"[^"]*+"|'[^']*+'))*+""")


@cache
def is_utf8(encoding: str) -> bool:
    return codecs.lookup(encoding).name == "utf-8"


class Repertoire:
    """The characters that an encoding has, for one kind of markup."""

    def __init__(self, encoding: str, markup: str) -> None:
        self.encoding = name = codecs.lookup(encoding).name
        self.known = bytearray(0x10000)
        is_unicode = name.startswith(("utf-8", "utf-16"))
        decoder = None if is_unicode or markup == "text" else web_codec(label_for(name))
        self.decoder = decoder or name
        self.misread = MISREAD.get(decoder or "", "") + SHIFTS * name.startswith("iso2022")
        # A browser reads an encoding that it does not know as some extension of ASCII.
        self.is_unknown = markup == "html" and not decoder and not is_unicode
        self.extends_ascii = "<a>".encode(name).endswith(b"<a>")

    def lacks(self, char: str) -> bool:
        code = ord(char)
        if code > 0xFFFF:
            return not self.has(char)
        if self.known[code] == UNSEEN:
            self.known[code] = PRESENT if self.has(char) else LACKING
        return self.known[code] == LACKING

    def has(self, char: str) -> bool:
        encoded = char.encode(self.encoding, "ignore")
        if not encoded or char in self.misread:
            return False
        if char < "\x80" and (self.extends_ascii or char.isprintable()):
            return True
        if self.is_unknown and (self.extends_ascii or encoded == b"<"):
            return False
        # A browser has the controls where Python's Windows code pages have gaps.
        decoded = encoded.decode(self.decoder, "ignore")
        return decoded == char or (not decoded and char < "\xa0")


repertoire = cache(Repertoire)


class Encoder:
    def __init__(self, encoding: str, program: Program) -> None:
        self.encoding = encoding
        self.program = program
        self.repertoire = repertoire(encoding, program.markup)
        self.encoder = codecs.getincrementalencoder(encoding)("xmlcharrefreplace")
        self.context = contexts.start(program.markup)
        self.head = "" if program.markup == "xml" else None  # held while it may begin a declaration

    def encode(self, text: str) -> Any:
        if self.head is not None:
            self.head += text
            if "<?xml".startswith(self.head):
                return b""
            text, self.head = with_declaration(self.head, self.encoding), None
        if self.program.markup == "text":
            for char in text:
                if self.repertoire.lacks(char):
                    self.lacking_in_text(char)
            return self.encoder.encode(text)
        pieces = []
        copied = tag = followed = 0  # `context` is that at `followed`
        ordinary = contexts.ordinary_end(self.context, text, 0)
        for at, char in enumerate(text):
            if char == "<":
                tag = at
            elif self.repertoire.lacks(char):
                reader = "markup"
                if at >= ordinary or OUTSIDE_VALUES.fullmatch(text, tag, at):
                    self.context = contexts.after_text(self.context, text[followed:at])[0]
                    reader, followed = contexts.reader(self.context), at
                    ordinary = contexts.ordinary_end(self.context, text, at)
                pieces += [text[copied:at], self.spelled(char, reader)]
                copied = at + 1
        self.context = contexts.after_text(self.context, text[max(followed, ordinary) :])[0]
        return self.encoder.encode("".join([*pieces, text[copied:]]))

    def spelled(self, char: str, reader: str) -> str:
        if reader == "js":
            return code_units(char)
        if reader == "css":
            return f"\\{ord(char):x} "
        if reader == "name":
            raise self.refusal(char, "a name cannot hold a reference")
        reference = f"&#{ord(char)};"
        if "\x80" <= char < "\xa0" and self.program.markup == "html":
            if (other := html.unescape(reference)) != char:
                raise self.refusal(char, f"a browser reads {reference} as {other!r}")
        return f"]]>{reference}<![CDATA[" if reader == "cdata" else reference

    def lacking_in_text(self, char: str) -> None:
        if char in self.repertoire.misread:
            raise self.refusal(char, "it would change how the text after it is read")
        if ("encoding", NOWHERE) not in self.program.cache:
            written = char.encode(self.encoding, "xmlcharrefreplace").decode(self.encoding)
            found = f"{self.encoding} lacks {char!r}, so the text has {written} in its place"
            warn(self.program, NOWHERE, "encoding", f"{found}; use an encoding such as UTF-8")

    def refusal(self, char: str, reason: str) -> RenderError:
        found = f"{char!r} (U+{ord(char):04X}) cannot be written in {self.encoding}"
        advice = "remove it, or write the page in UTF-8"
        return RenderError(f"{found}: {reason}; {advice}", self.program.source.filename)

    def chunks(self, texts: Generator[str, None, None]) -> Generator[bytes, None, None]:
        try:
            for text in texts:
                if chunk := self.encode(text):
                    yield chunk
        finally:
            texts.close()
        if last := self.encoder.encode(self.head or "", True):
            yield last

    async def async_chunks(self, texts: AsyncGenerator[str, None]) -> AsyncGenerator[bytes, None]:
        try:
            async for text in texts:
                if chunk := self.encode(text):
                    yield chunk
        finally:
            await texts.aclose()
        if last := self.encoder.encode(self.head or "", True):
            yield last
