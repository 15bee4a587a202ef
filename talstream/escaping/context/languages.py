"""The border between markup and the language inside an attribute or element.

A browser decodes character references before that language sees the text, except in HTML's raw
text and in CDATA. So `&quot;` opens a string in a handler, and a value must not finish a `&quo`.
"""

import re
from functools import cache

from talstream.escaping.context import css, htmx, javascript, url
from talstream.escaping.context.attributes import prefixes
from talstream.escaping.context.places import BODY, LOST, VALUE, Code, Place

LANGUAGES = {
    "js": javascript,
    "json": javascript,
    "trigger": htmx,
    "prefixed": htmx,
    "css": css,
    "url": url,
    "urls": url,
    "refresh": url,
}
SETTINGS = ("type", "rel", "xmlns")  # attributes that are read for their own sake
MAX_SETTING = 100

REFERENCE = re.compile(
    r"&(?:#0*([0-9]{1,8});?|#[xX]0*([0-9a-fA-F]{1,8});?"
    r"|([a-zA-Z0-9]{1,32};|(?:quot|amp|lt|gt|QUOT|AMP|LT|GT)(?![a-zA-Z0-9=])))"
)
UNFINISHED_REFERENCE = re.compile(r"&#?[a-zA-Z0-9]{0,32}\Z")
LONGEST_REFERENCE = 34


def after_code(code: Code, text: str) -> Code:
    if code.mode == LOST and code.language != "urls":  # a list recovers at its next item
        return code
    if code.language in SETTINGS:
        setting = code.carry + "".join(text.lower().split())
        return Code(code.language, carry=setting[:MAX_SETTING])
    after: Code = LANGUAGES[code.language].after_text(code, text)
    return after


def decodes_references(place: Place) -> bool:
    if place.state == BODY:
        return (place.xml or place.foreign > 0) and not place.opener
    return place.state == VALUE


def decode(text: str) -> tuple[str, str]:
    """The text with its references decoded, less the start of one at its end; and that start."""
    if "&" not in text:
        return text, ""
    tail = UNFINISHED_REFERENCE.search(text, max(len(text) - LONGEST_REFERENCE, 0))
    end = tail.start() if tail else len(text)
    return REFERENCE.sub(referenced, text[:end]), text[end:]


def referenced(reference: re.Match[str]) -> str:
    from html.entities import html5

    decimal, hexadecimal, name = reference.groups()
    if name:
        return html5.get(name, reference[0])
    number = int(decimal) if decimal else int(hexadecimal, 16)
    return chr(number) if 0 < number < 0x110000 else "\ufffd"


def starts_reference(place: Place) -> bool:
    """Whether a value here could finish a character reference that changes the code round it."""
    inner = place.inner
    if not (place.carry.startswith("&") and decodes_references(place)):
        return False
    if isinstance(inner, Code) and LANGUAGES.get(inner.language) is url:
        if not url.scheme_matters(inner):
            return False
    return place.carry.startswith("&#") or place.carry[1:] in ascii_reference_starts()


@cache
def ascii_reference_starts() -> frozenset[str]:
    from html.entities import html5

    return prefixes(*(name for name, text in html5.items() if text.isascii()))
