"""The parts of a URL, and whether its scheme may run code.

The language is "url", "urls" for a list of them, or "refresh" for a <meta> content that may yet
turn out to hold one. The modes, with ^ at the spot:

    ""        href="^   href="java^     the scheme, if any, is not over; `carry` is its start
    OPEN      href="${a}^               the same, and a value may have written some of it
    COLON     href="${a}:^              a value may have chosen the scheme
    PATH      href="/a^
    KEY       href="/a?^   "/a?b=c&^
    QUERY     href="/a?b=^
    FRAGMENT  href="/a#^
    MEDIA     src="data:^               `carry` is the media type so far
    OPTIONS   src="data:image/png;^     `carry` is the latest of them; `memory` is SVG or ""
    DATA      src="data:text/csv,^      the same `memory`
    BASE64    src="data:a/b;base64,^    the same
    DOCUMENT  src="data:text/html,^
    SCRIPT    href="javascript:^        `inner` is the script's state

A value is checked alone, before the text after it is known, so `${a}:` may be `javascript:`. From
there on `memory` names an encoder that keeps each further value from being code.
"""

import re

from talstream.escaping.context import javascript
from talstream.escaping.context.attributes import prefixes
from talstream.escaping.context.places import LOST, Code, Escaper, Unsafe
from talstream.escaping.media import DOWNLOADS

OPEN, COLON, PATH, KEY, QUERY, FRAGMENT = "open", "colon", "path", "key", "query", "fragment"
MEDIA, DOCUMENT, SCRIPT = "media", "document", "script"
OPTIONS, DATA, BASE64 = IN_DATA = "options", "data", "base64"
SVG = "image/svg+xml"
PLAIN = "plain"  # <meta content="Words^

SCHEMES = {"javascript": SCRIPT, "vbscript": LOST, "data": MEDIA}
SCHEME_STARTS = prefixes(*SCHEMES)
SCHEME_PIECES = prefixes(*(name[at:] for name in SCHEMES for at in range(len(name))))
PARTS = {
    PATH: {"?": KEY, "&": KEY, "#": FRAGMENT},  # `&`, since a value may have brought the `?`
    KEY: {"=": QUERY, "#": FRAGMENT},
    QUERY: {"&": KEY, "#": FRAGMENT},
}
ACTIVE_MEDIA = re.compile("html|xml|xsl|script|css|^[;,]")
MAX_MEDIA = 100
LAST_OF_LIST = re.compile(r"(?s:.*)[ \t\n\r\f;]")


def after_text(code: Code, text: str) -> Code:
    if code.language == "refresh":
        return after_refresh(code, text)
    if code.language == "urls" and (earlier := LAST_OF_LIST.match(text)):
        code, text = Code("urls"), text[earlier.end() :]
    text = re.sub("[\t\n\r]", "", text)  # as the URL parser does
    for at, char in enumerate(text):
        if code.inner:
            rest = text[at:]
            if "%" in rest or (script := javascript.after_text(code.inner, rest)).mode == LOST:
                return Code(code.language, LOST)
            return code._replace(inner=script)
        if code.mode in (FRAGMENT, DOCUMENT, LOST):
            break
        code = after_char(code, char)
    return code


