"""The attributes of htmx that hold JavaScript only in part. The languages, with ^ at the spot:

"trigger"   every ^s, click[key == ^]    `inner` is set in the brackets; `memory` counts them
"prefixed"  hx-confirm="^   hx-get="j^   text or, if `inner` is set, a URL; but a script if it
                                         starts with `js:`. `carry` is its start so far
"""

import re

from talstream.escaping.context import javascript, url
from talstream.escaping.context.places import LOST, Code, Escaper

BRACKET = re.compile(r"([][])")
PREFIXES = ("js:", "javascript:")
PLAIN = Code("prefixed", url.PLAIN)


def after_text(code: Code, text: str) -> Code:
    if code.language == "trigger":
        return after_trigger(code, text)
    start = code.carry + text
    if code == PLAIN:
        return code
    if start.startswith(PREFIXES):
        return javascript.after_text(Code("js"), start.partition(":")[2])
    address = code.inner and url.after_text(code.inner, text)
    if any(prefix.startswith(start) for prefix in PREFIXES):
        return code._replace(carry=start, inner=address)
    return address or PLAIN


def after_trigger(code: Code, text: str) -> Code:
    script, brackets = code.inner, code.memory
    for piece in BRACKET.split(text):
        if script is None:
            script, brackets = (Code("js"), "[") if piece == "[" else (None, "")
            continue
        if piece in ("[", "]") and javascript.after_text(script, " ").mode in javascript.CODE_MODES:
            brackets = brackets + "[" if piece == "[" else brackets[:-1]
        script = javascript.after_text(script, piece) if brackets else None
        if len(brackets) > javascript.MAX_DEPTH or (script and script.mode == LOST):
            return Code("trigger", LOST)
    return Code("trigger", memory=brackets, inner=script)


def at_value(code: Code) -> tuple[Escaper, list[Code]]:
    if code.language == "prefixed":
        guard = () if code == PLAIN else (f"no-prefix:{code.carry}".rstrip(":"),)
        if code.inner is None:
            return guard, [code]
        encoders, addresses = url.at_value(code.inner)
        return (*encoders, *guard), [code._replace(inner=address) for address in addresses]
    if code.inner is None:
        return ("js-trigger",), [code]
    encoders, scripts = javascript.at_value(code.inner)
    # htmx looks for the filter's end without regard to its strings.
    literal = ("json", "js-filter")
    encoders = {"json": literal + encoders[2:], "js-string": ("js-strict",)}.get(
        encoders[0], encoders
    )
    return encoders, [code._replace(inner=script) for script in scripts]
