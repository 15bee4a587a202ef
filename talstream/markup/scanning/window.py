# cython: infer_types=True, boundscheck=False, wraparound=False
"""The stretch of input that a tokenizer is looking at, and the events cut from it.

Tokens are reported in order, by their indexes in `buffer`. Whatever lies between two of them
becomes one "verbatim" event, so passing over a token costs nothing. Each search for a line
break or a trigger goes on from the last.
"""

from talstream.errors import TemplateError, TemplateSyntaxError
from talstream.limits import Limits, exceeded
from talstream.markup import events
from talstream.markup.events import Event, advance
from talstream.markup.references import Decoder
from talstream.markup.scanning import inner
from talstream.markup.syntax import Syntax


class Window:
    def __init__(self, syntax: Syntax, limits: Limits, decoder: Decoder) -> None:
        self.limits = limits
        self.decoder = decoder
        self.sparse = syntax.sparse
        self.triggers = tuple(syntax.triggers)
        self.events: list[Event] = []
        self.buffer = ""
        self.size = 0
        self.offset = 0  # of the buffer, in the document
        self.reported = 0  # everything before this index is in an event
        self.reported_line = self.reported_column = 1  # of that index
        self.first_line = self.first_column = 1  # of the buffer
        self.line = 1
        self.line_start = 0
        self.breaks = ""  # the buffer with one LF at the end of each line
        self.next_break = 0
        self.next_trigger = 0
        self.opener = syntax.island[0] if syntax.island else ""
        self.next_opener = self.opener_sought = 0
        self.trigger_indexes: list[int] = []

    def slide(self, consumed: int, text: str) -> None:
        """Drop what has been reported, and append `text`."""
        self.line_start -= consumed
        self.first_line, self.first_column = self.line, 1 - self.line_start
        self.offset += consumed
        self.breaks = self.buffer = self.buffer[consumed:] + text
        self.size = len(self.buffer)
        if "\r" in self.buffer:
            self.breaks = self.buffer.replace("\r\n", " \n").replace("\r", "\n")
        self.next_break = self.breaks.find("\n")
        self.reported = 0
        self.next_trigger = self.next_opener = -1
        self.trigger_indexes = [-1] * len(self.triggers)

    def count_lines(self, index: int) -> None:
        while 0 <= self.next_break < index:
            self.line += 1
            self.line_start = self.next_break + 1
            self.next_break = inner.find(self.breaks, "\n", self.line_start, self.size)

    def has(self, text: str, start: int, end: int) -> bool:
        """Whether `buffer[start:end] == text`, without making that string."""
        if end - start != len(text) or end > self.size:
            return False
        for index in range(end - start):
            if inner.char_at(self.buffer, start + index) != inner.char_at(text, index):
                return False
        return True

    def find_opener(self, start: int) -> int:
        """The index of the next island's opener, or else the size of the buffer."""
        if not self.opener_sought <= start <= self.next_opener:
            index = self.buffer.find(self.opener, start)
            self.opener_sought, self.next_opener = start, self.size if index < 0 else index
        return self.next_opener

    def wants(self, start: int, end: int) -> bool:
        """Whether a token that is no statement is to be reported."""
        if not self.sparse:
            return True
        if self.next_trigger >= end:
            return False
        wanted = False
        self.next_trigger = self.size
        for number in range(len(self.triggers)):
            trigger, index = self.triggers[number], self.trigger_indexes[number]
            if index < start:
                index = self.buffer.find(trigger, start)
                index = self.trigger_indexes[number] = self.size if index < 0 else index
            wanted = wanted or index + len(trigger) <= end
            self.next_trigger = min(self.next_trigger, index)
        return wanted

    def report(self, kind: str, start: int, end: int) -> Event:
        if self.reported < start:
            self.report("verbatim", self.reported, start)
        source = self.buffer[start:end]
        event = events.as_read(kind, source, self.reported_line, self.reported_column, self.decoder)
        inner.untrack(event)
        self.events.append(event)
        self.count_lines(end)
        self.reported = end
        self.reported_line, self.reported_column = self.line, end - self.line_start + 1
        return event

    def report_end(
        self, name: str, namespace: str | None, closure: str, start: int, end: int
    ) -> Event:
        event = self.report("end", start, end)
        event.name = name
        event.namespace = namespace
        event.closure = closure
        return event

    def pass_over(self, end: int) -> None:
        if self.reported < end:
            self.report("verbatim", self.reported, end)

    def place(self, index: int) -> tuple[int, int]:
        """The line and column of any index. This counts afresh: it is for errors."""
        return advance(self.first_line, self.first_column, self.buffer[:index])

    def error(self, message: str, index: int) -> TemplateError:
        return TemplateSyntaxError(message, None, *self.place(index))

    def exceeded(self, limit: str, found: str, index: int) -> TemplateError:
        return exceeded(self.limits, limit, found, *self.place(index))

    def show_line(self, error: TemplateError) -> None:
        """Give an error its source line, if the start of that line is still here."""
        if error.source_line is None and error.line is not None:
            number = error.line - self.first_line
            lines = self.breaks.split("\n", max(number, 0) + 1)
            if 0 <= number < len(lines) and (number or self.first_column == 1):
                error.source_line = lines[number]
