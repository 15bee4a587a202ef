"""Mask the construct that holds a fault, so that compiling again finds the next fault.

A compiler stops at its first fault. A mask is as long as what it hides and keeps its line breaks,
so all positions stay true. Where no mask is known to leave the rest of the template with the
meaning that it had, there is none, and the search ends: better a fault too few than one invented.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from difflib import get_close_matches
from itertools import islice
from typing import NamedTuple

from talstream.cli.faults import Fault
from talstream.dialects.tal.element import BY_URI, CLAUSE
from talstream.dialects.tal.interpolation import end_of
from talstream.errors import TemplateError
from talstream.markup import Attribute, Event, tokenize
from talstream.options import Options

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
IBIS_ARGUMENTS = dict.fromkeys("if elif print cycle include extends".split(), " x")
IBIS_ARGUMENTS |= {"for": " x in x", "with": " x=x"}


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
        self.gone: set[str] = set()

    def caused(self, fault: Fault) -> bool:
        """Whether the fault may be one that a mask brought about."""
        return "must be inside" in fault.message and any(s in fault.message for s in self.gone)

    def mask(self, fault: Fault) -> bool:
        """False if there is no way past this fault."""
        before = self.text
        if fault.line and fault.column and not self.options.repair:
            for start, end, stand_in, statement in list(self.masks(fault.line, fault.column)):
                blank = re.sub(r"[^\r\n]", " ", self.text[start:end])
                room = blank.find(" " * len(stand_in))
                if room >= 0:
                    blank = blank[:room] + stand_in + blank[room + len(stand_in) :]
                    self.text = self.text[:start] + blank + self.text[end:]
                self.gone.update(ENCLOSING[s] for s in get_close_matches(statement, ENCLOSING))
        return self.text != before

    def masks(self, line: int, column: int) -> Iterator[Mask]:
        starts = [0, *(found.end() for found in islice(LINE_END.finditer(self.text), line - 1))]
        at = starts[-1] + column - 1
        if self.options.dialect == "ibis":
            yield from ibis_masks(self.text, at)
        elif masks := list(self.statement_masks(at)):
            yield from masks
        elif self.options.dialect == "chameleon":
            opener = self.text.rfind("${", 0, at + 2)
            with suppress(TemplateError):
                if (
                    opener >= 0
                    and (end := end_of(self.text, opener, self.options.limits, True)) > at
                ):
                    yield Mask(opener, end, "x")

    def statement_masks(self, at: int) -> Iterator[Mask]:
        """The statement at an index; or all of a tag's, if the fault is the tag's own."""
        event, start = self.event_at(at)
        if event is None or event.kind != "start":
            return
        for attribute in event.attributes:
            if is_statement(event, attribute):
                value = start + attribute.offset
                end = value + len((attribute.raw or "") + attribute.quote)
                end += len(attribute.written_name) if attribute.raw is None else 0
                first = end - len((attribute.source or "").lstrip())
                if at == start or first <= at < end:
                    whole = Mask(first, end, statement=attribute.local)
                    yield clause_mask(attribute, value, at) or whole

    def event_at(self, at: int) -> tuple[Event | None, int]:
        start = 0
        if self.options.markup != "text":
            with suppress(TemplateError):
                for event in tokenize(self.text, self.options.markup):
                    if start + len(event.source or "") > at:
                        return event, start
                    start += len(event.source or "")
        return None, start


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
    tag = next((tag for tag in IBIS_TAG.finditer(text) if tag.end() > at), None)
    if tag is None or tag.start() > at:
        return
    if tag[1] is None:
        yield Mask(*tag.span(), "x")
    elif tag[1] in IBIS_ARGUMENTS:
        yield Mask(*tag.span(2), IBIS_ARGUMENTS[tag[1]])
