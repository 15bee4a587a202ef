# cython: infer_types=True
"""What the HTML and XML tokenizers share: feeding, text, and the cutting of giant tokens.

A tokenizer does no I/O: `feed` takes a piece of text and returns the events that are now certain.
A token that is still incomplete is read again from its start when more has come, so no result can
depend on where the input was split. Rereading is paid for from an allowance that grows with the
input, which keeps the whole linear even if it comes a character at a time.

Each method that reads returns the index after what it read, or -1 if it needs more input.
"""

import re

from talstream.errors import TemplateError
from talstream.limits import Limits
from talstream.markup import events
from talstream.markup.events import Event
from talstream.markup.references import Decoder
from talstream.markup.scanning import inner
from talstream.markup.scanning.tags import TagReader
from talstream.markup.scanning.window import Window
from talstream.markup.syntax import Syntax

PART = 65536  # giant text, comments and CDATA come in parts of about this size
MARGIN = 16  # enough to see any delimiter that starts before a cut
UNCUTTABLE = re.compile(r"(?:&#?[\w.:-]*|[-\]$\\{}]{1,64}|\r)\Z")


class Tokenizer:
    def __init__(
        self, syntax: Syntax, limits: Limits, filename: str | None, decoder: Decoder
    ) -> None:
        self.syntax = syntax
        self.filename = filename
        self.tag_size = limits.tag_size
        self.part_size = PART
        self.window = Window(syntax, limits, decoder)
        self.tags = TagReader(self.window, syntax, decoder.markup == "html")
        self.index = 0  # of the first token that has not been read
        self.final = False
        self.waiting: list[str] = []
        self.allowance = PART
        self.section = ""  # the kind of the comment or CDATA whose next part is due
        self.continuing = False  # the last event had `more`
        self.cut = False  # the text just found is only a part
        self.floor = 0  # it may not be cut before this index

    def feed(self, text: str) -> list[Event]:
        """Take the next piece of input."""
        self.waiting.append(text)
        self.allowance += 16 + 4 * len(text)
        unread = self.window.size - self.index
        if unread > self.allowance:
            return []
        self.allowance -= unread
        return self.run()

    def close(self) -> list[Event]:
        """Take the end of the input."""
        self.final = self.tags.final = True
        return self.run()

    def run(self) -> list[Event]:
        window = self.window
        window.slide(self.index, "".join(self.waiting))
        self.waiting.clear()
        self.index = 0
        try:
            self.read_tokens()
            window.pass_over(self.index)
            return self.release()
        except TemplateError as error:
            window.show_line(error)
            raise error.locate(self.filename, None, None) from None

    def read_tokens(self) -> None:
        while self.index < self.window.size:
            end = self.read_token(self.index)
            if end < 0:
                break
            self.index = end

    def read_token(self, start: int) -> int:
        raise NotImplementedError

    def release(self) -> list[Event]:
        """Hand over the events that are certain."""
        raise NotImplementedError

    def ends_text(self, index: int) -> int:
        """Whether the `<` at `index` starts markup: 1, 0, or -1 if that is not yet known."""
        return 1

    def check_size(self, start: int, end: int) -> None:
        if (self.window.size if end < 0 else end) - start > self.tag_size:
            raise self.window.exceeded("tag_size", "this tag is too long", start)

    def find_text_end(self, start: int, islands: bool) -> int:
        """The end of the text at `start`, or of its next part. Sets `cut` to say which."""
        buffer, size = self.window.buffer, self.window.size
        limit = start + self.part_size
        self.floor = index = start
        self.cut = False
        bracket = -1
        while True:
            if bracket < index:
                bracket = inner.find(buffer, "<", index, limit + 1)
                if bracket < 0:
                    bracket = min(size, limit + 1)
            if islands:
                island = self.window.find_opener(index)
                if island < min(bracket, limit):
                    self.floor = index = self.tags.skip_island(island)
                    if index < 0:
                        return -1
                    if index > limit:
                        limit, bracket = index, -1
                    continue
            if bracket > limit:
                if size < limit + MARGIN and not self.final:
                    return -1
                self.cut = True
                return self.cut_before(min(self.floor, limit), limit)
            if bracket == size:
                return size if self.final else -1
            verdict = self.ends_text(bracket)
            if verdict:
                return bracket if verdict > 0 else -1
            index = bracket + 1

    def cut_before(self, floor: int, limit: int) -> int:
        """The last index up to `limit` that splits no reference, CRLF, delimiter or escape."""
        buffer = self.window.buffer
        ampersand = buffer.rfind("&", floor, limit)
        match = UNCUTTABLE.match(buffer, ampersand, limit) if ampersand >= 0 else None
        match = match or UNCUTTABLE.search(buffer, max(floor, limit - 64), limit)
        return match.start() if match and match.start() > self.index else limit

    def report_part(self, kind: str, start: int, end: int, more: bool) -> Event | None:
        """Once one part of a token has been reported, so are all that follow."""
        if not self.continuing and not self.window.wants(start, end):
            return None
        event = self.window.report(kind, start, end)
        event.more = self.continuing = more
        return event

    def read_section(self, kind: str, start: int, lead: int, closer: re.Pattern[str]) -> int:
        """Read a comment or CDATA section, or its next part. `lead` is its opener's length."""
        buffer, size = self.window.buffer, self.window.size
        limit = start + self.part_size
        match = closer.search(buffer, start + lead, limit + MARGIN)
        more, trail = False, 0
        if match:
            end = match.end()
            trail = end - match.start()
        elif size >= limit + MARGIN:
            end, more = self.cut_before(start + lead, limit), True
        elif self.final:
            end = size
            trail = self.unfinished(kind, start + lead)
        else:
            return -1
        self.section = kind if more else ""
        event = self.report_part(kind, start, end, more)
        if event is not None:
            events.delimit(event, lead, trail)
        return end

    def unfinished(self, kind: str, content: int) -> int:
        """The input ends in a section: how much of its closer is there?"""
        return 0

    def report_instruction(self, start: int, end: int) -> None:
        buffer = self.window.buffer
        closer = end - (2 if buffer.endswith("?>", start + 2, end) else buffer[end - 1] == ">")
        index = start + 2
        while index < closer and buffer[index] not in " \n\t\r\f":
            index += 1
        target = buffer[start + 2 : index]
        if target == "xml" or self.window.wants(start, end):
            while index < closer and buffer[index] in " \n\t\r\f":
                index += 1
            event = self.window.report("pi", start, end)
            event.name = target
            events.delimit(event, index - start, end - closer)

    def report_doctype(self, start: int, end: int) -> Event | None:
        if not self.window.wants(start, end):
            return None
        event = self.window.report("doctype", start, end)
        rest = self.window.buffer[start + len("<!DOCTYPE") : end].lstrip(" \n\t\r\f")
        events.delimit(event, end - start - len(rest), rest.endswith(">"))
        return event
