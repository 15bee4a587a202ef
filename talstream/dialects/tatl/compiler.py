"""Compile TATL from a stream of events.

The tokenizer reports only the tags with special attributes, and whatever holds a brace or a
comment. The rest is copied. Only the open elements are held, so there is never a tree.
"""

import json
import re
from collections.abc import Iterable, Iterator

from talstream.dialects.tatl.branches import OpenElements
from talstream.dialects.tatl.landings import Landing, queries
from talstream.dialects.tatl.parser import Parser
from talstream.dialects.tatl.statements import STATEMENTS, Element, Statements
from talstream.dialects.tatl.substitutions import OPENER, Reader, Substitution
from talstream.dialects.tatl.tokens import SPACE_IN_FRONT_MATTER, Misread
from talstream.markup import Attribute, Event, Syntax, elements, event_batches
from talstream.markup.events import advance
from talstream.options import Options
from talstream.program import ops
from talstream.program.builder import Builder
from talstream.program.operands import DEFAULT
from talstream.program.routine import Label, Place
from talstream.runtime.tatl import calls

WORDS = (*STATEMENTS, "if")
ON_THE_ROOT = ("def", "param", "use")
HAVE_THEIR_OWN_FOR = ("label", "output")
MAY_BE_SCRIPT = re.compile(r"^\s*(on|srcdoc)|script:", re.IGNORECASE)
UNTOUCHED = ("script", "style")
# In HTML, the first letters of those two in either case; in XML they may have a prefix.
TRIGGERS = {"html": [f"<{s}{c}" for s in "sS" for c in "cCtT"], "xml": list(UNTOUCHED)}


def syntax(reader: Reader, markup: str) -> Syntax:
    return Syntax(
        words=WORDS,
        elements=("do", "else"),
        void=("else",),
        statements_in=elements.TEXTUAL - {*UNTOUCHED, "plaintext"},
        island=("{", reader.island_end),
        code_targets=(),
        sparse=True,
        triggers=("{", "}}", "<!--", *TRIGGERS[markup]),
    )


