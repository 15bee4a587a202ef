"""Mask the construct that holds a fault, so that compiling again finds the next fault.

A compiler stops at its first fault. A mask is as long as what it hides and keeps its line breaks,
so all positions stay true. Where no mask is known to leave the rest of the template with the
meaning that it had, there is none, and the search ends: better a fault too few than one invented.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from difflib import get_close_matches
from itertools import chain
from typing import NamedTuple

from talstream.cli.faults import Fault
from talstream.dialects.compiling import new_builder
from talstream.dialects.tal.compiler import Compiler
from talstream.dialects.tal.element import BY_URI, CLAUSE
from talstream.dialects.tal.expressions.braces import end_of
from talstream.errors import TemplateError
from talstream.markup import Attribute, Event
from talstream.options import Options
from talstream.program.routine import Source

LINE_END = re.compile(r"\r\n?|\n")
LISTS = ("define", "attributes")
# Without one of these, the statements that belong inside it are at fault too, and name it.
ENCLOSING = {
    "switch": "tal:switch",
    "use-macro": "metal:use-macro",
    "extend-macro": "metal:use-macro",
    "translate": "i18n:translate",
}
IBIS_TAG = re.compile(r"\{\{.*?\}\}|\{\$.*?\$\}|\{#.*?#\}|\{%\s*(\w*)(.*?)%\}", re.DOTALL)
# Arguments that are sure to compile. A tag that opens a block has to stay, for its end's sake.
IBIS_ARGUMENTS = dict.fromkeys("if elif cycle include".split(), " x")
IBIS_ARGUMENTS |= {"for": " x in x", "with": " x=x"}
TATL_ATTRIBUTE = re.compile(r"""\s(?:if|for|set)\s*=\s*(?:"([^"]*)"|'([^']*)')""")
# One that does not parse has no certain end, so only the plainest kind is masked.
TATL_SUBSTITUTION = re.compile(r"""\{(?:[^{}<>"'\n]|"[^{}"\n]*"|'[^{}'\n]*')*+\}""")


class Mask(NamedTuple):
    start: int
    end: int
    stand_in: str = ""
    statement: str = ""  # the name of the one that goes altogether


class Masked:
    """A template's text, with more and more of it masked."""

    def __init__(self, text: str, options: Options) -> None:
        self.text = text
        self.options = options
        self.line_starts = [0, *(found.end() for found in LINE_END.finditer(text))]
        self.gone: set[str] = set()

    def caused(self, fault: Fault) -> bool:
        """Whether the fault may be one that a mask brought about."""
        return "must be inside" in fault.message and any(s in fault.message for s in self.gone)

    def mask(self, fault: Fault) -> bool:
        """False if there is no way past this fault."""
        before = self.text
        if fault.line and fault.column and not self.options.repair:
            for start, end, stand_in, statement in self.masks(fault):
                blank = re.sub(r"[^\r\n]", " ", self.text[start:end])
                room = blank.find(" " * len(stand_in))
                if room >= 0:
                    blank = blank[:room] + stand_in + blank[room + len(stand_in) :]
                    self.text = self.text[:start] + blank + self.text[end:]
                self.gone.update(ENCLOSING[s] for s in get_close_matches(statement, ENCLOSING))
        return self.text != before

    def masks(self, fault: Fault) -> list[Mask]:
        at = self.index(fault.line or 1, fault.column or 1)
        if self.options.dialect in BY_PATTERN:
            return list(BY_PATTERN[self.options.dialect](self.text, at))
        masks = list(self.statement_masks(at))
        # Of a tag's statements, it is enough to mask the last that the message speaks of.
        named = [mask for mask in masks if mask.statement and f":{mask.statement}" in fault.message]
        return named[-1:] or masks or list(self.interpolation_masks(at))

    def index(self, line: int, column: int) -> int:
        return self.line_starts[min(line, len(self.line_starts)) - 1] + column - 1

    def interpolation_masks(self, at: int) -> Iterator[Mask]:
        opener = self.text.rfind("${", 0, at + 2)
        if self.options.dialect == "chameleon" and opener >= 0:
            with suppress(TemplateError):
                if (end := end_of(self.text, opener, self.options.limits, True)) > at:
                    yield Mask(opener, end, "x")

    def statement_masks(self, at: int) -> Iterator[Mask]:
        """The statement at an index; or all of a tag's, if the fault is the tag's own."""
        tag, start = self.tag_before(at)
        for attribute in tag.attributes if tag else ():
            value = start + attribute.offset
            written = attribute.written_name if attribute.raw is None else attribute.raw
            end = value + len(written + attribute.quote)
            first = end - len((attribute.source or "").lstrip())
            if tag and is_statement(tag, attribute) and (at == start or first <= at < end):
                whole = Mask(first, end, statement=attribute.local)
                yield clause_mask(attribute, value, at) or whole

    def tag_before(self, at: int) -> tuple[Event | None, int]:
        """The last start tag that begins by an index, as the dialect reads it, and its index."""
        builder = new_builder(Source(None), self.options)
        compiler = Compiler(builder)
        found: tuple[Event | None, int] = None, 0
        with suppress(TemplateError):
            for event in chain.from_iterable(compiler.batches([self.text])):
                if event.kind == "start" and (start := self.index(event.line, event.column)) <= at:
                    found = event, start
        return found


def is_statement(event: Event, attribute: Attribute) -> bool:
    namespace = attribute.namespace or (None if ":" in attribute.name else event.namespace)
    # Were `meta:interpolation` masked, what it protects would be compiled.
    return BY_URI.get(namespace or "") in ("tal", "metal", "i18n")


def clause_mask(attribute: Attribute, value: int, at: int) -> Mask | None:
    """One of several clauses. A reference such as `&lt;` has a `;` that ends none."""
    raw = re.sub(r"(&#?\w+);", r"\1_", attribute.raw or "")
    clauses = [clause for clause in CLAUSE.finditer(raw) if clause[0].strip()]
    for clause in clauses if attribute.local in LISTS and len(clauses) > 1 else ():
        if clause.start() <= at - value <= clause.end():
            return Mask(value + clause.start(), value + clause.end())
    return None


def ibis_masks(text: str, at: int) -> Iterator[Mask]:
    tag = match_at(IBIS_TAG, text, at)
    if tag and tag[1] is None:
        yield Mask(*tag.span(), "x")
    elif tag and tag[1] in IBIS_ARGUMENTS:
        yield Mask(*tag.span(2), IBIS_ARGUMENTS[tag[1]])


def tatl_masks(text: str, at: int) -> Iterator[Mask]:
    if attribute := match_at(TATL_ATTRIBUTE, text, at):
        yield Mask(*attribute.span(attribute.lastindex or 0), "x")
    elif substitution := match_at(TATL_SUBSTITUTION, text, at):
        yield Mask(*substitution.span(), "x")


def match_at(pattern: re.Pattern[str], text: str, at: int) -> re.Match[str] | None:
    found = next((found for found in pattern.finditer(text) if found.end() > at), None)
    return found if found and found.start() <= at else None


BY_PATTERN = {"ibis": ibis_masks, "tatl": tatl_masks}
