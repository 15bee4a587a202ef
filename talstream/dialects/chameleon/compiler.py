"""Compile what Chameleon puts between tags, and in the values of ordinary attributes."""

import html
import re
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from talstream.dialects.chameleon import blocks
from talstream.dialects.tal import i18n, interpolation
from talstream.dialects.tal.compiler import Compiler
from talstream.dialects.tal.element import PREFIXES, Element
from talstream.dialects.tal.expressions import Expression
from talstream.errors import TemplateError
from talstream.markup import Attribute, Event, Syntax
from talstream.markup.events import advance
from talstream.options import Options
from talstream.program.builder import Builder
from talstream.program.routine import Place

Part = str | tuple[Expression, Place]

DOLLAR = re.compile(r"\$[${]")
REFERENCE = re.compile(r"&#?\w+;")
PLAIN_NAME = re.compile(r"\$\{\s*([^\W\d]\w*)\s*\}")


class ChameleonCompiler(Compiler):
    def __init__(self, builder: Builder, options: Options) -> None:
        super().__init__(builder, options)
        self.last_line = 0  # the length of the latest text's last line
        self.line_end = "\n"
        self.breaks_line = True
        self.comment = ""  # the mark after `<!--`, while a giant comment goes on
        self.continuing = False
        self.unfinished = ""  # the end of a giant text's part, which may be half of a `$$`

    def syntax(self) -> Syntax:
        # `attrs` and the space between repetitions depend on plain elements, so all are reported.
        end_of = partial(interpolation.end_of, limits=self.options.limits)
        return (
            super()
            .syntax()
            ._replace(
                prefixes=PREFIXES,
                island=("${", end_of),
                islands_in_raw=True,
                code_targets=("python",),
                sparse=False,
            )
        )

    def batches(self, pieces: Iterable[str]) -> Iterator[list[Event]]:
        return blocks.pair_void_elements(super().batches(pieces))

    def run_text(self, pieces: Iterable[str]) -> Iterator[None]:
        """A text template has no tags."""
        waiting, place, next_try = "", (1, 1), 0
        for piece in pieces:
            waiting += piece
            if len(waiting) >= next_try:
                parts, used = self.split(waiting, place, final=False)
                self.write(parts)
                place, waiting = advance(*place, waiting[:used]), waiting[used:]
                next_try = 2 * len(waiting)  # so that a long wait is not quadratic
                yield
        self.write(self.split(waiting, place)[0])

    def start(self, event: Event) -> None:
        """A tag with `${...}` in a name, as in `<input ${checked}>`, is written as text is."""
        names = (event.name, *(attribute.name for attribute in event.attributes))
        if not self.interpolating or not any("${" in name for name in names):
            super().start(event)
            return
        element = Element(event, strict=False)
        if element.statements or element.family:
            raise element.fault(
                "a tag with statements cannot have ${...} in a name; give tal:attributes a mapping"
            )
        source = event.source or ""
        parts, used = self.split(source, element.place, final=False)
        if used < len(source):
            raise element.fault("the tag ends inside ${...}; write &gt; for the >")
        self.write(parts)
        element.steps.append(self.end_as_text(element))
        self.open.append(element)

    def end_as_text(self, element: Element) -> Iterator[None]:
        self.write(self.split(element.end_tag, self.builder.place)[0])
        yield

    def separator(self, element: Element) -> str:
        if element.family == "tal":
            self.breaks_line = False  # not even for the loops inside, until there is more text
            return ""
        return self.line_end * self.breaks_line + " " * self.last_line

    def other(self, event: Event) -> None:
        source, place = event.source or "", (event.line, event.column)
        begins, self.continuing = not self.continuing, event.more
        if event.kind == "pi" and event.name == "python":
            blocks.code_block(self, event)
            return
        if event.kind == "comment" and begins:
            self.comment = source[4:5] if source.startswith(("<!--!", "<!--?")) else ""
            source = source.replace("?", "", 1) if self.comment == "?" else source
        if event.kind == "comment" and self.comment:
            self.builder.text(source if self.comment == "?" else "")
            return
        if event.kind == "text":
            self.note_line(source, begins)
        has_dollars = event.kind in ("text", "cdata") or "${" in source or self.unfinished
        if not self.interpolating or not has_dollars or event.kind == "doctype":
            self.builder.text(source)
        elif self.options.implicit_i18n_translate and self.is_prose(event, begins):
            self.write_translated(source, place)
        else:
            source = self.unfinished + source
            parts, used = self.split(source, place, final=not event.more)
            self.unfinished = source[used:]
            self.write(parts)

    def note_line(self, text: str, begins: bool) -> None:
        line, self.breaks_line = max(text.rfind("\n"), text.rfind("\r")), True
        self.last_line = len(text) - line - 1 + (0 if begins or line >= 0 else self.last_line)
        if line >= 0:
            self.line_end = "\r\n" if text.endswith("\r\n", 0, line + 1) else text[line]

    def split(self, text: str, place: Place, final: bool = True) -> tuple[list[Part], int]:
        """The fixed parts and the expressions, and how much of the text they cover."""
        parts: list[Part] = []
        fixed: list[str] = []
        start = placed = 0
        stop = len(text)
        while found := DOLLAR.search(text, start):
            dollar = found.start()
            fixed.append(text[start:dollar])
            if found[0] == "$$":
                fixed.append("$")
                start = dollar + 2
                continue
            place, placed = advance(*place, text[placed : dollar + 2]), dollar + 2
            try:
                end = interpolation.end_of(text, dollar, self.options.limits, final)
            except TemplateError as error:
                raise error.locate(None, *place) from None
            if end == interpolation.NEEDS_MORE:
                start = stop = dollar
                break
            if end < 0 or not text[dollar + 2 : end - 1].strip():
                fixed.append("${")
                start = dollar + 2
                continue
            code = text[dollar + 2 : end - 1]
            if "&" in code and self.markup != "text":
                code = REFERENCE.sub(lambda reference: html.unescape(reference[0]), code)
            parts += ["".join(fixed), (self.parse_at(code, place), place)]
            fixed.clear()
            start = end
        if not final and stop > start and text[stop - 1] in "$\r":
            stop -= 1
        parts.append("".join(fixed) + text[start:stop])
        return [part for part in parts if part != ""], stop

    def write(self, parts: list[Part]) -> None:
        self.has_default = False
        for part in parts:
            if isinstance(part, str):
                self.builder.text(part)
            else:
                self.builder.place = part[1]
                self.output.part(part[0])
        self.has_default = True

    def interpolated(self, element: Element, attribute: Attribute) -> list[Any] | None:
        if not self.interpolating or "${" not in (attribute.source or ""):
            return None
        return self.split(attribute.raw or "", element.cursor.at(attribute.offset))[0]

    def is_prose(self, event: Event, begins: bool) -> bool:
        """Whether `implicit_i18n_translate` takes this text for a message."""
        if event.kind != "text" or event.raw or event.more or not begins or self.messages:
            return False
        ignored = self.open and "i18n:ignore" in self.open[-1].statements
        return not ignored and bool((event.source or "").strip())

    def write_translated(self, text: str, place: Place) -> None:
        """Text whose only expressions are plain names is a message, with those as placeholders."""
        body = text.strip()
        before = text[: text.index(body)]
        parts = self.split(body, advance(*place, before))[0]
        names = PLAIN_NAME.findall(body.replace("$$", ""))
        self.builder.text(before)
        if len(names) != sum(not isinstance(part, str) for part in parts) or len(parts) == len(
            names
        ):
            self.write(parts)
        else:
            for _ in i18n.message(self, ""):
                for part in parts:
                    for _ in [None] if isinstance(part, str) else i18n.part(self, names.pop(0)):
                        self.write([part])
        self.builder.text(text[len(before) + len(body) :])
