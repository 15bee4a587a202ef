"""Keeping a document's own charset declaration true when it is written in another encoding."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from talstream.markup.charsets import (
    XML_START,
    Prescan,
    label_for,
    python_codec,
    web_codec,
    xml_label,
)
from talstream.markup.serializing import close

REACH = 65536  # a declaration must end within so many characters
LITERAL = re.compile(r"\s*[\w.:-]+\s*")  # not one that the template computes
VERSION = re.compile(r"""\sversion\s*=\s*(["'])[^"']*["']""")


def declare_encoding(pieces: Iterable[str], markup: str, encoding: str) -> Iterator[str]:
    """The same text, on the same lines, with its declaration naming `encoding`.

    >>> "".join(declare_encoding(['<meta charset="latin1">'], "html", "utf-8"))
    '<meta charset="utf-8">'
    """
    rest = iter(pieces)
    try:
        if markup != "text":
            head = declare_in_xml(rest, markup, encoding)
            corrected = (
                declare_in_html(chain([head], rest), encoding) if markup == "html" else [head]
            )
            yield from filter(None, corrected)
        yield from rest
    finally:
        close(rest)


def is_true(label: str, encoding: str) -> bool:
    codec = python_codec(label_for(encoding))
    return python_codec(label) == codec or web_codec(label) == codec


def declare_in_xml(pieces: Iterator[str], markup: str, encoding: str) -> str:
    """Take the pieces that an XML declaration could be in, and return them corrected."""
    text = ""
    for piece in pieces:
        text += piece
        start = text.lstrip(" \t\r\n\ufeff")
        if len(text) > REACH or ">" in start or not "<?xml".startswith(start[:5]):
            break
    match = XML_START.match(text, 0, REACH)
    end = text.find("?>", 0, REACH) + 2
    if not match or end < 2:
        return text
    start_index = text.index("<")
    blank, declaration = text[:start_index].replace("\ufeff", ""), text[start_index:end]
    name = label_for(encoding)
    if label := xml_label(declaration):
        if LITERAL.fullmatch(label.text) and python_codec(label.text) != python_codec(name):
            declaration = declaration[: label.start] + name + declaration[label.end :]
    elif name not in ("utf-8", "utf-16", "us-ascii"):
        declaration = VERSION.sub(rf"\g<0> encoding=\g<1>{name}\g<1>", declaration, count=1)
    if markup != "xml":
        return blank + declaration + text[end:]
    # The blank lines follow it instead. A CR must not meet an LF there, or two would become one.
    joint = " " if blank.endswith("\r") else ""
    return declaration + blank + joint + text[end:]


def declare_in_html(pieces: Iterator[str], encoding: str) -> Iterator[str]:
    """Correct each `<meta>` within reach, holding back only a tag that is incomplete."""
    prescan = Prescan()
    held = ""
    reach = REACH
    looked = 0
    for piece in chain(pieces, [None]):
        held += piece or ""
        if piece is not None and len(held) < min(looked * 5 // 4 - 256, reach):
            continue  # one long tag or comment is not looked through again at every character
        text, written = held[:reach], 0
        if (piece is None or len(held) >= reach) and "charset" not in text.lower():
            text = ""
        while label := prescan.next_label(text):
            if LITERAL.fullmatch(label.text) and not is_true(label.text, encoding):
                yield text[written : label.start] + label_for(encoding)
                written = label.end
        if piece is None or len(held) >= reach:
            yield held[written:]
            return
        yield held[written : prescan.index]
        held, reach = held[prescan.index :], reach - prescan.index
        prescan.index, looked = 0, len(held)
