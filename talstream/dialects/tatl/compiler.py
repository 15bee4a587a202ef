"""Compile TATL from a stream of events.

The tokenizer reports only the tags with special attributes, and whatever holds a brace or a
comment. The rest is copied. Only the open elements are held, so there is never a tree.
"""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from talstream.dialects.tatl import statements
from talstream.dialects.tatl.branches import OpenElements
from talstream.dialects.tatl.expressions import Emitter
from talstream.dialects.tatl.landings import Landing, queries
from talstream.dialects.tatl.parser import Parser
from talstream.dialects.tatl.substitutions import OPENER, Reader, Substitution
from talstream.dialects.tatl.tokens import Misread
from talstream.errors import TemplateSyntaxError
from talstream.markup import Attribute, Event, Syntax, elements, event_batches
from talstream.markup.events import advance
from talstream.options import Options
from talstream.program import ops
from talstream.program.builder import Builder
from talstream.program.operands import DEFAULT
from talstream.program.routine import Label, Place
from talstream.runtime.tatl import calls

T = TypeVar("T")

WORDS = (*statements.STATEMENTS, "if")
ON_THE_ROOT = ("def", "param", "use")
HAVE_THEIR_OWN_FOR = ("label", "output")
MAY_BE_SCRIPT = re.compile(r"^\s*(on|srcdoc)|script:", re.IGNORECASE)
UNTOUCHED = ("script", "style")
# In HTML, the first letters of those two in either case; in XML they may have a prefix.
TRIGGERS = {"html": [f"<{s}{c}" for s in "sS" for c in "cCtT"], "xml": list(UNTOUCHED)}


class Element:
    def __init__(self, event: Event, is_first: bool) -> None:
        self.event = event
        self.name = event.name
        self.place = (event.line, event.column)
        self.is_root = is_first and event.name == "html"
        self.has_tags = event.name != "do"
        self.statements: dict[str, Attribute] = {}
        self.attributes: list[Attribute] = []
        for attribute in event.attributes:
            name = attribute.name
            if name not in WORDS or (name == "for" and event.name in HAVE_THEIR_OWN_FOR):
                self.attributes.append(attribute)
            elif self.statements.setdefault(name, attribute) is not attribute:
                raise self.fault(f"this tag has {name} twice; put one on a <do>", attribute)
        self.steps: list[Iterator[None]] = []
        self.branch: Iterator[None] = iter(())
        self.inside: OpenElements | None = None  # the present branch of its `if`
        self.failed = Label()  # where the latest branch of its `if` goes when it is not taken
        self.taken = Label()  # the end tag

    def fault(self, message: str, attribute: Attribute | None = None) -> TemplateSyntaxError:
        place = self.event.position(attribute.offset) if attribute else self.place
        return TemplateSyntaxError(message, None, *place)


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


