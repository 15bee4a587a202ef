"""htmx's hx-trigger: events and their modifiers, with JavaScript in square brackets.

every ^s, click[key == ^]      `inner` is set in the brackets, and `memory` counts them
"""

import re

from talstream.escaping.context import javascript
from talstream.escaping.context.places import LOST, Code, Escaper

BRACKET = re.compile(r"([][])")


def after_text(code: Code, text: str) -> Code:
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
    if code.inner is None:
        return ("js-trigger",), [code]
    encoders, scripts = javascript.at_value(code.inner)
    return encoders, [code._replace(inner=script) for script in scripts]
