"""Keeping a document's own charset declaration true when it is written in another encoding."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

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
from talstream.markup.serializing import close

LITERAL = r"\s*[\w.:-]+\s*"  # a label, and not an expression that the template computes one with
VERSION = r"""\sversion\s*=\s*(["'])[^"']*["']"""
SELF_EVIDENT = ("utf-8", "utf-16", "us-ascii")  # XML 1.0, 4.3.3: any other must be declared


def declare_encoding(pieces: Iterable[str], markup: str, encoding: str) -> Iterator[str]:
    """The same text, on the same lines, with its declaration naming `encoding`.

    >>> "".join(declare_encoding(['<meta charset="latin1">'], "html", "utf-8"))
    '<meta charset="utf-8">'
    """
    rest = iter(pieces)
    try:
        if markup != "text":
            name = label_for(encoding)
            head = declare_in_xml("".join(take_declaration(rest)), name, markup == "xml")
            yield from filter(None, declare_in_meta(chain([head], rest), name, markup == "xml"))
        yield from rest
    finally:
        close(rest)


def with_declaration(output: str, encoding: str) -> str:
    """The start of XML output, with a declaration if it has none and its encoding needs one.

    A template does not gain one, since it may be written in the middle of another.
    """
    name = label_for(encoding)
    if name in SELF_EVIDENT or XML_START.match(output):
        return output
    return f'<?xml version="1.0" encoding="{name}"?>{output}'


def declare_in_xml(text: str, name: str, move: bool) -> str:
    """Correct the XML declaration, if `text` starts with one, and `move` it before blank lines."""
    end = text.find(">", 0, REACH) + 1
    if not end or not XML_START.match(text):
        return text
    start = text.index("<")
    blank, declaration = text[:start], text[start:end]
    if label := xml_label(declaration):
        if re.fullmatch(LITERAL, label.text) and python_codec(label.text) != python_codec(name):
            declaration = declaration[: label.start] + name + declaration[label.end :]
    elif name not in SELF_EVIDENT:
        declaration = re.sub(VERSION, rf"\g<0> encoding=\g<1>{name}\g<1>", declaration, count=1)
    if not move:
        return blank + declaration + text[end:]
    # A CR must not come to meet an LF, or two line ends would become one.
    return declaration + blank.replace("\ufeff", "") + " " * blank.endswith("\r") + text[end:]


def declare_in_meta(pieces: Iterator[str], name: str, xml: bool) -> Iterator[str]:
    """Correct each `<meta>` within reach (in XML, only XHTML's), holding back an incomplete one."""
    prescan = Prescan(in_body=True)
    codec = python_codec(name)
    text = ""
    written = 0
    for piece in chain(pieces, [None]):
        text += piece or ""
        last = piece is None or len(text) >= REACH
        if not written and text == piece and not last and names_only(text, name):
            yield text
            written = len(text)
        elif written < len(text) and (last or len(text) >= prescan.worth_retrying):
            while label := prescan.next_label(text[:REACH]):
                stale = python_codec(label.text) != codec and web_codec(label.text) != codec
                in_html = not xml or text.find("<html", 0, label.start) >= 0
                if stale and in_html and re.fullmatch(LITERAL, label.text):
                    yield text[written : label.start] + name
                    written = label.end
            end = len(text) if last else max(written, prescan.next_meta)
            yield text[written:end]
            written = end
        if last:
            return


def names_only(text: str, name: str) -> bool:
    """Whether it is plain at a glance that no label in the text is other than `name`."""
    text = text.lower()
    true = text.count(f'charset="{name}"') + text.count(f'charset={name}"')
    return text.count("charset") == true
