# cython: binding=False, infer_types=True, optimize.unpack_method_calls=False
"""The state of one compilation, which every statement is handed."""

import html
import re
from typing import Any

from talstream.dialects.tal.element import Argument, Element
from talstream.dialects.tal.expressions import braces
from talstream.dialects.tal.expressions.emitter import Emitter, Expression
from talstream.dialects.tal.expressions.nodes import Failing, Faulty, escaping_inside
from talstream.dialects.tal.expressions.parser import Parser
from talstream.errors import LimitError, TemplateError, about
from talstream.markup.events import Attribute, advance
from talstream.markup.syntax import NEEDS_MORE
from talstream.program.builder import Builder
from talstream.program.operands import IN_QUOTE
from talstream.program.routine import Place

Part = str | tuple[Expression, Place]

REFERENCE = re.compile(r"&#?\w+;")
LONGEST_INDENT = 4096


def dereferenced(reference: re.Match[str]) -> str:
    return html.unescape(reference[0])


class Compilation(Emitter):
    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self.parser = Parser(self)
        self.repeats_lines = not self.flavour.separates_repetitions
        self.exact = self.flavour.exact
        trims = self.flavour.trims_attribute_space
        self.rewrites_tags = trims or bool(self.options.implicit_i18n_attributes)  # even plain ones
        self.expressions = builder.program.facts.get("expressions")  # by place, if a host asks
        self.open: list[Element] = []
        self.indent = ""  # a line break and the space after it, not yet written
        self.interpolating = self.flavour.interpolates
        self.reachable = True
        self.switches = 0
        self.may_have_else = builder.one_pass or "else" in builder.program.text.lower()
        self.else_may_follow = False  # the element that is ending
        self.vacancy = ""  # the variable that an else would read here
        self.uses: list[dict[str, Any] | None] = []  # the fills of each open use-macro
        self.macros = [builder.routine]  # the open ones; the template is a macro too
        self.macro_names: set[str] = set()
        self.messages: list[list[str]] = []  # the named parts of each open translation
        self.last_line = 0  # the length of the latest text's last line
        self.line_end = "\n"
        self.breaks_line = True
        self.comment = ""  # the mark after `<!--`, while a giant comment goes on
        self.continuing = False  # the latest event was only a part of its token
        self.unfinished = ""  # the end of a giant text's part, which may be half of a `$$`

    def misplaced(self, element: Element, message: str) -> None:
        """A statement lacks the one that belongs round it, which may be one that was at fault."""
        if not [each for each in self.open[:-1] if each.faults]:
            self.builder.fault(element.fault(message))

    # Expressions

    def attributes(self) -> tuple[tuple[str, str], ...]:
        kept = self.open[-1].attributes if self.open else []
        if self.exact:
            return tuple([(each.written_name, each.raw or "") for each in kept])
        return tuple({each.name: each.value for each in reversed(kept)}.items())[::-1]

    def parse(self, argument: Argument) -> Expression:
        """Instructions emitted from now on are blamed on this expression."""
        return self.parse_at(argument.text, argument.place, argument)

    def parse_at(self, text: str, place: Place, argument: Argument | None = None) -> Expression:
        self.builder.place = place
        if self.expressions is not None:
            self.expressions[place] = text
        try:
            return self.parser.parse(text)
        except TemplateError as error:
            error.message += argument.advice() if argument else ""
            if self.flavour.defers_faults and self.builder.program.faults is None:
                if not isinstance(error, LimitError):
                    return Failing(error.message, text)
            if self.reachable or self.flavour.checks_unreachable_expressions:
                self.builder.fault(about("expression", error, text).locate(None, *place))
            return Faulty(None)

    def evaluate(self, argument: Argument) -> Expression:
        expression = self.parse(argument)
        expression.emit(self)
        return expression

    # `${...}`

    def split(
        self, text: str, place: Place, final: bool = True, table: str = "text"
    ) -> tuple[list[Part], int]:
        """The fixed parts and the expressions, and how much of the text they cover."""
        parts: list[Part] = []
        fixed: list[str] = []
        start = placed = 0
        stop = len(text)
        while 0 <= (dollar := text.find("$", start)) < stop - 1:
            fixed.append(text[start:dollar])
            if text[dollar + 1] != "{":
                fixed.append("$")
                start = dollar + 1 + (text[dollar + 1] == "$")
                continue
            place, placed = advance(place[0], place[1], text[placed : dollar + 2]), dollar + 2
            try:
                paths = self.flavour.default_type != "python"
                end = braces.end_of(text, dollar, self.options.limits, final, paths)
            except TemplateError as error:
                raise error.locate(None, *place) from None
            if end == NEEDS_MORE:
                start = stop = dollar
                break
            if end < 0 or not text[dollar + 2 : end - 1].strip():
                fixed.append("${")
                start = dollar + 2
                continue
            code = text[dollar + 2 : end - 1]
            if "&" in code and self.markup != "text":
                code = REFERENCE.sub(dereferenced, code)
            if before := "".join(fixed):
                parts.append(before)
            expression = self.parse_at(code, place)
            if self.exact and "$" in code and not self.contextual and self.markup != "text":
                expression = escaping_inside(expression, table) if not paths else expression
            parts.append((expression, place))
            fixed.clear()
            start = end
        if not final and stop > start and text[stop - 1] in "$\r":
            stop -= 1
        if before := "".join(fixed) + text[start:stop]:
            parts.append(before)
        return parts, stop

    def write(self, parts: list[Part], structure: bool = False) -> None:
        self.has_default = False
        for part in parts:
            if isinstance(part, str):
                self.copy(part)
            else:
                self.write_indent()
                self.builder.place = part[1]
                part[0].write(self, structure)
        self.has_default = True

    def interpolated(self, element: Element, attribute: Attribute) -> list[Any] | None:
        """The parts of an attribute's value, if it has `${...}` that counts."""
        if not (self.interpolating or self.exact) or "${" not in (attribute.source or ""):
            return None
        place, table = element.cursor.at(attribute.offset), IN_QUOTE[attribute.quote or '"']
        return self.split(attribute.raw or "", place, True, table)[0]

    # The lines on which elements stand

    def copy(self, text: str) -> None:
        """Copy what has no statements, keeping back a last line that is all indent so far."""
        if not self.repeats_lines:
            self.builder.text(text)
            return
        if self.indent:
            text = self.indent + text
        line = len(text) - 1
        while line >= 0 and text[line] in " \t":
            line -= 1
        if line < 0 or line < len(text) - LONGEST_INDENT or text[line] not in "\n\r":
            line = len(text)
        elif line > 0 and text.startswith("\r\n", line - 1):
            line -= 1
        self.builder.text(text[:line])
        self.indent = text[line:]

    def write_indent(self) -> None:
        self.builder.text(self.indent)
        self.indent = ""

    def note_line(self, text: str, begins: bool) -> None:
        line, self.breaks_line = len(text) - 1, True
        while line >= 0 and text[line] not in "\n\r":
            line -= 1
        self.last_line = len(text) - line - 1 + (0 if begins or line >= 0 else self.last_line)
        if line >= 0 and not self.exact:
            self.line_end = "\r\n" if text.endswith("\r\n", 0, line + 1) else text[line]

    def separator(self, element: Element) -> str:
        """What goes between an element's repetitions."""
        if self.repeats_lines:
            return ""
        if element.family == "tal":
            self.breaks_line = False  # not even for the loops inside, until there is more text
            return ""
        return self.line_end * self.breaks_line + " " * self.last_line
