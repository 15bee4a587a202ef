"""Compile what stands between tags: `${...}`, code blocks and the special comments."""

import re
from collections.abc import Iterable, Iterator

from talstream.dialects.tal import blocks
from talstream.dialects.tal.element import Element
from talstream.dialects.tal.statements import i18n
from talstream.dialects.tal.statements.compilation import Compilation
from talstream.markup.events import Event, advance
from talstream.program.builder import Builder
from talstream.program.routine import Place

PLAIN_NAME = re.compile(r"\$\{\s*([^\W\d]\w*)\s*\}")


class TextCompiler(Compilation):
    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self.comment = ""  # the mark after `<!--`, while a giant comment goes on
        self.continuing = False
        self.unfinished = ""  # the end of a giant text's part, which may be half of a `$$`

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

    def start_as_text(self, element: Element) -> None:
        """A tag with `${...}` in a name, as in `<input ${checked}>`, is written as text is."""
        if element.statements or element.family:
            message = "a tag with statements cannot have ${...} in a name"
            self.builder.fault(element.fault(f"{message}; give tal:attributes a mapping"))
        source = element.event.source or ""
        parts, used = self.split(source, element.place, final=False)
        if used < len(source):
            self.builder.fault(element.fault("the tag ends inside ${...}; write &gt; for the >"))
            parts.append(source[used:])
        self.write(parts)
        element.steps.append(self.end_as_text(element))

    def end_as_text(self, element: Element) -> Iterator[None]:
        self.write(self.split(element.end_tag, self.builder.place)[0])
        yield

    def other(self, event: Event) -> None:
        source, place = event.source or "", (event.line, event.column)
        begins, self.continuing = not self.continuing, event.more
        if event.kind == "pi" and event.name == "python" and self.flavour.has_code_blocks:
            blocks.code_block(self, event)
            return
        if event.kind == "comment" and begins and self.flavour.marks_comments:
            self.comment = source[4:5] if source.startswith(("<!--!", "<!--?")) else ""
            source = source.replace("?", "", 1) if self.comment == "?" else source
        if event.kind == "comment" and self.comment:
            self.copy(source if self.comment == "?" else "")
            return
        if event.kind == "text":
            self.note_line(source, begins)
        has_dollars = event.kind in ("text", "cdata") or "${" in source or self.unfinished
        if not self.interpolating or not has_dollars or event.kind in self.flavour.literal_kinds:
            self.copy(source)
        elif self.options.implicit_i18n_translate and self.is_prose(event, begins):
            self.write_translated(source, place)
        else:
            source = self.unfinished + source
            parts, used = self.split(source, place, final=not event.more)
            self.unfinished = source[used:]
            self.write(parts)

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
        self.copy(before)
        self.write_indent()
        if len(names) != sum(not isinstance(part, str) for part in parts) or len(parts) == len(
            names
        ):
            self.write(parts)
        else:
            for _ in i18n.message(self, ""):
                for part in parts:
                    for _ in [None] if isinstance(part, str) else i18n.part(self, names.pop(0)):
                        self.write([part])
        self.copy(text[len(before) + len(body) :])
