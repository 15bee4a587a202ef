"""Hand each token to what compiles it, and match the tags that come in pairs.

A tag with a body is a generator (see tags.py). The open ones wait on a stack, so nesting costs no
recursion, and no tree is built.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import NamedTuple

from talstream.dialects.ibis import tags
from talstream.dialects.ibis.expressions import Emitter
from talstream.dialects.ibis.lexer import Lexer, Tag, Text
from talstream.dialects.ibis.parser import Parser
from talstream.errors import did_you_mean
from talstream.limits import exceeded
from talstream.options import Options
from talstream.program.builder import Builder

KEYWORD = re.compile(r"\w+(?![-.\w])")

# The end of a text that what follows may change: whitespace to trim, or an unquoted value.
UNDECIDED = re.compile(r"(?:=\s*[^\s\"'>]*|\s+)\Z")
LONGEST_UNDECIDED = 200


class Open(NamedTuple):
    keyword: str
    tag: Tag
    steps: tags.Steps
    expected: tuple[str, ...]  # the clauses that may come next; the last is the end tag

    def __str__(self) -> str:
        line, column = self.tag.place
        return f"the {{% {self.keyword} %}} at line {line}, column {column}"


class Compiler:
    def __init__(self, builder: Builder, options: Options) -> None:
        self.builder = builder
        self.options = options
        self.emitter = Emitter(builder, options)
        self.open: list[Open] = []
        self.leading: list[str] | None = []  # whitespace, for as long as `extends` may yet come
        self.undecided = ""
        self.at_end = ExitStack()  # what `extends` leaves to be done when the source ends
        self.cycles = 0  # how many `cycle` tags there have been
        self.passing_cycles: list[int] = []  # in one pass, those in the outermost open loop

    def run(self, pieces: Iterable[str]) -> Iterator[None]:
        lexer = Lexer(self.options.limits)
        for piece in pieces:
            self.take(lexer.feed(piece))
            yield
        self.take(lexer.finish())
        if self.open:
            keyword, tag, _, expected = self.open[-1]
            raise tag.fault(
                f"this {{% {keyword} %}} is never closed; end it with {{% {expected[-1]} %}}"
            )
        self.begin_output()
        self.at_end.close()

    def take(self, tokens: Iterable[Text | Tag]) -> None:
        for token in tokens:
            self.builder.place = token.place
            if isinstance(token, Text):
                self.text(token.text)
            elif token.opener == "{%":
                self.instruction(Parser(token, self.options.limits))
            else:
                self.print(Parser(token, self.options.limits))

    def begin_output(self) -> None:
        if self.leading is not None:
            self.builder.text("".join(self.leading))
            self.leading = None
        if self.undecided:
            self.builder.text(self.undecided)
            self.undecided = ""

    def text(self, text: str) -> None:
        if self.leading is not None and text.isspace():
            self.leading.append(text)
        else:
            text, self.undecided = self.undecided + text, ""
            self.begin_output()
            found = UNDECIDED.search(text, max(len(text) - LONGEST_UNDECIDED, 0))
            cut = found.start() if found else len(text)
            self.builder.text(text[:cut])
            self.undecided = text[cut:]

    def print(self, parser: Parser) -> None:
        self.begin_output()
        node = parser.expression()
        parser.end()
        self.emitter.write(node, escaped=parser.tag.opener == "{$")

    def instruction(self, parser: Parser) -> None:
        found = parser.match(KEYWORD)
        if found is None:
            raise parser.unexpected("the name of a tag")
        keyword = found[0]
        if keyword in ("endtrim", "endspaceless"):
            self.undecided = self.undecided.rstrip()  # escaping must see what will be written
        if keyword != "extends":
            self.begin_output()
        if keyword in tags.SINGLE:
            tags.SINGLE[keyword](self, parser)
        elif keyword in tags.PAIRED:
            if len(self.open) >= self.options.limits.element_depth:
                raise exceeded(self.options.limits, "element_depth", "tags are nested too deeply")
            steps = tags.PAIRED[keyword](self, parser)
            self.open.append(Open(keyword, parser.tag, steps, next(steps)))
        elif self.open and keyword in self.open[-1].expected:
            self.clause(keyword, parser)
        else:
            raise parser.tag.fault(self.why_not(keyword))

    def clause(self, keyword: str, parser: Parser) -> None:
        innermost = self.open.pop()
        try:
            expected = innermost.steps.send((keyword, parser))
        except StopIteration:
            return
        self.open.append(innermost._replace(expected=expected))

    def why_not(self, keyword: str) -> str:
        owner = tags.CLAUSES.get(keyword)
        if owner is None:
            advice = did_you_mean(keyword, [*tags.SINGLE, *tags.PAIRED, *tags.CLAUSES])
            return f"there is no tag {keyword[:40]!r}{advice}"
        if not self.open:
            return f"this {{% {keyword} %}} has no {{% {owner} %}} before it"
        wanted = " or ".join([f"{{% {each} %}}" for each in self.open[-1].expected])
        return f"found {{% {keyword} %}}, but {self.open[-1]} needs {wanted}"
