"""The places where `escape="context"` and `escape="classic"` can give different output.

The template is compiled both ways. The pass that chooses escapers is then run over each routine,
in each context that it is known to be called in, and what it chooses is held against what the
dialect's classic compile has at the same place.

A few differences hold for nearly every value of a template, and would drown the others. Each of
those is told once, at its first place.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import pairwise

from talstream.errors import TemplateError
from talstream.escaping import context as contexts
from talstream.escaping.context import Context
from talstream.escaping.context.scanner import UNQUOTED_END
from talstream.escaping.escapers import escaper as escaper_for
from talstream.escaping.passes.flow import Flow
from talstream.escaping.tables import ESCAPERS
from talstream.markup.elements import HTML4_BOOLEANS
from talstream.program import ops
from talstream.program.routine import Instruction, Place, Program, Routine

Escaper = tuple[str, ...]

# What an encoder does. One that is not named here does as the others of its family: `css-url`.
EFFECTS = {
    "url": "replaces a URL that would run code with about:invalid",
    "url-part": "percent-encodes this part of a URL",
    **dict.fromkeys(
        ["url-quoted", "url-encoded", "url-data", "url-base64"],
        "percent-encodes what is not so already in this part of a URL",
    ),
    "called": "percent-encodes this value if what is called before it starts a query's value",
    "url-media": "lets only a harmless media type into this data: URL",
    "url-line": "removes line breaks from this part of a URL",
    "json": "writes this value as a JSON literal, quotes and all",
    "js-string": "gives this value JavaScript's string escapes",
    "js-strict": "gives this value JavaScript's string escapes",
    "js-pattern": "makes this part of a regular expression match only itself",
    "css": "escapes what would end this CSS string, declaration or rule",
    "html": "escapes this value for the inner document too",
    "comment": "escapes what would end the comment",
    "conditional": "escapes what would end the comment",
    "first-line": "doubles a line break that starts this value, so that it survives",
    "js-name": "writes this value as the rest of a name, and refuses what cannot be that",
    "js-filter": "escapes what would end this event filter",
    "no-prefix": "keeps htmx from running a value that starts with js:",
    "js-trigger": "blocks a value that would open an event filter",
    "cdata": "splits the CDATA section at ]]>",
    "unquoted": "escapes this value's spaces and quotes",
    "name-part": "refuses what cannot be part of a name",
    **dict.fromkeys(
        "tag-name end-tag-name xml-tag-name attribute-name xml-attribute-name".split(),
        "refuses what is not a harmless name",
    ),
}
OUTPUT = (ops.TEXT, ops.WRITE, ops.MARKUP, ops.ENTER)
SPECIAL = "&<>\"'"

GAINS_QUOTES = "context puts quotes round this attribute's value; classic leaves it bare"
AMPERSAND = "context writes the & before this value as &amp;"
OWN_TEXT = "context takes the literals here for template text; classic takes them for values"
MAPPING = (
    "context escapes each attribute of this mapping as its name calls for (a URL, a handler, a "
    "style); classic escapes all as text"
)
IN_XML = "context replaces characters that XML forbids, and keeps line breaks and tabs parseable"
MARKUP_AS_TEXT = "context escapes a value that has __html__; classic lets it through"
MARKUP_KEPT = "in string:, context lets a value that has __html__ through; classic escapes it"
QUOTES = "context and classic spell quotes differently, to the same effect"
BOOLEAN = "context leaves this boolean attribute out if it is false; classic writes the value"
SHAPES = {
    "classes": "context writes a list or mapping here as class names; classic as its text",
    "data": "context writes a list or mapping here as JSON; classic as its text",
    "query": "context writes a mapping here as a query string; classic as its text",
}
PERVASIVE = (IN_XML, MARKUP_AS_TEXT, MARKUP_KEPT, QUOTES, *SHAPES.values())


class QuietFlow(Flow):
    def warn(self, subject: str, message: str) -> None:
        pass


class Comparison:
    def __init__(self, classic: Program, program: Program) -> None:
        self.classic: dict[Place, Escaper] = {}
        self.joined: set[Place] = set()  # where classic makes one value of a `string:`
        for each in (each for routine in classic.routines for each in routine.instructions):
            if each.op == ops.WRITE:
                self.classic.setdefault(each.place, each.escaper)
            elif applies(each, "core.text"):
                self.joined.add(each.place)
        self.followed: set[tuple[Routine, Context]] = set()
        self.notes: dict[str, set[Place]] = defaultdict(set)
        self.refusals: dict[Place, str] = {}
        start = contexts.start(program.markup, program.options)
        for routine in program.routines:
            if all(routine is not followed for followed, _ in self.followed):
                self.follow(routine, start)
            for name, use in pairwise(routine.instructions):
                if applies(use, "tal.boolean") and name.constant.lower() not in HTML4_BOOLEANS:
                    self.notes[BOOLEAN].add(use.place)

    def follow(self, routine: Routine, context: Context) -> None:
        """Take notes on a routine, and on those that it is known to call."""
        calls = [(routine, context)]
        for routine, context in calls:
            if (routine, context) in self.followed:
                continue
            self.followed.add((routine, context))
            for bound in self.bind(routine, context):
                index = bound.place[0]
                previous, given = routine.instructions[index - 1], routine.instructions[index]
                if bound.op == ops.ENTER and type(previous.constant) is Routine:
                    calls.append((previous.constant, bound.context))
                else:
                    for note in self.compare(previous, given, bound):
                        self.notes[note].add(given.place)

    def bind(self, routine: Routine, context: Context) -> list[Instruction]:
        """What the pass makes of each instruction, with that instruction's index for its line."""
        given, faults = routine.instructions, list[TemplateError]()
        kept = [Instruction(i.op, (index, 0), *i.operands()) for index, i in enumerate(given)]
        bound = QuietFlow(routine.program, context, faults).bind(kept)
        for error in faults:
            self.refusals.setdefault(given[error.line or 0].place, error.message)
        return [each for each in bound if each.op in OUTPUT]

    def compare(
        self, previous: Instruction, given: Instruction, bound: Instruction
    ) -> Iterator[str]:
        classic = self.classic.get(given.place)
        if given.op == ops.LITERAL:
            if classic and bound.text != (text := written(classic, given.text)):
                yield f"context writes {bound.text!r}; classic writes {text!r}"
        elif given.op == ops.TEXT:
            if bound.text == '"' + given.text and not UNQUOTED_END.search(given.text):
                yield GAINS_QUOTES
        elif bound.op == ops.TEXT and given.op in (ops.WRITE, ops.MARKUP, ops.ENTER):
            yield {'"': GAINS_QUOTES, "amp;": AMPERSAND}.get(bound.text, OWN_TEXT)
        elif given.op == ops.WRITE and bound.op == ops.WRITE:
            if applies(previous, "ibis.marking.escape") and passes_markup(bound.escaper):
                return  # the template has escaped the value itself
            yield from contrast(bound.escaper, classic or given.escaper)
            if given.place in self.joined and passes_markup(bound.escaper):
                yield MARKUP_KEPT
        elif given.op == ops.MARKUP and applies(previous, "tal.spell_attributes"):
            yield MAPPING
        elif given.op == ops.ENTER and not contexts.is_text(bound.context):
            where = contexts.describe(bound.context)
            yield f"context escapes the values in what is called here for {where}; classic does not"

    def listed(self) -> Iterator[tuple[Place, str]]:
        for note, places in self.notes.items():
            if note in PERVASIVE and len(places) > 1:
                note, places = f"{note} (the first of {len(places)} places)", {min(places)}
            for place in places:
                yield place, note


