"""Split the source into text and tags, piece by piece.

A tag ends at its first closing delimiter, even one inside a string, and never eats the whitespace
round it. Only an unfinished tag is held: text goes out as it comes, and comments are dropped as
they come. Nothing is searched twice but the one character that may be half a delimiter.
"""

import re
from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from talstream.errors import TemplateSyntaxError
from talstream.limits import Limits, exceeded
from talstream.program.routine import Place

CLOSERS = {"{{": "}}", "{$": "$}", "{%": "%}", "{#": "#}"}
COMMENT = "{#"
OPENER = re.compile(r"\{[{$%#]")
LINE_END = re.compile(r"\r\n?|\n")


class Text(NamedTuple):
    text: str
    place: Place


class Tag:
    """`text` is what lies between the delimiters; `place` is that of the opening one."""

    __slots__ = ("line_starts", "opener", "place", "text")

    def __init__(self, opener: str, text: str, place: Place) -> None:
        self.opener = opener
        self.text = text
        self.place = place
        several = "\n" in text or "\r" in text
        self.line_starts = [end.end() for end in LINE_END.finditer(text)] if several else ()

    def place_of(self, offset: int) -> Place:
        line, column = self.place
        if below := bisect_right(self.line_starts, offset):
            return line + below, offset - self.line_starts[below - 1] + 1
        return line, column + len(self.opener) + offset

    def fault(self, message: str) -> TemplateSyntaxError:
        return TemplateSyntaxError(message, None, *self.place)


class Lexer:
    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.place: Place = (1, 1)  # of the first character not yet passed
        self.after_return = False  # a line feed now would end no further line
        self.carry = ""  # the last character, if it may be half a delimiter
        self.opener: str | None = None  # of the tag that is being read
        self.opened_at = self.place
        self.inside: list[str] = []
        self.size = 0

    def feed(self, piece: str) -> Iterator[Text | Tag]:
        source, start = self.carry + piece, 0
        while True:
            if self.opener is None:
                found = OPENER.search(source, start)
                end = found.start() if found else undecided(source, start, "{")
                if end > start:
                    yield Text(text := source[start:end], self.place)
                    self.pass_over(text)
                if found is None:
                    break
                self.opener, self.opened_at, self.size = found[0], self.place, 0
                self.pass_delimiter()
                start = end + 2
            closer = CLOSERS[self.opener]
            closer_at = source.find(closer, start)
            end = closer_at if closer_at >= 0 else undecided(source, start, closer[0])
            self.gather(source[start:end])
            if closer_at < 0:
                break
            if self.opener != COMMENT:
                yield Tag(self.opener, "".join(self.inside), self.opened_at)
            self.opener, self.inside = None, []
            self.pass_delimiter()
            start = end + 2
        self.carry = source[end:]

    def finish(self) -> Iterator[Text]:
        if self.opener is not None:
            message = f"this {self.opener} is never closed; end it with {CLOSERS[self.opener]}"
            raise TemplateSyntaxError(message, None, *self.opened_at)
        if self.carry:
            yield Text(self.carry, self.place)

    def gather(self, text: str) -> None:
        self.pass_over(text)
        if self.opener != COMMENT:
            self.inside.append(text)
            self.size += len(text)
            if self.size > self.limits.tag_size:
                raise exceeded(self.limits, "tag_size", "this tag is too long", *self.opened_at)

    def pass_delimiter(self) -> None:
        self.place = self.place[0], self.place[1] + 2
        self.after_return = False

    def pass_over(self, text: str) -> None:
        if not text:
            return
        line, column = self.place
        line += text.count("\n") - (self.after_return and text[0] == "\n")
        last_end = text.rfind("\n")
        if "\r" in text:
            line += text.count("\r") - text.count("\r\n")
            last_end = max(last_end, text.rfind("\r"))
        self.place = line, column + len(text) if last_end < 0 else len(text) - last_end
        self.after_return = text[-1] == "\r"


def undecided(source: str, start: int, first_half: str) -> int:
    """Where the part begins that only the next piece can explain."""
    return len(source) - source.endswith(first_half, start)
