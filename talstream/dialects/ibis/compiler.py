"""Hand each token to what compiles it, and match the tags that come in pairs.

A tag with a body is a generator (see tags.py). The open ones wait on a stack, so nesting costs no
recursion, and no tree is built.
"""

import re
from collections.abc import Iterable, Iterator

from talstream.dialects.ibis import tags
from talstream.dialects.ibis.lexer import Lexer
from talstream.dialects.ibis.parser import Parser
from talstream.errors import TemplateSyntaxError, did_you_mean
from talstream.limits import exceeded
from talstream.markup.events import advance
from talstream.options import Options
from talstream.program.builder import Builder
from talstream.program.routine import Place

KEYWORD = re.compile(r"\w++(?![-.])")

# The end of a text that what follows may change: whitespace to trim, or an unquoted value.
UNDECIDED = re.compile(r"(?:=\s*[^\s\"'>]*|\s+)\Z")
LONGEST_UNDECIDED = 200

# Its keyword, its place, its steps, and the clauses that may come next; the last is the end tag.
Open = tuple[str, Place, tags.Steps, tuple[str, ...]]


class Compiler(tags.Tags):
    def __init__(self, builder: Builder, options: Options) -> None:
        super().__init__(builder, options)
        self.open: list[Open] = []
        self.held = ""  # the latest text
        self.held_at = builder.place
        self.nesting_is_known = True  # after one fault in it, others may only be that one's echo

    def run(self, pieces: Iterable[str]) -> Iterator[None]:
        lexer = Lexer(self.options.limits)
        for piece in pieces:
            lexer.feed(piece, self.take)
            if text := self.held:
                found = UNDECIDED.search(text, max(len(text) - LONGEST_UNDECIDED, 0))
                self.held = decided = text[: found.start()] if found else text
                self.pass_text()
                self.held, self.held_at = text[len(decided) :], advance(*self.held_at, decided)
            yield
        if lexer.opener:
            self.builder.fault(lexer.unfinished())
            self.nesting_is_known = False
        elif lexer.carry:
            self.take("", lexer.carry, lexer.place)
        self.pass_text()
        while self.open:
            keyword, place, _, (*_, end) = self.open[-1]
            parser = Parser("", place, self.options.limits)
            message = f"this {{% {keyword} %}} is never closed; end it with {{% {end} %}}"
            self.misnested(parser.fault(message, place))
            self.clause(end, parser)
        self.at_end.close()

    def take(self, opener: str, text: str, place: Place) -> None:
        if opener == "{%":
            self.instruction(Parser(text, place, self.options.limits))
        elif opener == "{#":
            self.comment()
        elif opener:
            self.pass_text()
            if not self.write_plain_path(text, place, opener == "{$"):
                self.builder.place = place
                node = self.last_expression(Parser(text, place, self.options.limits))
                self.write(node, opener == "{$")
        elif self.held:
            self.held += text
        elif self.leading is not None and text.isspace():
            self.leading.append(text)
        else:
            if self.leading is not None:
                self.pass_text()
            self.held, self.held_at = text, place

    def comment(self) -> None:
        if self.options.whitespace != "trim":
            return
        if self.leading is None or self.held:
            self.pass_text()
            self.builder.tag()
        else:
            self.leading.append("")

    def pass_text(self) -> None:
        if self.held:
            self.builder.place = self.held_at
            self.builder.text(self.held)
            self.held = ""
        elif self.leading is not None:
            for text in self.leading:  # a comment is among them as ""
                self.builder.text(text) if text else self.builder.tag()
            self.leading = None

    def instruction(self, parser: Parser) -> None:
        found = parser.match(KEYWORD)
        keyword = found[0] if found else ""
        if keyword in ("endtrim", "endspaceless"):
            self.held = self.held.rstrip()  # escaping must see what will be written
        if keyword != "extends":
            self.pass_text()
        self.builder.place = parser.start
        self.builder.tag()
        if self.open and keyword in self.open[-1][3]:
            self.clause(keyword, parser)
        elif keyword in tags.PAIRED:
            if len(self.open) >= self.options.limits.element_depth:
                raise exceeded(self.options.limits, "element_depth", "tags are nested too deeply")
            steps = tags.PAIRED[keyword](self, parser)
            self.open.append((keyword, parser.start, steps, next(steps)))
        elif keyword in tags.SINGLE:
            tags.SINGLE[keyword](self, parser)
        elif keyword in tags.CLAUSES or keyword.startswith("end"):
            self.misnested(parser.fault(self.why_not(keyword), parser.start))
        else:
            unknown = parser.fault(self.why_not(keyword), parser.start)
            self.builder.fault(unknown if found else parser.unexpected("the name of a tag"))
            self.nesting_is_known = False

    def clause(self, keyword: str, parser: Parser) -> None:
        opener, place, steps, _ = self.open.pop()
        try:
            self.open.append((opener, place, steps, steps.send((keyword, parser))))
        except StopIteration:
            return

    def misnested(self, error: TemplateSyntaxError) -> None:
        if self.nesting_is_known:
            self.nesting_is_known = False
            self.builder.fault(error)

    def why_not(self, keyword: str) -> str:
        owner = tags.CLAUSES.get(keyword)
        if owner is None:
            advice = did_you_mean(keyword, [*tags.SINGLE, *tags.PAIRED, *tags.CLAUSES])
            return f"there is no tag {keyword[:40]!r}{advice}"
        if not self.open:
            return f"this {{% {keyword} %}} has no {{% {owner} %}} before it"
        opener, (line, column), _, expected = self.open[-1]
        wanted = " or ".join([f"{{% {each} %}}" for each in expected])
        innermost = f"the {{% {opener} %}} at line {line}, column {column}"
        return f"found {{% {keyword} %}}, but {innermost} needs {wanted}"
