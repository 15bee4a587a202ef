# cython: binding=False, infer_types=True, optimize.unpack_method_calls=False
"""Sort a start tag's attributes into statements and the rest, and check that they fit together."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from typing import Any

from talstream.errors import TemplateSyntaxError, did_you_mean
from talstream.markup import unescape
from talstream.markup.events import Attribute, Event, advance
from talstream.program.routine import Place

PREFIXES = {
    name: f"http://xml.zope.org/namespaces/{name}" for name in ("tal", "metal", "i18n", "meta")
}
BY_URI = {uri: prefix for prefix, uri in PREFIXES.items()}

TAL_1_0 = "define attributes condition content replace repeat"
STATEMENTS = {
    "tal": f"{TAL_1_0} omit-tag on-error comment switch case flush else".split(),
    "metal": "define-macro use-macro extend-macro define-slot fill-slot params args".split(),
    "i18n": "translate name attributes domain context target source comment data "
    "ignore ignore-attributes count plural".split(),
    "meta": ["interpolation"],
}
# Scripts have `data-i18n-*` attributes of their own.
I18N_AS_DATA = frozenset("translate name attributes domain context".split())
MAY_BE_EMPTY = frozenset(
    "tal:omit-tag tal:comment tal:else tal:flush i18n:translate i18n:domain i18n:context "
    "i18n:comment i18n:source i18n:ignore i18n:ignore-attributes i18n:attributes".split()
)
# Where Zope and Chameleon are lenient.
EMPTY_IS_AN_EXPRESSION = frozenset(
    "tal:condition tal:content tal:replace tal:on-error tal:switch tal:case i18n:target".split()
)
EMPTY_IS_ABSENT = frozenset(
    "tal:define tal:attributes i18n:name i18n:data metal:use-macro metal:extend-macro".split()
)
CLASHES = [
    ("tal:content", "tal:replace"),
    ("metal:use-macro", "metal:extend-macro"),
    ("tal:else", "metal:fill-slot"),
    ("i18n:plural", "tal:content"),
    ("i18n:plural", "tal:replace"),
]
STRICT_CLASHES = [("tal:repeat", "tal:content"), ("tal:repeat", "tal:replace")]

NOT_STRICT = frozenset({"metal:params", "metal:args", "i18n:count", "i18n:plural"})

LISTS = frozenset({"tal:define", "tal:attributes"})  # a `;` after any other means nothing
LAST_SEMICOLON = re.compile(r"(?<=[^;]);\s*\Z")
KEYWORD = re.compile(r"\s*(text|structure)\s+(?=[^\s|])")
CLAUSE = re.compile(r"(?:[^;]|;;)++")
REFERENCE = re.compile(r"&#?\w+;|\r\n")
LEFT_REFERENCE = re.compile(r"&#?\w{1,8};")


def with_references_whole(text: str, decode: bool) -> str:
    """To Chameleon, the `;` of a reference that is left after decoding ends no clause."""
    for reference in set(LEFT_REFERENCE.findall(text)):
        meaning = unescape(reference) if decode else reference
        text = text.replace(reference, meaning.replace(";", ";;"))
    return text


class Cursor:
    """Finds places in one tag. It goes on from the last, so a huge tag is read only once."""

    def __init__(self, event: Event) -> None:
        self.event = event
        self.offset = 0
        self.place: Place = (event.line, event.column)
        self.shifts: dict[int, tuple[list[int], list[int]]] = {}

    def at(self, offset: int) -> Place:
        if offset < self.offset:
            self.offset, self.place = 0, (self.event.line, self.event.column)
        passed = (self.event.source or "")[self.offset : offset]
        self.place = advance(self.place[0], self.place[1], passed)
        self.offset = offset
        return self.place

    def in_value(self, attribute: Attribute, index: int) -> Place:
        """The place of `attribute.value[index]`. References make the source longer than that."""
        start = attribute.offset
        if not index or len(attribute.value) == len(attribute.raw or ""):
            return self.at(start + index)
        if start not in self.shifts:
            indexes, shifts = self.shifts[start] = [0], [0]
            for found in REFERENCE.finditer(attribute.raw or ""):
                shifts.append(shifts[-1] + len(found[0]) - len(unescape(found[0], "html", True)))
                indexes.append(found.end() - shifts[-1])
        indexes, shifts = self.shifts[start]
        return self.at(start + index + shifts[bisect_right(indexes, index) - 1])


class Argument:
    """A statement's value, or a part of it, which knows where it stands in the source."""

    def __init__(self, text: str, cursor: Cursor, attribute: Attribute, start: int = 0) -> None:
        self.text = text
        self.cursor = cursor
        self.attribute = attribute
        self.start = start  # within the decoded value

    def after(self, count: int) -> "Argument":
        return Argument(self.text[count:], self.cursor, self.attribute, self.start + count)

    def without_keyword(self) -> tuple["Argument", bool]:
        """The expression after `text` or `structure`, and whether it was `structure`."""
        keyword = KEYWORD.match(self.text) if "text" in self.text or "str" in self.text else None
        if keyword is None:
            return self, False
        return self.after(keyword.end()), keyword[1] == "structure"

    def clauses(self) -> list["Argument"]:
        """The parts between semicolons; `;;` is a semicolon in a part."""
        if ";" not in self.text and self.text[:1].strip():
            return [self]
        found = []
        for clause in CLAUSE.finditer(self.text):
            if text := clause[0].lstrip():
                start = self.start + clause.end() - len(text)
                found.append(Argument(text.replace(";;", ";"), self.cursor, self.attribute, start))
        return found

    @property
    def place(self) -> Place:
        return self.cursor.in_value(self.attribute, self.start)

    def fault(self, message: str) -> TemplateSyntaxError:
        return TemplateSyntaxError(message + self.advice(), None, *self.place)

    def advice(self) -> str:
        """For a fault in a clause that a `;` in some text seems to have begun or cut short."""
        value = self.attribute.value
        clauses = CLAUSE.finditer(value) if f"tal:{self.attribute.local}" in LISTS else ()
        for clause in clauses:
            if clause.start() <= self.start and value[clause.end() :].strip("; \t\n"):
                is_text = "string:" in clause[0] and clause.end() < self.start
                if is_text or clause[0].count("'") % 2 or clause[0].count('"') % 2:
                    return "; a ; ends a clause, so write ;; for the character itself"
        return ""


