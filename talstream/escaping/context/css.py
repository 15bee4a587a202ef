"""Enough of CSS's tokenizer to tell values from strings, comments and URLs.

The modes, with ^ at the spot:

    WHOLE   style="a: b; ^    a declaration may start, so a value may hold several
    ""      color: ^          anywhere else outside the following
    ' "     content: "a^      in a string; `inner` is set if it is a URL
    (       url(a^            in a URL with no quotes; `inner` is its state
    /*      /* a^             in a comment

`memory` is WHOLE in a comment, or what may become one, that stands where a declaration may start.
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
    text = code.carry + text
    mode, address, at = "" if code.mode == WHOLE else code.mode, code.inner, 0
    whole = WHOLE if WHOLE in (code.mode, code.memory) else ""
    while True:
        stop = STOPS[mode].search(text, at)
        passed = text[at : stop.start() if stop else None]
        if address:
            address = url.after_text(address, passed)
        elif not mode and (passed := passed.rstrip()):
            whole = WHOLE if passed[-1] in ";{" else ""
        if not stop:
            return Code("css", mode or whole, memory=whole if mode else "", inner=address)
        at, mark = stop.end(), stop[0].lower()
        if stop[1]:
            return Code("css", mode, mark, whole, address)
        if "*" not in mark:
            whole = ""
        if mark[0] == "\\":
            continue
        if mark == "url(":
            mode, address = "(", Code("url")
        elif mode == "" or (mode == "(" and mark != ")"):
            mode = mark
        else:
            mode, address = "", None


def at_value(code: Code) -> tuple[Escaper, list[Code]]:
    """The encoders for a value here, and each state that it may leave."""
    if code.carry in ("\\", "*"):
        raise Unsafe(f"a value follows {code.carry} in CSS; put a space between them")
    if code.inner:
        encoders, addresses = url.at_value(code.inner, "style")
        return (*encoders, "css-url"), [code._replace(inner=address) for address in addresses]
    if code.mode == WHOLE:
        return ("css-declarations",), [code]
    return ("css-string" if code.mode else "css",), [code, Code("css", code.mode)]
