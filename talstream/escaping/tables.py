"""The character tables, the last step of every escaper. The buffer applies them as it writes.

tables.h is their twin, for the compiled buffer.
"""

import re
from collections.abc import Callable

NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def text(value: str) -> str:
    return value.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def double(value: str) -> str:
    return text(value).replace('"', "&quot;")


def single(value: str) -> str:
    return text(value).replace("'", "&#39;")


def both(value: str) -> str:
    return double(value).replace("'", "&#x27;")


def xml(escaped: str) -> str:
    return NOT_IN_XML.sub("\ufffd", escaped).replace("\r", "&#13;")


def xml_attribute(escaped: str) -> str:
    return xml(escaped).replace("\n", "&#10;").replace("\t", "&#9;")


ESCAPERS: dict[str, Callable[[str], str]] = {
    "raw": str.__str__,
    "text": text,
    "double": double,
    "single": single,
    "both": both,
    "xml-text": lambda value: xml(text(value)),
    "xml-double": lambda value: xml_attribute(double(value)),
    "xml-single": lambda value: xml_attribute(single(value)),
}
TABLES = {name: number for number, name in enumerate(ESCAPERS)}