class Element:
    """An open element that the compiler has work to do on."""

    def __init__(self, event: Event, strict: bool, lenient: bool = False) -> None:
        self.event = event
        self.cursor = Cursor(event)
        self.place = self.cursor.place
        self.family = BY_URI.get(event.namespace or "")  # for <tal:block> and its like
        self.statements: dict[str, Argument] = {}
        self.attributes: list[Attribute] = []  # those that go to the output
        self.steps: list[Iterator[None]] = []  # the statements that have begun, outermost first
        self.faults: list[TemplateSyntaxError] = []  # the statements at fault are left out
        self.end: Event | None = None
        self.indent = ""  # the line break and space before it, if it repeats with them
        self.content: Any = None  # stands for the expression of `content`, once that has been run
        self.gains_end_tag = False
        self.replaced = False  # its tags are gone even if `replace` gives `default`
        self.omitted = self.family is not None  # its own tags are never written
        for attribute in event.attributes:
            self.sort(attribute, strict, lenient)
        if "tal:omit-tag" in self.statements and not self.statements["tal:omit-tag"].text.strip():
            self.omitted = True
        if strict and self.family == "tal":
            self.refuse(f"TAL 1.0 has no elements such as <{event.name}>; use a <span>")
        if len(self.statements) > 1:
            for one, other in CLASHES + STRICT_CLASHES if strict else CLASHES:
                if one in self.statements and other in self.statements:
                    self.refuse(f"one element cannot have both {one} and {other}")
                    del self.statements[other]

    def sort(self, attribute: Attribute, strict: bool, lenient: bool) -> None:
        name, local = attribute.name, attribute.local
        if name == "xmlns" or name.startswith("xmlns:"):
            if attribute.value not in BY_URI:
                self.attributes.append(attribute)
            return
        family = BY_URI.get(attribute.namespace or "") or (None if ":" in name else self.family)
        if family is None or (name.startswith("data-i18n-") and local not in I18N_AS_DATA):
            self.attributes.append(attribute)
            return
        statement = f"{family}:{local}"
        argument = Argument(attribute.value, self.cursor, attribute)
        if local not in STATEMENTS[family]:
            every = [f"{prefix}:{each}" for prefix in STATEMENTS for each in STATEMENTS[prefix]]
            hint = did_you_mean(statement, every)
            self.refuse(f"there is no statement {statement}{hint}", attribute)
        elif strict and (
            local not in TAL_1_0.split() if family == "tal" else statement in NOT_STRICT
        ):
            self.refuse(f"{statement} is not in TAL 1.0; it needs strict=False", attribute)
        elif statement in self.statements and not lenient:
            self.refuse(f"{statement} is given twice; keep one", attribute)
        elif statement not in MAY_BE_EMPTY and not argument.text.strip():
            if lenient and statement in EMPTY_IS_AN_EXPRESSION:
                self.statements[statement] = argument
            elif not lenient or statement not in EMPTY_IS_ABSENT:
                self.refuse(f"{statement} needs a value", attribute)
        else:
            if ";" in argument.text and family == "tal" and statement not in LISTS:
                if "string:" not in argument.text:
                    argument.text = LAST_SEMICOLON.sub("", argument.text)
            elif lenient and "&" in argument.text and statement in LISTS:
                argument.text = with_references_whole(argument.text, statement == "tal:attributes")
            self.statements[statement] = argument

    def is_untouched(self) -> bool:
        """Whether its tag has nothing of the template language's in it, `${...}` aside."""
        return len(self.attributes) == len(self.event.attributes) and not self.family

    def refuse(self, message: str, attribute: Attribute | None = None) -> None:
        self.faults.append(self.fault(message, attribute))

    def fault(self, message: str, attribute: Attribute | None = None) -> TemplateSyntaxError:
        """An error at the tag, or at the name of one of its attributes."""
        place = self.place
        if attribute is not None:
            source = self.event.source or ""
            end = attribute.offset + (len(attribute.name) if attribute.raw is None else 0)
            place = self.event.position(source.rfind(attribute.written_name, 0, end))
        return TemplateSyntaxError(message, None, *place)

    @property
    def end_tag(self) -> str:
        assert self.end is not None
        if self.gains_end_tag and self.end.closure == "empty":
            return f"</{self.event.head[1:]}>"
        return self.end.source or ""
