"""Character references and line ends: from text as written to the text that it stands for.

HTML follows the "character reference state" of HTML5 (13.2.5.72). XML knows numeric references,
the entities of its internal DTD subset and, so that XHTML works without its DTD, HTML's names.
"""

import re
from collections.abc import Mapping
from functools import cache

HTML_REFERENCE = re.compile(r"&(?:#([0-9]+|[xX][0-9a-fA-F]+);?|([0-9A-Za-z]{1,32};?))")
XML_REFERENCE = re.compile(r"&(?:#([0-9]+|x[0-9a-fA-F]+)|([^\s&;#<>\"']+));")
PREDEFINED = {"amp": "&", "lt": "<", "gt": ">", "quot": '"', "apos": "'"}
LONGEST_WITHOUT_SEMICOLON = 6
AS_SPACES = str.maketrans("\t\n\r", "   ")


@cache
def html_entities() -> Mapping[str, str]:
    """HTML5's named references, such as "amp;" and "amp". It is the table that html5lib uses."""
    from html.entities import html5

    return html5


def normalize_line_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def unescape(
    text: str,
    markup: str = "html",
    attribute: bool = False,
    entities: Mapping[str, str] | None = None,
) -> str:
    """Decode the character references in `text`. `entities` are those of an XML document.

    >>> unescape("a &lt; b &copy c"), unescape("?a&copy=1", attribute=True)
    ('a < b © c', '?a&copy=1')
    """
    if "&" not in text:
        return text
    if markup == "xml":
        return expand(text, entities or {}, attribute)
    return HTML_REFERENCE.sub(lambda match: html_reference(match, attribute), text)


def code_point(digits: str) -> int:
    """The number in a numeric reference; 0 if it is no character."""
    base = 16 if digits[0] in "xX" else 10
    code = int(digits.lstrip("xX0")[:9] or "0", base)
    return 0 if code > 0x10FFFF or 0xD800 <= code <= 0xDFFF else code


def html_reference(match: re.Match[str], attribute: bool) -> str:
    digits, name = match.groups()
    if digits:
        code = code_point(digits) or 0xFFFD
        if 0x80 <= code <= 0x9F:
            return bytes([code]).decode("cp1252", "ignore") or chr(code)
        return chr(code)
    if name[-1] == ";" and (known := PREDEFINED.get(name[:-1]) or html_entities().get(name)):
        return known
    for length in range(min(len(name), LONGEST_WITHOUT_SEMICOLON), 1, -1):
        if known := html_entities().get(name[:length]):
            following = name[length : length + 1] or match.string[match.end() : match.end() + 1]
            if attribute and (following == "=" or (following.isascii() and following.isalnum())):
                break
            return known + name[length:]
    return match[0]


def expand(text: str, entities: Mapping[str, str], attribute: bool) -> str:
    """XML 1.0, 4.4. An entity that is external or unknown stays as it was written."""
    pieces = []
    reading = [(text, 0)]
    while reading:
        text, start = reading.pop()
        match = XML_REFERENCE.search(text, start)
        literal = text[start : match.start() if match else None]
        pieces.append(literal.translate(AS_SPACES) if attribute and reading else literal)
        if match:
            reading.append((text, match.end()))
            digits, name = match.groups()
            if digits:
                pieces.append(chr(code_point(digits) or 0xFFFD))
            elif name in PREDEFINED:
                pieces.append(PREDEFINED[name])
            elif name in entities:
                reading.append((entities[name], 0))
            else:
                pieces.append(html_entities().get(name + ";", match[0]))
    return "".join(pieces)


class Decoder:
    """How one document's text is read: its markup, and what its internal DTD subset declares."""

    def __init__(self, markup: str) -> None:
        self.markup = markup
        self.entities: dict[str, str] = {}
        self.defaults: dict[str, dict[str, str]] = {}  # element: {attribute: value}
        self.types: dict[tuple[str, str], str] = {}  # (element, attribute): CDATA, ID...

    def literal(self, written: str) -> str:
        """Comments, raw text and the like, which have no references."""
        return normalize_line_ends(written).replace("\0", "\ufffd")

    def text(self, written: str) -> str:
        return unescape(normalize_line_ends(written), self.markup, False, self.entities)

    def with_entities(self, written: str) -> str:
        """XML source with the text of its declared entities put in, and still to be parsed."""
        before = None
        while written != before:
            before = written
            written = XML_REFERENCE.sub(self.entity_source, written)
        return written

    def entity_source(self, match: re.Match[str]) -> str:
        return match[0] if match[2] in PREDEFINED else self.entities.get(match[2], match[0])

    def value(self, written: str) -> str:
        written = self.literal(written)
        if self.markup == "xml":  # XML 1.0, 3.3.3
            written = written.replace("\n", " ").replace("\t", " ")
        return unescape(written, self.markup, True, self.entities)


HTML_DECODER = Decoder("html")
