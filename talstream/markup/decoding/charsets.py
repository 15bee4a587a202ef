"""Encoding labels, and where a document declares its own.

HTML's `<meta>` is found as by the prescan of HTML5 (13.2.3.2), on text: bytes are given as Latin-1.
"""

import codecs
import re
from collections.abc import Iterator
from typing import AnyStr, NamedTuple

REACH = 65536  # a declaration must end within so many characters of the start
BLANK = " \t\r\n\ufeff"
XML_START = re.compile(rf"[{BLANK}]*+<\?xml[ \t\r\n]")
META = re.compile(r"(?ai)<(?:meta|(?:met|me|m|)\Z)")

# These are compiled when first used, which many programs never do.
XML_ENCODING = r"""[^>]*?\sencoding\s*=\s*["']([^"'>]*)["']"""
MARKUP = r"(?ai)<(?:(!--)|(meta)[\s/]|(/?[a-z])[^\s>]*|[!/?])"
HEAD_TAG = r"(?i)<head|</?(?:html|base|link|meta|(?:no)?script|style|title|[^:]*:.*)/?"
ATTRIBUTE = r"""(?ax)[\s/]*+(?:>|([^\s/>][^\s/>=]*+)\s*+
    (?:=\s*+(?:"([^"]*+)"|'([^']*+)'|(?!["'])([^\s>]*+)(?=[\s>]))|(?=[^=])))"""
IN_CONTENT = r"""(?ai)charset\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s;"'][^\s;]*))"""

# The Encoding Standard means these supersets where Python means the original character sets.
SUPERSETS = {"shift_jis": "cp932", "euc_kr": "cp949", "gbk": "gb18030", "big5": "big5hkscs"}
# Python's names for encodings, where other software knows them by another.
LABELS = {
    "ascii": "us-ascii", "utf-8-sig": "utf-8", "utf-16-le": "utf-16le", "utf-16-be": "utf-16be",
    "utf-32-le": "utf-32le", "utf-32-be": "utf-32be", "cp932": "shift_jis", "cp949": "euc-kr",
    "euc_jp": "euc-jp", "euc_kr": "euc-kr", "iso2022_jp": "iso-2022-jp", "mac-roman": "macintosh",
    "mac-cyrillic": "x-mac-cyrillic", "cp874": "windows-874", "big5hkscs": "big5-hkscs",
}  # fmt: skip


class Charset(NamedTuple):
    """An encoding's name in a document, and where it is."""

    text: str
    start: int
    end: int


def python_codec(label: str) -> str | None:
    """Python's own name for a text encoding."""
    try:
        "".encode(label.strip())
        name = codecs.lookup(label.strip()).name
    except (LookupError, ValueError):
        return None
    return None if "escape" in name or name in ("idna", "punycode") else name


def web_codec(label: str) -> str | None:
    """The codec that a browser uses for a label: for "latin1", it is windows-1252."""
    label = label.strip(" \t\r\n\f").lower()
    if label in ("utf-8", "utf8"):
        return "utf-8"
    from webencodings import lookup  # html5lib's own table of labels

    found = lookup(label) if label.isascii() else None
    if found is None:
        return None
    name = "cp1252" if found.name == "x-user-defined" else python_codec(found.codec_info.name)
    return name and SUPERSETS.get(name, name)


def label_for(encoding: str) -> str:
    """What to call an encoding in a document."""
    name = python_codec(encoding) or encoding
    name = name.replace("iso8859", "iso-8859").replace("cp125", "windows-125")
    return LABELS.get(name, name)


def xml_label(text: str) -> Charset | None:
    """The encoding in the XML declaration that `text` starts with."""
    start = XML_START.match(text)
    match = start and re.compile(XML_ENCODING).match(text, start.end() - 1)
    return Charset(match[1], *match.span(1)) if match else None


def take_declaration(pieces: Iterator[AnyStr]) -> list[AnyStr]:
    """As few pieces as hold the XML declaration, or show that there is none."""
    taken = []
    start, length = "", 0
    for piece in pieces:
        taken.append(piece)
        text = piece if isinstance(piece, str) else piece.decode("latin-1")
        start = start + text[:5] if start else text.lstrip(BLANK)
        start, length = start[:5], length + len(text)
        if length > REACH or ">" in text or not "<?xml".startswith(start):
            break
    return taken


class Prescan:
    """Looks through a growing text for the labels of `<meta>` tags, from where it last stopped.

    It also notes when the head is over. From then on it works only when there is a `<meta` ahead.
    """

    def __init__(self, in_body: bool = False) -> None:
        self.in_body = in_body
        self.index = 0  # all before this has been read
        self.next_meta = 0  # none starts between the two
        self.worth_retrying = 0  # a long tag that is incomplete is not reread at every character

    def next_label(self, text: str) -> Charset | None:
        while True:
            if self.next_meta < self.index or not META.match(text, self.next_meta):
                ahead = META.search(text, max(self.index, self.next_meta))
                self.next_meta = ahead.start() if ahead else len(text)
            if self.in_body and self.next_meta + 5 > len(text):
                return None
            match = re.compile(MARKUP).search(text, self.index)
            if not match:
                self.index = len(text) - text.endswith("<", self.index)
                return None
            self.index = match.start()
            comment, meta, tag = match.groups()
            values: dict[str, Charset] = {}
            if meta or tag:
                end, values = read_attributes(text, match.end())
            else:
                closer = "-->" if comment else ">"
                end = text.find(closer, self.index + 2)
                end += len(closer) if end >= 0 else 0
            if end < 0:
                self.worth_retrying = len(text) + (len(text) - self.index) // 256 * 64
                return None
            self.index = end
            self.in_body = self.in_body or bool(tag and not re.fullmatch(HEAD_TAG, match[0]))
            if meta and (label := meta_label(values)):
                return label


def read_attributes(text: str, index: int) -> tuple[int, dict[str, Charset]]:
    """The end of a tag (-1 if it is cut short) and its attributes' values."""
    values: dict[str, Charset] = {}
    while match := re.compile(ATTRIBUTE).match(text, index):
        index = match.end()
        if match[1] is None:
            return index, values
        if (group := match.lastindex or 1) > 1:
            values.setdefault(match[1].lower(), Charset(match[group], *match.span(group)))
    return -1, values


def meta_label(values: dict[str, Charset]) -> Charset | None:
    if "charset" in values:
        return values["charset"]
    pragma, content = values.get("http-equiv"), values.get("content")
    if pragma and content and pragma.text.lower() == "content-type":
        if match := re.search(IN_CONTENT, content.text):
            start, end = match.span(match.lastindex or 0)
            return Charset(content.text[start:end], content.start + start, content.start + end)
    return None