def after_char(code: Code, char: str) -> Code:
    language, mode, carry = code[:3]
    if mode in PARTS:
        return code._replace(mode=PARTS[mode][char]) if char in PARTS[mode] else code
    carry += char.lower()
    if mode == MEDIA:
        if char in ";,":
            if code.carry != SVG and is_active(carry):
                return Code(language, DOCUMENT)
            return after_char(Code(language, OPTIONS, memory=SVG * (code.carry == SVG)), char)
        return Code(language, MEDIA, carry) if len(carry) < MAX_MEDIA else Code(language, LOST)
    if mode == OPTIONS:
        if char == ",":
            return code._replace(mode=BASE64 if code.carry == BASE64 else DATA, carry="")
        return code._replace(
            carry="" if char == ";" else carry if BASE64.startswith(carry) else "*"
        )
    if mode in (DATA, BASE64):
        if char == "#":
            return Code(language, FRAGMENT)
        return Code(language, DOCUMENT) if mode == DATA and code.memory else code
    if mode == COLON:
        if carry == "/":
            return Code(language, COLON, carry, "url-inert")
        if carry == "//":  # as a script, the rest of the line is a comment
            return Code(language, PATH, memory="url-line")
        return after_char(Code(language, PATH, memory="url-inert"), char)
    if char <= " " and not code.carry:
        return code
    if carry in (SCHEME_PIECES if mode == OPEN else SCHEME_STARTS):
        return Code(language, mode, carry)
    if char == ":" and code.carry in SCHEMES:
        mode = SCHEMES[code.carry]
        return Code(language, mode, inner=Code("js") if mode == SCRIPT else None)
    if char == ":" and mode == OPEN and any(name.endswith(code.carry) for name in SCHEMES):
        return Code(language, COLON, memory="url-inert")
    return after_char(Code(language, PATH), char)


def is_active(media: str) -> bool:
    return bool(ACTIVE_MEDIA.search(media)) and not re.match(f"({DOWNLOADS})[;,]?$", media)


def after_refresh(code: Code, text: str) -> Code:
    """Look for `0; url=`. The http-equiv that makes it a refresh may come later in the tag."""
    carry = code.carry
    for at, char in enumerate(text if code.mode != PLAIN else ""):
        if carry == ";url=" and char not in " '\"":
            return after_text(Code("url"), text[at:])
        if char.isspace() or carry == ";url=" or (not carry and char in "0123456789."):
            continue
        carry += ";" if char == "," else char.lower()
        if not ";url=".startswith(carry):
            return Code("refresh", PLAIN)
    return code._replace(carry=carry)


def at_value(code: Code, loader: str = "") -> tuple[Escaper, list[Code]]:
    """The encoders for a value here, and each state that it may leave. See media.py for loaders."""
    language, mode = code[:2]
    if language == "refresh":
        if code.carry == ";url=":
            return at_value(Code("url"))
        return () if mode == PLAIN else ("url-refresh",), [code]
    if code.inner:
        encoders, scripts = javascript.at_value(code.inner)
        return (*encoders, "url-part"), [code._replace(inner=script) for script in scripts]
    by = f":{loader}" if loader not in ("", "script") else ""
    is_code = mode in (MEDIA, *IN_DATA) and loader == "script"
    if (
        is_code
        or mode in (DOCUMENT, LOST)
        or (code.memory == SVG and loader not in ("image", "style"))
    ):
        raise Unsafe(
            "a value is inside a URL that holds code or a document; pass it in a data- attribute,"
            " or build the whole URL in Python and pass it as a TrustedURL"
        )
    if mode == MEDIA:
        if is_active(code.carry):
            return at_value(Code(language, DOCUMENT))
        return ("url-media" + by,), [code._replace(carry=code.carry or "*")]  # it is never empty
    if mode in IN_DATA:
        return () if mode == OPTIONS else (f"url-{mode}",), [code]
    guard = (code.memory,) if code.memory else ()
    if mode == QUERY:
        return ("url-part", *guard), [code]
    if language == "urls":  # the value may end one URL and start the next
        first = code == Code("urls")
        after = code if guard or mode == KEY else Code(language, OPEN)
        return ("url-list" + by,) if first else ("url-rest" + by, "url-list" + by, *guard), [after]
    if mode in ("", OPEN):
        return (("url-rest" if mode or code.carry else "url") + by,), [Code(language, OPEN)]
    if mode == KEY:
        return ("query", *guard), [code]
    return guard, [code._replace(mode=PATH, carry="") if mode == COLON else code]


def scheme_matters(code: Code) -> bool:
    """Whether what comes next could still make this URL run code."""
    return code.mode not in (PATH, KEY, QUERY, FRAGMENT, PLAIN, *IN_DATA) or bool(code.memory)
