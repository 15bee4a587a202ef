"""Compile TAL, METAL and i18n from a stream of events.

Each statement is a generator that emits what comes before its element's content, yields, and then
emits what comes after. A start tag begins its statements in the order of the table below, and the
end tag finishes them in reverse. Only the open elements are held, so there is never a tree.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Any

from talstream.dialects.tal import i18n, metal, statements, tags
from talstream.dialects.tal.element import BY_URI, PREFIXES, Argument, Element
from talstream.dialects.tal.expressions import Constant, Emitter, Expression
from talstream.dialects.tal.output import Output
from talstream.dialects.tal.recurring import Recurring
from talstream.dialects.tal.tales import Parser
from talstream.errors import TemplateError, TemplateSyntaxError
from talstream.markup import Attribute, Event, Syntax, event_batches
from talstream.options import Options
from talstream.program.builder import Builder
from talstream.program.routine import Place

Statement = Callable[["Compiler", Element, Argument], Iterator[None]]

# Outermost first. The element's own tags are written between `replace` and `content`.
AROUND_THE_TAGS: dict[str, Statement] = {
    "metal:fill-slot": metal.fill_slot,
    "metal:define-macro": metal.define_macro,
    "tal:flush": statements.flush,
    "metal:define-slot": metal.define_slot,
    "tal:on-error": statements.on_error,
    "meta:interpolation": statements.interpolation,
    "tal:define": statements.define,
    "tal:case": statements.case,
    "tal:condition": statements.condition,
    "i18n:name": i18n.name,
    "tal:repeat": statements.repeat,
    "tal:switch": statements.switch,
    "i18n:domain": i18n.domain,
    "i18n:context": i18n.context,
    "i18n:target": i18n.target,
    "metal:use-macro": metal.use_macro,
    "metal:extend-macro": metal.use_macro,
    "tal:replace": statements.replace,
}
INSIDE_THE_TAGS: dict[str, Statement] = {
    "tal:content": statements.content,
    "i18n:translate": i18n.translate,
}
ORDER = [*AROUND_THE_TAGS, "tags", *INSIDE_THE_TAGS]
LONGEST_INDENT = 4096


@lru_cache(maxsize=256)
def in_order(names: tuple[str, ...], name_first: bool) -> list[str]:
    order = dict.fromkeys([*ORDER[:1], "i18n:name", *ORDER] if name_first else ORDER)
    return [name for name in order if name in names or name == "tags"]


class Compiler(Emitter):
    def __init__(self, builder: Builder, options: Options) -> None:
        super().__init__(builder, Parser(options, builder.program))
        self.markup = builder.program.markup
        self.output = Output(self)
        self.open: list[Element] = []
        self.indent = ""  # a line break and the space after it, not yet written
        self.interpolating = True
        self.reachable = True
        self.switches = 0
        self.uses: list[dict[str, Any] | None] = []  # the fills of each open use-macro
        self.macros = [builder.routine]  # the open ones; the template is a macro too
        self.macro_names: set[str] = set()
        self.messages: list[list[str]] = []  # the named parts of each open translation

    def syntax(self) -> Syntax:
        return Syntax(
            prefixes={prefix: uri for prefix, uri in PREFIXES.items() if prefix != "meta"},
            data_prefixes=("tal", "metal", "i18n"),
            statements_in=self.flavour.statements_in,
            code_targets=(),
            sparse=True,
        )

    def batches(self, pieces: Iterable[str]) -> Iterator[list[Event]]:
        markup = "xml" if self.markup == "xml" else "html"
        return event_batches(pieces, markup, self.syntax(), self.options.limits)

    def run(self, pieces: Iterable[str]) -> Iterator[None]:
        builder = self.builder
        # A call would count as a step, and a warning is given once for each place.
        reuses = builder.one_pass and self.options.limits.steps is None and not self.parser.strict
        recurring = Recurring(self) if reuses and self.syntax().sparse else None
        for batch in self.batches(pieces):
            index = 0
            while index < len(batch):
                event, defined = batch[index], len(self.macro_names)
                builder.place = (event.line, event.column)
                if (
                    recurring
                    and event.kind == "start"
                    and (taken := recurring.compile(batch, index))
                ):
                    index += taken
                    continue
                self.handle(event)
                index += 1
                if len(self.macro_names) > defined:
                    yield  # in one pass, all that precedes a macro runs before it exists
            yield
        self.write_indent()

    def handle(self, event: Event) -> None:
        if event.kind == "start":
            self.start(event)
        elif event.kind != "end":
            self.other(event)
        elif event.closure != "stray":
            self.end(event)
        elif event.namespace in BY_URI:
            raise TemplateSyntaxError(f"{event.source} has no start tag; remove it")
        else:
            self.other(event)

    def write_indent(self) -> None:
        self.builder.text(self.indent)
        self.indent = ""

    def start(self, event: Event) -> None:
        element = Element(event, self.parser.strict)
        if "tal:repeat" in element.statements and not self.flavour.separates_repetitions:
            element.indent, self.indent = self.indent, ""
        self.write_indent()
        self.open.append(element)
        found = element.statements
        for name in in_order(tuple(found), self.flavour.names_absent_parts):
            if name == "tags":
                step = tags.write(self, element)
            else:
                statement = AROUND_THE_TAGS.get(name) or INSIDE_THE_TAGS[name]
                step = statement(self, element, found[name])
            next(step)
            element.steps.append(step)

    def end(self, event: Event) -> None:
        self.write_indent()
        element = self.open[-1]
        element.end = event
        if event.closure == "unclosed" and (element.statements or element.family):
            name = element.event.head[1:]
            raise element.fault(f"<{name}> has statements, but no end tag; add </{name}>")
        while element.steps:
            next(element.steps.pop(), None)
        self.open.pop()

    def other(self, event: Event) -> None:
        """Copy what has no statements, keeping back a last line that is all indent so far."""
        text = self.indent + (event.source or "")
        line = len(text.rstrip(" \t")) - 1
        if line < len(text) - LONGEST_INDENT or not text.startswith(("\n", "\r"), max(line, 0)):
            line = len(text)
        elif line > 0 and text.startswith("\r\n", line - 1):
            line -= 1
        self.builder.text(text[:line])
        self.indent = text[line:]

    # For statements

    def attributes(self) -> tuple[tuple[str, str], ...]:
        kept = self.open[-1].attributes if self.open else []
        return tuple({each.name: each.value for each in reversed(kept)}.items())[::-1]

    def parse(self, argument: Argument) -> Expression:
        """Instructions emitted from now on are blamed on this expression."""
        return self.parse_at(argument.text, argument.place)

    def parse_at(self, text: str, place: Place) -> Expression:
        self.builder.place = place
        try:
            return self.parser.parse(text)
        except TemplateError as error:
            if not self.reachable and not self.flavour.checks_unreachable_expressions:
                return Constant(None)
            raise error.locate(None, *place) from None

    def evaluate(self, argument: Argument) -> Expression:
        expression = self.parse(argument)
        expression.emit(self)
        return expression

    def interpolated(self, element: Element, attribute: Attribute) -> list[Any] | None:
        """The text and (expression, place) parts of an attribute, in a dialect that has `${}`."""
        return None

    def separator(self, element: Element) -> str:
        """What goes between an element's repetitions."""
        return ""
