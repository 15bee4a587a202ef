"""Enough of CSS's tokenizer to tell values from strings, comments and URLs.

The modes, with ^ at the spot:

    WHOLE   style="^          nothing yet, so a value may hold several declarations
    ""      color: ^          anywhere else outside the following
    ' "     content: "a^      in a string; `inner` is set if it is a URL
    (       url(a^            in a URL with no quotes; `inner` is its state
    /*      /* a^             in a comment
"""

import re

from talstream.escaping.context import url
from talstream.escaping.context.places import Code, Escaper, Unsafe

WHOLE = "whole"

# For each mode, what ends it; or, in the group, a tail that may yet do so. Escapes are passed over.
STOPS = {
    "": re.compile(r"""\\.|["']|/\*|url\(|([\\/]|u|ur|url)\Z""", re.DOTALL | re.I | re.ASCII),
    '"': re.compile(r'\\.|["\n\r\f]|(\\)\Z', re.DOTALL),
    "'": re.compile(r"\\.|['\n\r\f]|(\\)\Z", re.DOTALL),
    "(": re.compile(r"""\\.|["')]|(\\)\Z""", re.DOTALL),
    "/*": re.compile(r"\*/|(\*)\Z"),
}


def after_text(code: Code, text: str) -> Code:
    if code.mode == WHOLE and not text.strip():
        return code
    text = code.carry + text
    mode, address, at = "" if code.mode == WHOLE else code.mode, code.inner, 0
    while stop := STOPS[mode].search(text, at):
        if address:
            address = url.after_text(address, text[at : stop.start()])
        at, mark = stop.end(), stop[0].lower()
        if stop[1]:
            return Code("css", mode, mark, inner=address)
        if mark[0] == "\\":
            continue
        if mark == "url(":
            mode, address = "(", Code("url")
        elif mode == "" or (mode == "(" and mark != ")"):
            mode = mark
        else:
            mode, address = "", None
    return Code("css", mode, inner=address and url.after_text(address, text[at:]))


def at_value(code: Code) -> tuple[Escaper, list[Code]]:
    """The encoders for a value here, and each state that it may leave."""
    if code.carry in ("\\", "*"):
        raise Unsafe(f"a value follows {code.carry} in CSS; put a space between them")
    if code.inner:
        encoders, addresses = url.at_value(code.inner)
        return (*encoders, "css-url"), [code._replace(inner=address) for address in addresses]
    if code.mode == WHOLE:
        return ("css-declarations",), [Code("css")]
    return ("css-string" if code.mode else "css",), [code, Code("css", code.mode)]