def applies(instruction: Instruction, primitive: str) -> bool:
    return instruction.op == ops.APPLY and instruction.primitive.name == primitive


def contrast(context: Escaper, classic: Escaper) -> Iterator[str]:
    """What differs between two escapers, in words."""
    stages = [name.partition(":")[0] for name in context[:-1]]
    effects = [EFFECTS.get(name) or EFFECTS.get(name.partition("-")[0]) for name in stages]
    yield from (SHAPES[name] for name in stages if name in SHAPES)
    ours, theirs = spellings(context), spellings(classic)
    if any(effects):
        does = " and ".join(dict.fromkeys(filter(None, effects)))
        instead = f"escapes only {' '.join(theirs)}" if theirs else "writes it as it is"
        yield f"context {does}; classic {instead}"
        return
    if unescaped := [char for char in ours if char not in theirs]:
        yield f"context escapes {' '.join(unescaped)} in this value; classic does not"
    elif theirs and not ours:
        yield f"context writes this value as it is; classic escapes {' '.join(theirs)}"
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
    return bool(spellings(escaper)) and escaper_for(escaper).markup


def written(escaper: Escaper, value: str) -> str:
    """What a WRITE makes of a value."""
    return ESCAPERS[escaper[-1]](escaper_for(escaper).text(value, None, None))
