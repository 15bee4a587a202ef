"""`trim` and `spaceless`, as filters on the stream of output.

Whitespace is held only until the next other character shows whether it stays.
"""

import re

from talstream.program.operands import Primitive

BETWEEN_TAGS = re.compile(r">\s+<")


def spaceless(html: str) -> str:
    return BETWEEN_TAGS.sub("><", html)


class Trim:
    def __init__(self) -> None:
        self.last = ""  # the last character passed on; it is never whitespace
        self.pending: list[str] = []

    def feed(self, text: str) -> str:
        solid = text.rstrip()
        if not solid:
            if text and self.last:
                self.pending.append(text)
            return ""
        passed = self.squeezed("".join([*self.pending, solid]) if self.last else solid.lstrip())
        self.last, self.pending = solid[-1], [text[len(solid) :]]
        return passed

    def finish(self) -> str:
        return ""

    def squeezed(self, text: str) -> str:
        return text


class Spaceless(Trim):
    def squeezed(self, text: str) -> str:
        return spaceless(text.lstrip() if self.last == ">" and text.lstrip()[0] == "<" else text)


TRIM = Primitive("ibis.trim", Trim)
SPACELESS = Primitive("ibis.spaceless", Spaceless)
