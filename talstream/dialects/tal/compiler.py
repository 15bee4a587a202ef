# cython: binding=False, infer_types=True, optimize.unpack_method_calls=False
"""Compile TAL, METAL and i18n from a stream of events.

Each statement is a generator that emits what comes before its element's content, yields, and then
emits what comes after. A start tag begins its statements in the order of the table below, and the
end tag finishes them in reverse. Only the open elements are held, so there is never a tree.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial
from typing import Any

from talstream.dialects.tal import blocks, exact, text
from talstream.dialects.tal.element import BY_URI, PREFIXES, Argument, Element
from talstream.dialects.tal.expressions import braces
from talstream.dialects.tal.recurring import Recurring
from talstream.dialects.tal.statements import i18n, metal, otherwise, parameters, tags, tal
from talstream.dialects.tal.statements.compilation import Compilation
from talstream.errors import TemplateError, TemplateSyntaxError
from talstream.markup import Syntax, event_batches
from talstream.markup.events import Event

Statement = Callable[[Compilation, Element, Argument], Iterator[None]]

# Outermost first. "tags" stands for the element's own, and has no argument.
ORDER: dict[str, Statement] = {
    "metal:fill-slot": metal.fill_slot,
    "tal:else": otherwise.otherwise,
    "metal:define-macro": metal.define_macro,
    "metal:params": parameters.params,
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
    "metal:args": parameters.args,
    "metal:use-macro": metal.use_macro,
    "metal:extend-macro": metal.use_macro,
    "tal:replace": tal.replace,
    "tags": tags.write,
    "tal:content": tal.content,
    "i18n:count": i18n.beside_translate,
    "i18n:plural": i18n.beside_translate,
    "i18n:translate": i18n.translate,
}
WITHOUT_META = {prefix: uri for prefix, uri in PREFIXES.items() if prefix != "meta"}


@lru_cache(maxsize=256)
def in_order(names: tuple[str, ...], name_first: bool, is_exact: bool) -> list[tuple[str, Any]]:
    order = [*ORDER][:2] + ["i18n:name"] * name_first + [*ORDER]
    if is_exact:  # these are no part of the macro or the fill that they stand on
        order.insert(0 if "metal:fill-slot" in names else 2, "tal:on-error")
    return [(name, ORDER[name]) for name in dict.fromkeys(order) if name in names or name == "tags"]


class Compiler(Compilation):
    def syntax(self) -> Syntax:
        flavour = self.flavour
        end_of = partial(braces.end_of, limits=self.options.limits)
        return Syntax(
            prefixes=PREFIXES if flavour.interpolates else WITHOUT_META,
            data_prefixes=flavour.data_prefixes,
            statements_in=flavour.statements_in,
            island=("${", end_of) if flavour.interpolates else None,
            islands_in_raw=flavour.interpolates,
            code_targets=("python",) if flavour.has_code_blocks else (),
            # Under `${...}`, `attrs` depends on plain elements, so all are reported.
            sparse=not flavour.interpolates,
        )

    def batches(self, pieces: Iterable[str]) -> Iterator[list[Event]]:
        markup = "xml" if self.markup == "xml" else "html"
        if self.flavour.exact:
            from talstream.markup.loose import read_loosely  # its patterns are slow to compile

            whole = "".join(pieces)
            options = self.options
            implicit = options.implicit_i18n_attributes or options.implicit_i18n_translate
            triggers = ("${", "\n") if self.flavour.trims_attribute_space else ("${",)
            sparse = not implicit and "attrs" not in whole
            syntax = self.syntax()._replace(sparse=sparse, triggers=triggers)
            return iter([read_loosely(whole, markup, syntax, options.limits)])
        batches = event_batches(pieces, markup, self.syntax(), self.options.limits)
        return pair_void_elements(batches) if self.flavour.fills_void_elements else batches

    def run(self, pieces: Iterable[str]) -> Iterator[None]:
        if self.markup == "text" and self.flavour.interpolates:
            yield from text.run_text(self, pieces)
            self.write_indent()
            return
        builder = self.builder
        # A call would count as a step, and a warning is given once for each place.
        reuses = builder.one_pass and self.options.limits.steps is None and not self.strict
        reuses = reuses and builder.spacer is None
        recurring = Recurring(self, self.handle) if reuses and self.syntax().sparse else None
        for batch in self.batches(pieces):
            index = 0
            while index < len(batch):
                index = self.compile_some(batch, index, recurring)
                yield
        self.write_indent()
        if self.exact:
            blocks.confine_assignments(builder)

    def compile_some(self, batch: list[Event], index: int, recurring: Recurring | None) -> int:
        """In one pass, all that precedes a macro must run before the macro exists."""
        defined = len(self.macro_names)
        while index < len(batch) and len(self.macro_names) == defined:
            event = batch[index]
            self.builder.place = (event.line, event.column)
            if self.vacancy and not otherwise.is_between(event) and not self.has_else(event):
                otherwise.clear(self)
                self.vacancy = ""
            self.else_may_follow = self.ends_a_test(event) and otherwise.may_follow(
                batch, index + 1
            )
            taken = recurring.compile(batch, index) if recurring and event.kind == "start" else 0
            if not taken:
                self.handle(event)
            index += taken or 1
        return index

    def has_else(self, event: Event) -> bool:
        return event.kind == "start" and "tal:else" in Element(event, self.strict).statements

    def ends_a_test(self, event: Event) -> bool:
        if not self.may_have_else or event.kind != "end" or event.closure == "stray":
            return False
        element: Element = self.open[-1]
        return "tal:condition" in element.statements or "tal:repeat" in element.statements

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

    def other(self, event: Event) -> None:
        source = event.source or ""
        if event.kind == "verbatim":
            self.copy(source)
        elif event.kind != "text" or "$" in source or event.more or self.continuing:
            text.write(self, event)
        elif self.options.implicit_i18n_translate:
            text.write(self, event)
        else:
            self.note_line(source, True)
            self.copy(source)

    def start(self, event: Event) -> None:
        element = Element(event, self.strict, self.exact)
        for fault in element.faults:
            self.builder.fault(fault)
        if self.exact and element.statements:
            exact.adapt(self, element)
        if "tal:repeat" in element.statements and self.repeats_lines:
            element.indent = self.indent
            if self.options.whitespace != "trim":  # which needs the first line as it stands
                self.indent = ""
        self.write_indent()
        self.open.append(element)
        source = event.source or ""
        if (self.interpolating or self.exact) and "${" in source:
            if "${" in event.name or [each for each in event.attributes if "${" in each.name]:
                text.start_as_text(self, element)
                return
        elif element.is_untouched() and not self.rewrites_tags:
            self.builder.text(source)
            return
        found = element.statements
        if found or element.family:
            self.builder.tag()
        for name, statement in in_order(tuple(found), self.flavour.names_absent_parts, self.exact):
            try:
                step = statement(self, element, found.get(name))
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
        if element.statements or element.family:
            self.builder.tag()
        if not element.steps:
            self.builder.text(event.source or "")
        while element.steps:
            next(element.steps.pop(), None)
        self.open.pop()


def pair_void_elements(batches: Iterator[list[Event]]) -> Iterator[list[Event]]:
    """Let `<link>text</link>` be one element, as feeds with no XML declaration have it."""
    pairing = Pairing()
    for batch in batches:
        yield pairing.passed(batch)
    yield pairing.held


class Pairing:
    def __init__(self) -> None:
        self.held: list[Event] = []  # a void element's end, and the text after it
        self.unslashed = False

    def passed(self, batch: list[Event]) -> list[Event]:
        passed, held = [], self.held
        for event in batch:
            if len(held) == 1 and event.kind == "text" and not event.more:
                held.append(event)
                continue
            if held and event.closure == "stray" and event.name == held[0].name:
                end = event.replace(closure="tag")
                end.source = event.source
                passed += [*held[1:], end]
            else:
                passed += held
                if not self.unslashed or event.closure != "empty":
                    passed.append(event)
            del held[:]
            if self.unslashed and event.closure == "empty":
                held.append(event)
            self.unslashed = event.kind == "start" and not event.self_closing
        return passed
