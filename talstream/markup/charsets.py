"""Encoding labels, and where a document declares its own.

HTML's `<meta>` is found as by the prescan of HTML5 (13.2.3.2), on text: bytes are given as Latin-1.
"""

import codecs
import re
from typing import NamedTuple

XML_START = re.compile(r"[ \t\r\n\ufeff]*<\?xml[ \t\r\n]")
XML_ENCODING = re.compile(r"""[^>]*?\sencoding\s*=\s*["']([^"'>]*)["']""")

MARKUP = re.compile(r"<(?:(!--)|(meta)[\s/]|(/?[a-z])[^\s>]*|[!/?])", re.I | re.A)
HEAD_TAG = re.compile(r"<head|</?(?:html|base|link|meta|(?:no)?script|style|title|.*:.*)/?", re.I)
ATTRIBUTE = re.compile(
    r"""[\s/]*+(?:>|([^\s/>][^\s/>=]*+)\s*+
        (?:=\s*+(?:"([^"]*+)"|'([^']*+)'|(?!["'])([^\s>]*+)(?=[\s>]))|(?=[^=])))""",
    re.A | re.X,
)
IN_CONTENT = re.compile(r"""charset\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s;"'][^\s;]*))""", re.I | re.A)

# The Encoding Standard means these supersets where Python means the original character sets.
SUPERSETS = {"shift_jis": "cp932", "euc_kr": "cp949", "gbk": "gb18030", "big5": "big5hkscs"}
# Python's names for encodings, where other software knows them by another.
LABELS = {
    "ascii": "us-ascii", "utf-8-sig": "utf-8", "utf-16-le": "utf-16le", "utf-16-be": "utf-16be",
    "utf-32-le": "utf-32le", "utf-32-be": "utf-32be", "cp932": "shift_jis", "cp949": "euc-kr",
    "euc_jp": "euc-jp", "euc_kr": "euc-kr", "iso2022_jp": "iso-2022-jp", "mac-roman": "macintosh",
    "mac-cyrillic": "x-mac-cyrillic", "cp874": "windows-874", "big5hkscs": "big5-hkscs",
}  # fmt: skip


class Label(NamedTuple):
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
    name = re.sub(r"^cp(125\d)$", r"windows-\1", name.replace("iso8859", "iso-8859"))
    return LABELS.get(name, name)


def xml_label(text: str) -> Label | None:
    """The encoding in the XML declaration that `text` starts with."""
    start = XML_START.match(text)
    match = start and XML_ENCODING.match(text, start.end() - 1)
    return Label(match[1], *match.span(1)) if match else None


class Prescan:
    """Looks through HTML for the labels of `<meta>` tags, going on from where it last stopped."""

    def __init__(self) -> None:
        self.index = 0  # all before this has been looked at
        self.in_body = False

    def next_label(self, text: str) -> Label | None:
        while match := MARKUP.search(text, self.index):
            self.index = match.start()
            comment, meta, tag = match.groups()
            label = None
            if meta or tag:
                end, values = read_attributes(text, match.end())
                label = meta_label(values) if meta else None
            else:
                closer = "-->" if comment else ">"
                end = text.find(closer, self.index + 2)
                end += len(closer) if end >= 0 else 0
            if end < 0:
                return None
            self.index = end
            self.in_body = self.in_body or bool(tag and not HEAD_TAG.fullmatch(match[0]))
            if label:
                return label
        self.index = len(text) - text.endswith("<", self.index)
        return None


def read_attributes(text: str, index: int) -> tuple[int, dict[str, Label]]:
    """The end of a tag (-1 if it is cut short) and its attributes' values."""
    values: dict[str, Label] = {}
    while match := ATTRIBUTE.match(text, index):
        index = match.end()
        if match[1] is None:
            return index, values
        if (group := match.lastindex or 1) > 1:
            values.setdefault(match[1].lower(), Label(match[group], *match.span(group)))
    return -1, values


def meta_label(values: dict[str, Label]) -> Label | None:
    if "charset" in values:
        return values["charset"]
    pragma, content = values.get("http-equiv"), values.get("content")
    if pragma and content and pragma.text.lower() == "content-type":
        if match := IN_CONTENT.search(content.text):
            start, end = match.span(match.lastindex or 0)
            return Label(content.text[start:end], content.start + start, content.start + end)
    return None