class Compiler(Emitter):
    def __init__(self, builder: Builder, options: Options) -> None:
        super().__init__(builder, options)
        self.top = self.scope
        self.markup = builder.program.markup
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

    def fault(self, message: str) -> TemplateSyntaxError:
        return TemplateSyntaxError(message, None, *self.builder.place)

    def parse(self, tag: Event, attribute: Attribute, rule: Callable[[Parser], T]) -> T:
        """Instructions emitted from now on are blamed on this attribute."""
        self.builder.place = tag.position(attribute.offset)
        written = attribute.raw or ""
        try:
            parser = Parser(written, 0, self.markup, False, self.options.limits)
            parsed = rule(parser)
            parser.accept(";")
            if parser.kind != "end":
                raise parser.unexpected(f"the end of {attribute.name}")
        except Misread as misread:
            self.builder.place = tag.position(attribute.offset + misread.offset)
            advice = "; write it without braces" if written.lstrip().startswith("{") else ""
            raise self.fault(misread.message + advice) from None
        return parsed

    # Elements

    def start(self, event: Event) -> None:
        element = Element(event, not self.with_statements)
        self.check(element)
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
            for name, statement in statements.STATEMENTS.items():
                if name in element.statements:
                    element.steps.append(statement(self, element))
                    next(element.steps[-1])
            self.begin_branch(element, element)
        self.untouched += event.name.rpartition(":")[2] in UNTOUCHED

    def check(self, element: Element) -> None:
        name = element.name
        self.check_name(name)
        if name in ("do", "else") and element.attributes:
            found = element.attributes[0].written_name
            raise element.fault(f"<{name}> puts out no tag, so it cannot have {found}")
        allowed = ("if",) if name == "else" else ON_THE_ROOT if element.is_root else WORDS
        for word in element.statements:
            if word not in allowed:
                raise element.fault(f"<{name}> cannot have {word}; put it on a <do> inside")

    def check_name(self, name: str) -> None:
        if OPENER.search(name):
            raise self.fault("a substitution cannot be part of a tag's name; use tag(name, inner)")

    def begin_branch(self, element: Element, tag: Element) -> None:
        element.branch = statements.branch(
            self, tag.event, tag.statements.get("if"), element.failed
        )
        next(element.branch)
        if "if" in element.statements and self.markup != "text":
            element.inside = OpenElements(element.name, self.markup == "html")
        if element.has_tags:
            self.start_tag(element)

    def next_branch(self, tag: Element) -> None:
        element = self.with_statements[-1] if self.with_statements else None
        if element is None or "if" not in element.statements:
            raise tag.fault("<else> must be directly inside an element that has if")
        if element.inside and (name := element.inside.unclosed()):
            raise tag.fault(f"this <else> is inside <{name}>; add </{name}> before it")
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
                raise self.fault("this </do> has no <do>; remove it")
            builder.text("" if event.name == "else" else event.source or "")
            return
        element = self.open.pop()
        self.untouched -= event.name.rpartition(":")[2] in UNTOUCHED
        if element is None:
            self.copy_tags(event)
            return
        if event.closure == "unclosed":
            name = element.event.head[1:]
            raise element.fault(f"<{name}> has no end tag; add </{name}>")
        self.with_statements.pop()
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
                raise element.fault(f"a substitution cannot be in a name; {advice}", attribute)
            if "{" in raw or "}}" in raw:
                place = advance(*place, (event.source or "")[placed : attribute.offset])
                placed = attribute.offset
                self.attribute(event, attribute, list(self.reader.parts(raw, place)))
            else:
                builder.text(attribute.source or "")
        builder.text(event.tail)

    def attribute(self, tag: Event, attribute: Attribute, parts: list[str | Substitution]) -> None:
        builder, source = self.builder, attribute.source or ""
        before = source[: len(source) - len(attribute.raw or "") - 2 * len(attribute.quote)]
        quote = attribute.quote or '"'
        only = parts[0]
        is_boolean = attribute.name in elements.BOOLEANS and tag.namespace == elements.HTML
        if is_boolean and len(parts) == 1 and isinstance(only, Substitution) and only.value:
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
        for part in self.reader.parts(event.source or "", place):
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
        if not event.more:
            self.comment = []

    def front_matter(self, parts: list[Event]) -> None:
        text = "".join([part.text for part in parts])
        try:
            found = json.loads(text)
            json.dumps(found, allow_nan=False)
        except ValueError as error:
            before = "<!--" + text[: getattr(error, "pos", 0)]
            self.builder.place = advance(parts[0].line, parts[0].column, before)
            raise self.fault(
                f"front matter must be JSON ({getattr(error, 'msg', error)}); "
                "for a plain comment, put a space after <!--"
            ) from None
        self.builder.program.facts.setdefault("front_matter", {}).update(found)


HANDLERS = {
    "start": Compiler.start,
    "end": Compiler.end,
    "verbatim": Compiler.copy_tags,
    "text": Compiler.text,
    "cdata": Compiler.text,
    "comment": Compiler.remark,
}
