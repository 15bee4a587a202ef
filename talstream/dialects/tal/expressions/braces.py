"""Find `${...}` in text. A `}` inside a string or inner braces does not end it."""

import re

from talstream.limits import Limits, exceeded
from talstream.markup.syntax import NEEDS_MORE, NO_ISLAND

STRING = r"""'''.*?'''|\"\"\".*?\"\"\"|'(?!'')(?:[^'\\\n]|\\.)*+'|"(?!"")(?:[^"\\\n]|\\.)*+\""""
UNFINISHED_STRING = r"""'''|\"\"\"|['"](?=(?:[^\\\n]|\\.)*+\\?\Z)"""
# `</` is never Python, so it shows that the opener was only text.
PYTHON_TOKEN = re.compile(rf"[{{}}]|</|\\.|{STRING}|(?P<unfinished>{UNFINISHED_STRING})", re.DOTALL)
# Most have no brace inside, nor anything else that needs a second look.
PLAIN = re.compile(r"""\$\{(?:[^{}<\\'"]++|'(?!'')[^{}\\\n']*+'|"(?!"")[^{}\\\n"]*+")*+\}""")
BRACE = re.compile("[{}]")
TEXT_TYPE = re.compile(r"\s*(?:structure:\s*)?(?:string|load):")
SAYS_PYTHON = re.compile(r"[^{}]*?python:")


def end_of(text: str, opener: int, limits: Limits, final: bool = False, paths: bool = False) -> int:
    """The index after the `}` that ends the `${` at `opener`. With `final`, no text follows.

    With `paths`, an expression is Python only if it says so.
    """
    if plain := PLAIN.match(text, opener, opener + limits.tag_size):
        return plain.end()
    depth = 0
    stop = opener + limits.tag_size
    tokens = BRACE if TEXT_TYPE.match(text, opener + 2, stop) else PYTHON_TOKEN
    if paths and not SAYS_PYTHON.match(text, opener + 2, stop):
        tokens = BRACE
    for token in tokens.finditer(text, opener + 1, stop):
        found = token[0]
        if found == "{":
            depth += 1
            if depth > limits.expression_depth:
                raise exceeded(limits, "expression_depth", "braces are nested too deeply here")
        elif found == "}":
            depth -= 1
            if not depth:
                return token.end()
        elif found == "</":
            return NO_ISLAND
        elif token.lastgroup == "unfinished" and not final:
            break
    if len(text) > stop:
        raise exceeded(limits, "tag_size", "this ${ is too long, or lacks its }")
    return NO_ISLAND if final else NEEDS_MORE