class Compiler(Statements):
    def __init__(self, builder: Builder, options: Options) -> None:
        super().__init__(builder, options)
        self.reader = Reader(self.markup, options.limits)
        self.open: list[Element | None] = []  # None for one without statements
        self.with_statements: list[Element] = []
        self.untouched = 0  # open scripts and styles
        self.comment: list[Event] = []  # the first part of the present one; all, of front matter
        builder.program.macros[calls.WHOLE] = builder.routine
        builder.program.facts.update(defs={calls.WHOLE: builder.routine}, one_pass=builder.one_pass)

    def run(self, pieces: Iterable[str]) -> Iterator[None]:
        builder = self.builder
        markup = "xml" if self.markup == "xml" else "html"
        for batch in event_batches(
            pieces, markup, syntax(self.reader, markup), self.options.limits
        ):
            for event in batch:
                builder.place = (event.line, event.column)
                HANDLERS.get(event.kind, Compiler.copy)(self, event)
            yield
        builder.emit(ops.CONST, DEFAULT)
        self.scope.finish((1, 1))
        builder.program.facts["uses"] = list(self.uses)

    # Elements

    def start(self, event: Event) -> None:
        element = self.read(event)
        if event.name == "else":
            self.open.append(None)
            self.next_branch(element)
            return
        if not element.statements and element.has_tags:
            self.open.append(None)
            self.start_tag(element)
            self.follow(event)
        else:
            self.open.append(element)
            self.with_statements.append(element)
            self.builder.tag()
            for name, statement in STATEMENTS.items():
                if name in element.statements:
                    element.steps.append(statement(self, element))
                    next(element.steps[-1])
            self.begin_branch(element, element)
        self.untouched += event.name.rpartition(":")[2] in UNTOUCHED

    def read(self, event: Event) -> Element:
        """Sort its attributes into statements and the rest."""
        element, name = Element(event, not self.with_statements), event.name
        self.check_name(name)
        allowed = ("if",) if name == "else" else ON_THE_ROOT if element.is_root else WORDS
        for attribute in event.attributes:
            word = attribute.name
            is_own = word == "for" and name in HAVE_THEIR_OWN_FOR
            # In XML, other vocabularies have a `with`.
            if (
                word not in WORDS
                or is_own
                or (word == "with" and self.markup == "xml" and name != "do")
            ):
                element.attributes.append(attribute)
            elif word not in allowed:
                self.fault(f"<{name}> cannot have {word}; put it on a <do> inside")
            elif element.statements.setdefault(word, attribute) is not attribute:
                twice = f"this tag has {word} twice; put one on a <do>"
                self.fault(twice, event.position(attribute.offset))
        if name in ("do", "else") and element.attributes:
            found = element.attributes[0].written_name
            self.fault(f"<{name}> puts out no tag, so it cannot have {found}")
        return element

    def check_name(self, name: str) -> None:
        if OPENER.search(name):
            self.fault("a substitution cannot be part of a tag's name; use tag(name, inner)")

    def begin_branch(self, element: Element, tag: Element) -> None:
        element.branch = self.branch(tag, element.failed)
        next(element.branch)
        if tag is element and "if" in element.statements and self.markup != "text":
            element.inside = OpenElements(element.name, self.markup == "html", self.builder.fault)
        if element.has_tags:
            self.start_tag(element)

    def next_branch(self, tag: Element) -> None:
        element = self.with_statements[-1] if self.with_statements else None
        if element is None or "if" not in element.statements:
            self.fault("<else> must be directly inside an element that has if")
            return
        if element.inside:
            element.inside.next_branch(tag.place)
        next(element.branch, None)
        self.builder.emit(ops.JUMP, element.taken)
        self.builder.mark(element.failed)
        element.failed = Label()
        self.begin_branch(element, tag)

    def follow(self, event: Event) -> None:
        if self.with_statements and (inside := self.with_statements[-1].inside):
            inside.read(event)

    def end(self, event: Event) -> None:
        builder = self.builder
        if event.closure == "stray":
            self.check_name(event.name)
            if event.name == "do":
                self.fault("this </do> has no <do>; remove it")
            builder.text("" if event.name == "else" else event.source or "")
            return
        element = self.open.pop()
        self.untouched -= event.name.rpartition(":")[2] in UNTOUCHED
        if element is None:
            self.copy_tags(event)
            return
        if event.closure == "unclosed":
            name = element.event.head[1:]
            self.fault(f"<{name}> has no end tag; add </{name}>", element.place)
        self.with_statements.pop()
        builder.tag()
        next(element.branch, None)
        if "if" in element.statements:
            builder.mark(element.taken)
        if element.has_tags:
            self.copy(event)
        if "if" in element.statements:
            builder.mark(element.failed)
        while element.steps:
            next(element.steps.pop(), None)

    def start_tag(self, element: Element) -> None:
        event, builder = element.event, self.builder
        builder.place = place = element.place
        builder.text(event.head)
        placed = 0
        for attribute in element.attributes:
            raw = attribute.raw or ""
            if OPENER.search(attribute.name):
                advice = "to choose attributes by their names, use attrs()"
                at = event.position(attribute.offset)
                self.fault(f"a substitution cannot be in a name; {advice}", at)
            elif "{" in raw or "}}" in raw:
                place = advance(*place, (event.source or "")[placed : attribute.offset])
                placed = attribute.offset
                self.attribute(event, attribute, list(self.reader.parts(raw, place, builder.fault)))
            else:
                builder.text(attribute.source or "")
        builder.text(event.tail)

    def attribute(self, tag: Event, attribute: Attribute, parts: list[str | Substitution]) -> None:
        builder, source = self.builder, attribute.source or ""
        before = source[: len(source) - len(attribute.raw or "") - 2 * len(attribute.quote)]
        quote = attribute.quote or '"'
        only = parts[0] if len(parts) == 1 else None
        is_boolean = attribute.name in elements.BOOLEANS and tag.namespace == elements.HTML
        if is_boolean and isinstance(only, Substitution) and only.value:
            builder.place = only.place
            self.run_steps(only.steps)
            self.evaluate(only.value, lenient=self.scope.bare_ifs > 0)
            self.note_if_empty()
            left_out = builder.jump(ops.JUMP_IF_FALSE)
            builder.text(f"{before}{quote}{attribute.name}{quote}")
            builder.mark(left_out)
            return
        builder.text(before + quote)
        in_script = self.markup != "text" and MAY_BE_SCRIPT.search(source) is not None
        in_query = [""] * len(parts)
        if builder.program.contextual and self.markup != "text" and "url" in source:
            in_query = queries(tag.name, attribute.name, parts)
        for part, query in zip(parts, in_query, strict=True):
            if isinstance(part, str):
                builder.text(part if attribute.quote else part.replace('"', "&quot;"))
            else:
                self.substitute(part, Landing(quote, in_script, query))
        builder.text(quote)

    # Text and comments

    def copy(self, event: Event) -> None:
        self.builder.text(event.source or "")

    def copy_tags(self, event: Event) -> None:
        self.copy(event)
        self.follow(event)

    def text(self, event: Event) -> None:
        if self.untouched:
            self.copy(event)
            return
        place: Place = (event.line, event.column)
        for part in self.reader.parts(event.source or "", place, self.builder.fault):
            if isinstance(part, str):
                self.builder.text(part)
            else:
                self.substitute(part, Landing('"' * (event.kind == "cdata")))

    def substitute(self, found: Substitution, landing: Landing) -> None:
        self.builder.place = found.place
        self.run_steps(found.steps)
        if found.value is not None:
            self.write(found.value, landing)

    def remark(self, event: Event) -> None:
        """A comment, or a part of a giant one."""
        opening = (self.comment[0] if self.comment else event).source or ""
        if not self.comment or opening.startswith("<!--{"):
            self.comment.append(event)
        if opening.startswith("</{"):  # to HTML a comment, but here the end of a <{name}>
            self.text(event)
        elif self.untouched or opening.startswith("<!--[") or not opening.startswith("<!--"):
            self.copy(event)
        elif opening.startswith("<!--{") and not event.more:
            self.front_matter(self.comment)
            self.builder.tag()
        else:
            self.builder.tag()
        if not event.more:
            self.comment = []

    def front_matter(self, parts: list[Event]) -> None:
        """What is JSON means what it does in JSON, where a key may be repeated."""
        text = "".join([part.text for part in parts])
        try:
            json.dumps(found := json.loads(text), allow_nan=False)
        except ValueError:
            try:
                parser = Parser(text, 0, "text", SPACE_IN_FRONT_MATTER, self.options.limits)
                found = parser.constant()
                if parser.kind != "end":
                    raise parser.unexpected("the end of the comment") from None
            except Misread as misread:
                advice = "for a plain comment, put a space after <!--"
                place = advance(parts[0].line, parts[0].column, "<!--" + text[: misread.offset])
                self.fault(f"in this front matter, {misread.message}; {advice}", place)
                return
        self.builder.program.facts.setdefault("front_matter", {}).update(found)


HANDLERS = {
    "start": Compiler.start,
    "end": Compiler.end,
    "verbatim": Compiler.copy_tags,
    "text": Compiler.text,
    "cdata": Compiler.text,
    "comment": Compiler.remark,
}
