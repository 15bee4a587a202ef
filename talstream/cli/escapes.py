"""The places where `escape="context"` and `escape="classic"` can give different output.

The template is compiled both ways. The pass that chooses escapers is then run over each routine,
in each context that it is known to be called in, and what it chooses is held against what the
dialect's classic compile has at the same place.

A few differences hold for nearly every value of a template, and would drown the others. Each of
those is told once, at its first place.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache

from markupsafe import Markup

from talstream import compiling
from talstream.cli.faults import Fault
from talstream.dialects.ibis import marking
from talstream.dialects.tal import mappings
from talstream.options import Options
from talstream.program import context as contexts
from talstream.program import core, ops
from talstream.program.builder import Builder
from talstream.program.context import Context, Unsafe
from talstream.program.flow import Flow, State
from talstream.program.routine import Instruction, Label, Place, Program, Routine, Source
from talstream.rendering import settings_for
from talstream.template import Template
from talstream.vm.code import load
from talstream.vm.machine import render

Escaper = tuple[str, ...]

# What an encoder does. One that is not named here does as the others of its family: `css-url`.
EFFECTS = {
    "url": "replaces a URL that would run code with about:invalid",
    "url-part": "percent-encodes it",
    "url-media": "lets through only the media type of an image",
    "url-line": "removes its line breaks",
    "json": "writes it as a JSON literal, quotes and all",
    "js-string": "gives it JavaScript's string escapes",
    "js-strict": "gives it JavaScript's string escapes",
    "js-pattern": "makes it match only itself",
    "css": "escapes what would end its CSS string, declaration or rule",
    "html": "escapes it for the inner document too",
    "comment": "escapes what would end the comment",
    "cdata": "splits the section at ]]>, and escapes nothing",
    "unquoted": "escapes its spaces and quotes",
    "tag-name": "refuses it unless it is a harmless name",
    "end-tag-name": "refuses it unless it is a harmless name",
    "xml-tag-name": "refuses it unless it is a name",
    "attribute-name": "refuses it unless it is a harmless name",
    "xml-attribute-name": "refuses it unless it is a harmless name",
    "name-part": "refuses it unless it is part of a name",
}
SPECIAL = "&<>\"'"

IN_XML = "context replaces characters that XML forbids, and keeps line breaks and tabs parseable"
MARKUP_AS_TEXT = "context escapes a value that has __html__; classic lets it through"
MARKUP_KEPT = "in string:, context lets a value that has __html__ through; classic escapes it"
QUOTES = "context and classic spell quotes differently, to the same effect"
PERVASIVE = (IN_XML, MARKUP_AS_TEXT, MARKUP_KEPT, QUOTES)


def differences(classic: Template) -> list[Fault]:
    """Notes; and an error for each place that escaping by context refuses."""
    options = classic._options._replace(escape="context")
    program = compiling.compiled(classic._text, classic.filename, options, classic)
    comparison = Comparison(classic._routine.program)
    comparison.follow(program.main, contexts.start(program.markup))
    for routine in program.routines:
        if all(routine is not followed for followed, _ in comparison.followed):
            comparison.follow(routine, contexts.start(program.markup))
    return list(comparison.faults(classic.filename))


class Comparison(Flow):
    """The flow pass, made to take notes, and to go on after a refusal."""

    def __init__(self, classic: Program) -> None:
        self.classic: dict[Place, Escaper] = {}
        self.joined: set[Place] = set()  # where classic makes one value of a `string:`
        for each in (each for routine in classic.routines for each in routine.instructions):
            if each.op == ops.WRITE:
                self.classic.setdefault(each.place, each.a)
            elif each.op == ops.APPLY and each.a is core.text:
                self.joined.add(each.place)
        self.followed: set[tuple[Routine, Context]] = set()
        self.calls: list[tuple[Routine, Context]] = []
        self.notes: dict[str, set[Place]] = defaultdict(set)
        self.refusals: dict[Place, str] = {}

    def follow(self, routine: Routine, context: Context) -> None:
        self.calls = [(routine, context)]
        for routine, context in self.calls:
            if (routine, context) not in self.followed:
                self.followed.add((routine, context))
                super().__init__(context)
                self.walk(routine.instructions)

    def reach(self, label: Label) -> bool:
        try:
            return super().reach(label)
        except Unsafe as unsafe:
            self.refusals.setdefault(self.place, str(unsafe))
            return False

    def steer(self, instruction: Instruction, state: State, bound: list[Instruction]) -> State:
        previous = bound[-1] if bound else instruction
        try:
            after = super().steer(instruction, state, bound)
        except Unsafe as unsafe:
            self.refusals.setdefault(self.place, str(unsafe))
            return state
        if instruction.op == ops.ENTER and type(previous.a) is Routine:
            self.calls.append((previous.a, bound[-1].a))
        else:
            for note in self.compare(previous, instruction, bound[-1], state[0], after[0]):
                self.notes[note].add(self.place)
        return after

    def compare(
        self,
        previous: Instruction,
        given: Instruction,
        bound: Instruction,
        before: Context,
        after: Context,
    ) -> Iterator[str]:
        where = contexts.describe(after if after.quoted else before)
        where = re.sub("a .quoted. attribute", "an attribute", where)
        if after.quoted and not before.quoted:
            yield "context puts quotes round this attribute's value; classic leaves it bare"
        if given.op == ops.WRITE and not (is_escaped(previous) and contexts.is_text(before)):
            if contexts.at_value(before)[0] == "amp;":
                yield "context writes the & before this value as &amp;"
            yield from contrast(bound.a, self.classic.get(self.place, given.a), where)
            if self.place in self.joined and passes_markup(bound.a):
                yield MARKUP_KEPT
        elif given.op == ops.LITERAL and self.place in self.classic:
            if bound.a != (classic := written(self.classic[self.place], given.a)):
                yield f"in {where}, context writes {bound.a!r}; classic writes {classic!r}"
        elif given.op == ops.MARKUP and previous.a is mappings.spell:
            yield (
                "context escapes each attribute of this mapping as its name calls for (a URL, a "
                "handler, a style); classic escapes all as text"
            )
        elif given.op == ops.ENTER and not contexts.is_text(before):
            yield f"context escapes the values in what is called here for {where}; classic does not"

    def faults(self, filename: str | None) -> Iterator[Fault]:
        for place, reason in self.refusals.items():
            yield Fault(f"escaping by context refuses this: {reason}", filename, *place)
        for note, places in self.notes.items():
            if note in PERVASIVE and len(places) > 1:
                note, places = f"{note} (the first of {len(places)} places)", {min(places)}
            for place in places:
                yield Fault(note, filename, *place, "note")


def is_escaped(previous: Instruction) -> bool:
    """Whether the template has escaped the value itself, with Ibis's filter."""
    return previous.op == ops.APPLY and previous.a is marking.FILTERS["escape"]


