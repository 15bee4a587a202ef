# cython: binding=False, optimize.unpack_method_calls=False
"""Split the source into text and tags, piece by piece.

A tag ends at its first closing delimiter, even one inside a string, and never eats the whitespace
round it. Only an unfinished tag is held: text goes out as it comes, and comments are dropped as
they come. Nothing is searched twice but what may be the start of a delimiter.
"""

import re
from collections.abc import Callable

from talstream.errors import TemplateSyntaxError
from talstream.limits import Limits, exceeded
from talstream.program.routine import Place

CLOSERS = {"{{": "}}", "{$": "$}", "{%": "%}", "{#": "#}"}
COMMENT = "{#"
OPENER = re.compile(r"\{[{$%#]")
RAW = re.compile(r"\s*raw(?![-.\w])")
END_OF_RAW = re.compile(r"\{%(?=\s{0,999}+endraw[\s%])")
UNDECIDED_IN_RAW = re.compile(r"(?:\{(?:%\s{0,999}+\w{0,6}+)?|\r)\Z")


class Lexer:
    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.place: Place = (1, 1)  # of the carry
        self.carry = ""
        self.wanted = OPENER
        self.opener = ""  # of the tag that is being read
        self.opened_at = self.place
        self.inside: list[str] = []
        self.size = 0

    def feed(self, piece: str, take: Callable[[str, str, Place], None]) -> None:
        """`take` is given each opener, or "" for text; what it holds; and where it begins."""
        source = lines = self.carry + piece
        if "\r" in source:
            lines = source.replace("\r\n", " \n").replace("\r", "\n")
        (line, column), opener, most = self.place, self.opener, self.limits.tag_size
        start, line_start = 0, 1 - column
        while True:
            if opener:
                end = source.find(CLOSERS[opener], start)
            else:
                end = found.start() if (found := self.wanted.search(source, start)) else -1
            if is_last := end < 0:
                end = self.undecided(source, start, opener)
            if not opener:
                if end > start:
                    take("", source[start:end], (line, start - line_start + 1))
            elif opener != COMMENT:
                text = source[start:end]
                if self.size + len(text) > most:
                    raise exceeded(self.limits, "tag_size", "this tag is too long", *self.opened_at)
                if is_last:
                    self.inside.append(text)
                    self.size += len(text)
                else:
                    if self.inside:
                        text, self.inside, self.size = "".join([*self.inside, text]), [], 0
                    is_raw = opener == "{%" and "raw" in text and RAW.match(text)
                    self.wanted = END_OF_RAW if is_raw else OPENER
                    take(opener, text, self.opened_at)
            elif not is_last:
                take(COMMENT, "", self.opened_at)
            if breaks := lines.count("\n", start, end):
                line, line_start = line + breaks, lines.rfind("\n", start, end) + 1
            if is_last:
                break
            start = end + 2
            if opener := "" if opener else source[end:start]:
                self.opened_at = line, end - line_start + 1
        self.carry, self.opener, self.place = source[end:], opener, (line, end - line_start + 1)

    def undecided(self, source: str, start: int, opener: str) -> int:
        """Where the part begins that only the next piece can explain."""
        if opener or self.wanted is OPENER:
            return len(source) - source.endswith((CLOSERS.get(opener, "{")[0], "\r"), start)
        found = UNDECIDED_IN_RAW.search(source, max(start, len(source) - 1010))
        return found.start() if found else len(source)

    def unfinished(self) -> TemplateSyntaxError:
        message = f"this {self.opener} is never closed; end it with {CLOSERS[self.opener]}"
        return TemplateSyntaxError(message, None, *self.opened_at)
