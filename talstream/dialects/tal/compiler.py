"""Compile TAL, METAL and i18n from a stream of events.

Each statement is a generator that emits what comes before its element's content, yields, and then
emits what comes after. A start tag begins its statements in the order of the table below, and the
end tag finishes them in reverse. Only the open elements are held, so there is never a tree.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial

from talstream.dialects.tal import blocks
from talstream.dialects.tal.element import BY_URI, PREFIXES, Argument, Element
from talstream.dialects.tal.expressions import braces
from talstream.dialects.tal.recurring import Recurring
from talstream.dialects.tal.statements import i18n, metal, tags, tal
from talstream.dialects.tal.statements.compilation import Compilation
from talstream.dialects.tal.text import TextCompiler
from talstream.errors import TemplateError, TemplateSyntaxError
from talstream.markup import Event, Syntax, event_batches

Statement = Callable[[Compilation, Element, Argument], Iterator[None]]

# Outermost first. The element's own tags are written between `replace` and `content`.
AROUND_THE_TAGS: dict[str, Statement] = {
    "metal:fill-slot": metal.fill_slot,
    "metal:define-macro": metal.define_macro,
    "tal:flush": tal.flush,
    "metal:define-slot": metal.define_slot,
    "tal:on-error": tal.on_error,
    "meta:interpolation": tal.interpolation,
    "tal:define": tal.define,
    "tal:case": tal.case,
    "tal:condition": tal.condition,
    "i18n:name": i18n.name,
    "tal:repeat": tal.repeat,
    "tal:switch": tal.switch,
    "i18n:domain": i18n.domain,
    "i18n:context": i18n.context,
    "i18n:target": i18n.target,
    "metal:use-macro": metal.use_macro,
    "metal:extend-macro": metal.use_macro,
    "tal:replace": tal.replace,
}
INSIDE_THE_TAGS: dict[str, Statement] = {
    "tal:content": tal.content,
    "i18n:translate": i18n.translate,
}
ORDER = [*AROUND_THE_TAGS, "tags", *INSIDE_THE_TAGS]


@lru_cache(maxsize=256)
def in_order(names: tuple[str, ...], name_first: bool) -> list[str]:
    order = dict.fromkeys([*ORDER[:1], "i18n:name", *ORDER] if name_first else ORDER)
    return [name for name in order if name in names or name == "tags"]


class Compiler(TextCompiler):
    def syntax(self) -> Syntax:
        flavour = self.flavour
        end_of = partial(braces.end_of, limits=self.options.limits)
        return Syntax(
            prefixes={p: uri for p, uri in PREFIXES.items() if p != "meta" or flavour.interpolates},
            data_prefixes=("tal", "metal", "i18n"),
            statements_in=flavour.statements_in,
            island=("${", end_of) if flavour.interpolates else None,
            islands_in_raw=flavour.interpolates,
            code_targets=("python",) if flavour.has_code_blocks else (),
            # Under `${...}`, `attrs` depends on plain elements, so all are reported.
            sparse=not flavour.interpolates,
        )

    def batches(self, pieces: Iterable[str]) -> Iterator[list[Event]]:
        markup = "xml" if self.markup == "xml" else "html"
        batches = event_batches(pieces, markup, self.syntax(), self.options.limits)
        return blocks.pair_void_elements(batches) if self.flavour.fills_void_elements else batches

    def run(self, pieces: Iterable[str]) -> Iterator[None]:
        if self.markup == "text" and self.flavour.interpolates:
            yield from self.run_text(pieces)
            self.write_indent()
            return
        builder = self.builder
        # A call would count as a step, and a warning is given once for each place.
        reuses = builder.one_pass and self.options.limits.steps is None and not self.strict
        recurring = Recurring(self, self.handle) if reuses and self.syntax().sparse else None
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
            self.builder.fault(TemplateSyntaxError(f"{event.source} has no start tag; remove it"))
        else:
            self.other(event)

    def start(self, event: Event) -> None:
        element = Element(event, self.strict)
        for fault in element.faults:
            self.builder.fault(fault)
        if "tal:repeat" in element.statements and not self.flavour.separates_repetitions:
            element.indent, self.indent = self.indent, ""
        self.write_indent()
        self.open.append(element)
        if self.interpolating and "${" in (event.source or ""):
            if "${" in event.name or any("${" in each.name for each in event.attributes):
                self.start_as_text(element)
                return
        found = element.statements
        for name in in_order(tuple(found), self.flavour.names_absent_parts):
            try:
                if name == "tags":
                    step = tags.write(self, element)
                else:
                    statement = AROUND_THE_TAGS.get(name) or INSIDE_THE_TAGS[name]
                    step = statement(self, element, found[name])
                next(step)
            except TemplateError as error:
                self.builder.fault(error)
            else:
                element.steps.append(step)

    def end(self, event: Event) -> None:
        self.write_indent()
        element = self.open[-1]
        element.end = event
        if event.closure == "unclosed" and (element.statements or element.family):
            name = element.event.head[1:]
            message = f"<{name}> has statements, but no end tag; add </{name}>"
            self.builder.fault(element.fault(message))
        while element.steps:
            next(element.steps.pop(), None)
        self.open.pop()