def contrast(context: Escaper, classic: Escaper, where: str) -> Iterator[str]:
    """What differs between two escapers, in words."""
    effects = [EFFECTS.get(name) or EFFECTS.get(name.partition("-")[0]) for name in context[:-1]]
    ours, theirs = spellings(context), spellings(classic)
    if any(effects):
        does = " and ".join(dict.fromkeys(filter(None, effects)))
        instead = f"escapes only {' '.join(theirs)}" if theirs else "writes it as it is"
        yield f"a value in {where}: context {does}; classic {instead}"
        return
    if unescaped := [char for char in ours if char not in theirs]:
        yield f"a value in {where}: context escapes {' '.join(unescaped)}; classic does not"
    elif theirs and not ours:
        yield f"a value in {where}: context writes it as it is; classic escapes {' '.join(theirs)}"
    elif ours != theirs:
        yield QUOTES
    if theirs and passes_markup(classic) and not passes_markup(context):
        yield MARKUP_AS_TEXT
    if context[-1].startswith("xml-"):
        yield IN_XML


@cache
def spellings(escaper: Escaper) -> dict[str, str]:
    """The characters of markup that an escaper's last stage changes, and what each becomes."""
    spelled = {char: written(escaper[-1:], char) for char in SPECIAL}
    return {char: text for char, text in spelled.items() if text != char}


@cache
def passes_markup(escaper: Escaper) -> bool:
    return bool(spellings(escaper)) and written(escaper, Markup("<b>")) == "<b>"


def written(escaper: Escaper, value: str) -> str:
    """What the machine itself makes of a value."""
    builder = Builder(Program(Source(None), "html", contextual=False))
    builder.emit(ops.CONST, value)
    builder.emit(ops.WRITE, escaper)
    builder.emit(ops.RETURN)
    return render(load(builder.routine), {}, settings_for(Options()))
