"""Output in an encoding other than UTF-8.

A character that the encoding lacks becomes a reference. Scripts, styles and CDATA do not read
references, so the output's context is followed, and there it is spelled in their own way.
"""

import codecs
import re
from collections.abc import AsyncGenerator, Generator
from functools import cache

from talstream.escaping import context as contexts
from talstream.escaping.encoders import code_units
from talstream.markup.decoding.declarations import with_declaration


@cache
def is_utf8(encoding: str) -> bool:
    return codecs.lookup(encoding).name == "utf-8"


SPELLINGS = {
    "markup": lambda character: f"&#{ord(character)};",
    "cdata": lambda character: f"]]>&#{ord(character)};<![CDATA[",
    "js": code_units,
    "css": lambda character: f"\\{ord(character):x} ",
}


class Encoder:
    def __init__(self, encoding: str, markup: str) -> None:
        self.encoding = encoding
        self.encoder = codecs.getincrementalencoder(encoding)("xmlcharrefreplace")
        self.context = contexts.start(markup)
        self.start = "" if markup == "xml" else None  # held while it may begin a declaration

    def encode(self, text: str, last: bool = False) -> bytes:
        if self.start is not None:
            text = self.start = self.start + text
            if not text or ("<?xml".startswith(text) and not last):
                return b""
            text, self.start = with_declaration(text, self.encoding), None
        lacking = "".join(
            c
            for c in ("" if text.isascii() else set(text))
            if not c.encode(self.encoding, "ignore")
        )
        pieces = re.split(f"([{re.escape(lacking)}]+)", text) if lacking else [text]
        for index, piece in enumerate(pieces):
            if index % 2:
                pieces[index] = "".join(map(SPELLINGS[contexts.reader(self.context)], piece))
            self.context = contexts.after_text(self.context, piece)[0]
        return self.encoder.encode("".join(pieces), last)

    def chunks(self, texts: Generator[str, None, None]) -> Generator[bytes, None, None]:
        try:
            yield from filter(None, map(self.encode, texts))
        finally:
            texts.close()
        if last := self.encode("", True):
            yield last

    async def async_chunks(self, texts: AsyncGenerator[str, None]) -> AsyncGenerator[bytes, None]:
        try:
            async for text in texts:
                if chunk := self.encode(text):
                    yield chunk
        finally:
            await texts.aclose()
        if last := self.encode("", True):
            yield last
