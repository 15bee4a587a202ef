"""Find the substitutions in text and in attribute values.

`{{` and `}}` are single braces, unless a map follows the `{{`. A `{` that no expression can follow
is plain text. Every other `{` opens a substitution, which ends where its parser stops.
"""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from talstream.dialects.tatl.nodes import Constant, Node, Step
from talstream.dialects.tatl.parser import Parser
from talstream.dialects.tatl.tokens import NAME, NUMBER, QUOTE, SPACE_IN_BRACES, BadPattern, Misread
from talstream.errors import TemplateError, TemplateSyntaxError
from talstream.limits import Limits
from talstream.markup.events import advance
from talstream.markup.syntax import NEEDS_MORE, NO_ISLAND
from talstream.program.routine import Place

STRING = r""""(?:[^"\\]|\\.){0,999}+"|'(?:[^'\\]|\\.){0,999}+'|&quot;[^&]{0,999}+&quot;"""
MAP = rf"\{{\s*+(?:\*|(?:{NAME}|{NUMBER}|{STRING})\s*+:(?!:))"
OPENER = re.compile(rf"\{{(?:(?={MAP})|\s*+(?:[\w.[(#]|-[0-9]|{QUOTE}|(?<=\s)\{{))", re.DOTALL)
BRACES = re.compile(r"\{\{?|\}\}")
BRACE = re.compile("[{}]")
SIMPLE = re.compile(r"\{[\w. |]++\}")
# One that does not parse has no certain end, unless it is of this kind.
PLAINEST = re.compile(r"""\{(?:[^{}<>"'\n]|"[^{}"\n]*+"|'[^{}'\n]*+')*+\}""")
COMMENT = re.compile(r"\{#")
# An opener, and no more than could still turn out to be the start of a map or an expression.
UNDECIDED = re.compile(
    rf"""\{{(?:\s*+(?:-|&[#\w]{{0,9}})?|\{{\s*+(?:[-+.\w]*+|{STRING})\s*+:?
    |\{{\s*+(?:"(?:[^"\\]|\\.?){{0,999}}+|'(?:[^'\\]|\\.?){{0,999}}+|&[^}}]{{0,1020}}+))\Z""",
    re.DOTALL | re.VERBOSE,
)
CUT_SHORT = re.compile(r"[-+.\w/:&#;]{0,2200}+\Z")  # a fault before this may be half of a token


class Substitution(NamedTuple):
    steps: list[Step]
    value: Node | None
    place: Place


class Reader:
    def __init__(self, markup: str, limits: Limits) -> None:
        self.markup = markup
        self.limits = limits
        self.failed = ("", 0, 0)  # the buffer, and the part of it that was last parsed in vain

    def read(self, text: str, opener: int) -> tuple[list[Step], Node | None, int]:
        """The substitution at `opener`, and the index after it."""
        if COMMENT.match(text, opener):
            depth = 0
            for brace in BRACE.finditer(text, opener):
                depth += 1 if brace[0] == "{" else -1
                if not depth:
                    return [], None, brace.end()
            raise Misread("this comment never ends; add }", opener, len(text))
        parser = Parser(text, opener + 1, self.markup, SPACE_IN_BRACES, self.limits)
        return *parser.substitution(), parser.end

    def parts(
        self, text: str, place: Place, fault: Callable[[TemplateError], None]
    ) -> Iterator[str | Substitution]:
        """`place` is where the text begins."""
        copied = placed = 0
        while brace := BRACES.search(text, copied):
            start = brace.start()
            if not OPENER.match(text, start):
                yield text[copied : start + 1]
                copied = brace.end()
                continue
            if start > copied:
                yield text[copied:start]
            place, placed = advance(*place, text[placed:start]), start
            try:
                steps, value, copied = self.read(text, start)
            except Misread as misread:
                message = misread.message
                if not isinstance(misread, BadPattern):
                    message += "; for a plain brace, write {{"
                offset = start if misread.offset == len(text) else misread.offset
                fault(TemplateSyntaxError(message, None, *advance(*place, text[start:offset])))
                if not (plain := PLAINEST.match(text, start)):
                    return
                steps, value, copied = [], Constant(None), plain.end()
            except TemplateError as error:
                raise error.locate(None, *place) from None
            yield Substitution(steps, value, (place[0], place[1] + 1))
        if copied < len(text):
            yield text[copied:]

    def island_end(self, buffer: str, opener: int) -> int:
        """For the tokenizer, which is to see no markup inside a substitution.

        It asks about the braces in special attributes too, so a fault is not yet an error.
        """
        if simple := SIMPLE.match(buffer, opener):
            return simple.end()
        if buffer is self.failed[0] and self.failed[1] < opener < self.failed[2]:
            return NO_ISLAND
        if UNDECIDED.match(buffer, opener):
            return NEEDS_MORE
        if not OPENER.match(buffer, opener):
            return opener + 2 if buffer.startswith("{{", opener) else NO_ISLAND
        if opener and buffer[opener - 1 : opener + 2] in ("'{'", '"{"'):
            return NO_ISLAND
        try:
            return self.read(buffer, opener)[2]
        except Misread as misread:
            self.failed = buffer, opener, misread.reached
            if CUT_SHORT.match(buffer, misread.reached):
                return NEEDS_MORE
            return misread.reached if isinstance(misread, BadPattern) else NO_ISLAND
