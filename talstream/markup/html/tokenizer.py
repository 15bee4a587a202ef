# cython: infer_types=True, boundscheck=False, wraparound=False
"""The HTML5 tokenizer (13.2.5), a token at a time rather than a character at a time.

It departs from the standard in four ways. Nothing is dropped: `</>` and a tag that the input cuts
short become text events whose `text` is empty. `<?...>` is a processing instruction, not a comment.
`<div/>` is an empty element. And a `Syntax` may add islands, and statements inside raw text.

Each method that reads returns the index after what it read, or -1 if it needs more input.
"""

import re

from talstream.limits import Limits
from talstream.markup import elements, events
from talstream.markup.events import Event
from talstream.markup.html.nesting import Name, Nesting, OpenElement
from talstream.markup.references import HTML_DECODER
from talstream.markup.scanning.base import PART, Tokenizer
from talstream.markup.scanning.tags import fold
from talstream.markup.syntax import PLAIN, Syntax

HTML = elements.HTML
COMMENT_CLOSER = re.compile("--!?>")
CDATA_CLOSER = re.compile("]]>")
WORD = re.compile(r"[^ \n\t\r\f>]*")

# Where a script is: <script> PLAIN <!-- ESCAPED <script> DOUBLY </script> ESCAPED --> PLAIN
UNESCAPED, ESCAPED, DOUBLY_ESCAPED = range(3)


class HTMLTokenizer(Tokenizer):
    """
    >>> tokenizer = HTMLTokenizer()
    >>> tokenizer.feed("<p>Fish &am"), tokenizer.feed("p; chips"), tokenizer.close()
    ([<start p>], [], [<text 'Fish & chips'>, <end p implied>])
    """

    def __init__(
        self, syntax: Syntax = PLAIN, limits: Limits | None = None, filename: str | None = None
    ) -> None:
        Tokenizer.__init__(self, syntax, limits or Limits(), filename, HTML_DECODER)
        self.nesting = Nesting(self.window, self.tags, syntax)
        self.islands = syntax.island is not None
        self.textual: OpenElement | None = None  # the raw text or RCDATA element that is open
        self.statements_inside = False
        # Text may be read more than once, so these change for good only when it is reported.
        self.escape = self.settled_escape = UNESCAPED
        self.escape_checked = 0  # no `-->` starts before this index
        self.namesakes = self.settled_namesakes = 0  # open tags in text, named as the top element
        self.outer_namesakes: list[int] = []

    def release(self) -> list[Event]:
        if self.final:
            self.nesting.close(self.index)
        return self.nesting.release(self.index)

    def read_token(self, start: int) -> int:
        buffer = self.window.buffer
        if self.section:
            closer = COMMENT_CLOSER if self.section == "comment" else CDATA_CLOSER
            return self.read_section(self.section, start, 0, closer)
        if self.textual is not None:
            return self.read_textual(self.textual, start)
        if buffer[start] == "<":
            verdict = self.ends_text(start)
            if verdict < 0:
                return -1
            if verdict:
                return self.read_markup(start)
        end = self.find_text_end(start, self.islands)
        if end >= 0:
            self.report_part("text", start, end, self.cut)
        return end

    def ends_text(self, index: int) -> int:
        if self.textual is not None:
            return self.ends_textual(self.textual, index)
        buffer, size = self.window.buffer, self.window.size
        if index + 1 == size or (index + 2 == size and buffer[index + 1] == "/"):
            return 0 if self.final else -1
        char = buffer[index + 1]
        return "a" <= char <= "z" or char in "/!?" or "A" <= char <= "Z"

    def read_markup(self, start: int) -> int:
        buffer = self.window.buffer
        char = buffer[start + 1]
        if char == "!":
            return self.read_declaration(start)
        if char == "?":
            end = self.read_instruction(start)
        elif char != "/":
            end = self.read_start_tag(start)
        else:
            char = buffer[start + 2]
            if "a" <= char <= "z" or "A" <= char <= "Z":
                end = self.read_end_tag(start)
            elif char == ">":
                end = self.report_dropped(start, start + 3)
            else:
                return self.read_bogus_comment(start)
        if end < 0:
            self.check_size(start, end)
            if self.final:
                return self.report_cut_short(start)
        return end

    def report_dropped(self, start: int, end: int) -> int:
        event = self.report_part("text", start, end, False)
        if event is not None:
            events.fix_text(event, "")
        return end

    def report_cut_short(self, start: int) -> int:
        """Browsers drop a tag that never ends. In a template it would swallow statements."""
        rest = self.window.buffer[start:].lower()
        marks = [prefix + ":" for prefix in self.syntax.prefixes]
        marks += [f"data-{prefix}-" for prefix in self.syntax.data_prefixes]
        marks += [word + "=" for word in self.syntax.words]
        for mark in [*marks, self.tags.opener]:
            if mark and mark in rest:
                message = "this tag never ends; add the missing quote or >, or write < as &lt;"
                raise self.window.error(message, start)
        return self.report_dropped(start, self.window.size)

    def read_start_tag(self, start: int) -> int:
        window, tags, nesting = self.window, self.tags, self.nesting
        name_end = tags.read_name(start + 2)
        if name_end < 0:
            return -1
        end = tags.read_attributes(start, name_end, not window.sparse, False)
        if end < 0:
            return -1
        self.check_size(start, end)
        name = nesting.name(window.buffer[start + 1 : name_end])
        nesting.settle_void(start)
        reported = window.wants(start, end)
        foreign = nesting.top.content
        if window.sparse and (
            reported or tags.notable or name.statement or name.prefix or foreign is not None
        ):
            tags.read_attributes(start, name_end, True, False)
        if tags.notable:
            tags.resolve()

        element = nesting.element(name, HTML, start)
        element.unbind = tags.unbind
        element.pure = self.is_pure(name)
        element.statement = element.pure or tags.statement
        element.reported = reported or element.statement or tags.declares
        if element.pure:
            element.namespace = tags.namespaces.get(name.prefix) if name.prefix else HTML
            element.content = foreign
        elif foreign is not None and not self.leaves_foreign(name):
            element.namespace = foreign
            element.content = None if self.is_integration_point(name, foreign) else foreign
        elif name.foreign is not None:
            element.namespace = element.content = name.foreign
        elif self.textual is None:
            nesting.imply_ends(name, start)
        if element.reported:
            tags.report(name.text, element.namespace, start, name_end, end)
        self.open(element, end)
        return end

    def open(self, element: OpenElement, index: int) -> None:
        name, nesting = element.name, self.nesting
        native = element.namespace is HTML and not element.pure
        textual = native and name.textual and self.textual is None
        empty = self.tags.self_closing and (element.statement or not textual)
        if native and name.void and element.statement and not empty and self.textual is None:
            nesting.push(element)
            nesting.doubt(element, "empty", index)
        elif empty or name.always_void or (native and name.void):
            nesting.report_end(element, "empty", index, index)
            self.tags.restore(element.unbind)
        else:
            nesting.push(element)
            if textual:
                self.textual = element
                self.statements_inside = name.text in self.syntax.statements_in
                self.settled_escape = UNESCAPED
                self.settled_namesakes = 0
            elif self.textual is not None:
                self.outer_namesakes.append(self.settled_namesakes)
                self.settled_namesakes = 0

    def is_pure(self, name: Name) -> bool:
        if name.prefix is None:
            return name.statement
        return self.tags.namespaces.get(name.prefix) in self.tags.statement_namespaces

    def leaves_foreign(self, name: Name) -> bool:
        if name.text == "font":
            return bool({"color", "face", "size"} & {each.name for each in self.tags.attributes})
        return name.text in elements.LEAVES_FOREIGN

    def is_integration_point(self, name: Name, namespace: str) -> bool:
        if name.text == "annotation-xml" and namespace == elements.MATHML:
            for attribute in self.tags.attributes:
                if attribute.name == "encoding":
                    return attribute.value.lower() in elements.HTML_ENCODINGS
        return name.text in elements.INTEGRATION_POINTS[namespace]

    def read_end_tag(self, start: int) -> int:
        name_end = self.tags.read_name(start + 3)
        end = -1 if name_end < 0 else self.tags.read_attributes(start, name_end, False, False)
        if end >= 0:
            self.check_size(start, end)
            name = self.nesting.top.name
            if not self.window.has(name.text, start + 2, name_end):
                name = self.nesting.name(self.window.buffer[start + 2 : name_end])
            if self.textual is not None:
                self.leave_textual(self.textual, name, start)
            self.nesting.end_tag(name, start, end)
        return end

    def read_declaration(self, start: int) -> int:
        buffer = self.window.buffer
        ahead = buffer[start + 2 : start + 9]
        if len(ahead) < 7 and ">" not in ahead and not self.final:
            return -1
        if ahead.startswith((">", "->"), 2) and ahead.startswith("--"):
            end = start + 3 + ahead.index(">")
            event = self.report_part("comment", start, end, False)
            if event is not None:
                events.delimit(event, end - start, 0)
            return end
        if ahead.startswith("--"):
            return self.read_section("comment", start, 4, COMMENT_CLOSER)
        top = self.nesting.top
        if ahead == "[CDATA[" and (top.content or top.namespace in elements.INTEGRATION_POINTS):
            return self.read_section("cdata", start, 9, CDATA_CLOSER)
        if fold(ahead) != "doctype":
            return self.read_bogus_comment(start)
        end = self.read_to(">", start)
        event = self.report_doctype(start, end) if end >= 0 else None
        if event is not None:
            event.name = fold(WORD.findall(event.text)[0])
        return end

    def unfinished(self, kind: str, content: int) -> int:
        for closer in ("--!", "--", "-") if kind == "comment" else ():
            if self.window.buffer.endswith(closer, content):
                return len(closer)
        return 0

    def read_to(self, closer: str, start: int) -> int:
        end = self.window.buffer.find(closer, start + 2)
        end = end + len(closer) if end >= 0 else self.window.size if self.final else -1
        self.check_size(start, end)
        return end

    def read_bogus_comment(self, start: int) -> int:
        end = self.read_to(">", start)
        event = self.report_part("comment", start, end, False) if end >= 0 else None
        if event is not None:
            events.delimit(event, 2, self.window.buffer[end - 1] == ">")
        return end

    def read_instruction(self, start: int) -> int:
        buffer = self.window.buffer
        end = self.read_to(">", start)
        if end >= 0 and WORD.findall(buffer[start + 2 : start + 34])[0] in self.syntax.code_targets:
            if self.final and buffer.find("?>", start + 2) < 0 and self.syntax is not PLAIN:
                raise self.window.error("this code block never ends; add ?>", start)
            end = self.read_to("?>", start)
        if end >= 0:
            self.report_instruction(start, end)
        return end

    # Raw text and RCDATA

    def read_textual(self, element: OpenElement, start: int) -> int:
        self.escape, self.namesakes = self.settled_escape, self.settled_namesakes
        self.escape_checked = start
        raw = element.name.raw
        end = self.find_text_end(start, self.islands and (not raw or self.syntax.islands_in_raw))
        if end == start:
            return self.read_markup(start)
        if end > 0:
            self.check_escape(end)
            self.settled_escape, self.settled_namesakes = self.escape, self.namesakes
            event = self.report_part("text", start, end, self.cut)
            if event is not None:
                event.raw = raw
                if not raw and "\0" in self.window.buffer[start:end]:
                    written = self.window.buffer[start:end]
                    events.fix_text(event, HTML_DECODER.text(HTML_DECODER.literal(written)))
        return end

    def leave_textual(self, element: OpenElement, name: Name, index: int) -> None:
        """An end tag counts here only if it is the top element's, or the textual element's own."""
        if name is self.nesting.top.name and self.nesting.top is not element:
            self.settled_namesakes = self.outer_namesakes.pop()
            return
        while self.nesting.top is not element:
            self.nesting.finish(self.nesting.pop(), index)
        self.textual = None
        self.outer_namesakes.clear()

    def has_name(self, index: int, name: str) -> int:
        """Whether the tag name at `index` is `name`: 1, 0, or -1 if that is not yet known."""
        buffer, end = self.window.buffer, index + len(name)
        if end >= self.window.size:
            return -1 if not self.final and name.startswith(fold(buffer[index:])) else 0
        return buffer[end] in "> /\n\t\r\f" and fold(buffer[index:end]) == name

    def check_escape(self, index: int) -> None:
        if self.escape and self.window.buffer.find("-->", self.escape_checked, index + 2) >= 0:
            self.escape = UNESCAPED
        self.escape_checked = max(self.escape_checked, index)

    def change_escape(self, escape: int, index: int) -> int:
        self.escape = escape
        self.floor = self.escape_checked = index + 1
        return 0

    def ends_textual(self, element: OpenElement, index: int) -> int:
        buffer, name, top = self.window.buffer, element.name.text, self.nesting.top
        if name == "plaintext":
            return 0
        if index + 1 == self.window.size:
            return 0 if self.final else -1
        if self.escape:
            self.check_escape(index)
            self.floor = index
        char = buffer[index + 1]
        if char == "/":
            verdict = self.has_name(index + 2, name)
            if verdict > 0 and self.escape == DOUBLY_ESCAPED:
                return self.change_escape(ESCAPED, index)
            if verdict or top is element:
                return verdict
            verdict = self.has_name(index + 2, top.name.text)
            if verdict > 0 and self.namesakes:
                self.namesakes -= 1
                self.floor = index + 1
                return 0
            return verdict
        if char == "!" and name == "script" and not self.escape:
            if index + 4 > self.window.size and not self.final:
                return -1
            return self.change_escape(ESCAPED, index) if buffer.startswith("--", index + 2) else 0
        if self.statements_inside and ("a" <= char <= "z" or "A" <= char <= "Z"):
            verdict = self.is_statement(element, index)
            if verdict:
                return verdict
        if self.escape == ESCAPED:
            verdict = self.has_name(index + 1, "script")
            return self.change_escape(DOUBLY_ESCAPED, index) if verdict > 0 else verdict
        return 0

    def is_statement(self, element: OpenElement, start: int) -> int:
        """Whether what looks like a start tag, inside a textual element, counts as one."""
        window, tags = self.window, self.tags
        name_end = start + 1
        while name_end < window.size and window.buffer[name_end] not in "<> /\n\t\r\f":
            name_end += 1
        end = tags.read_attributes(start, name_end, True, True)
        if end < 0 and not self.final and window.size - start <= PART:
            return -1
        if end <= 0 or end - start > PART:
            return 0
        tags.resolve()
        name = self.nesting.name(window.buffer[start + 1 : name_end])
        counts = tags.statement or self.is_pure(name)
        tags.restore(tags.unbind)
        top = self.nesting.top
        if not counts and name is top.name and top is not element and not tags.self_closing:
            self.namesakes += 1
            self.floor = start + 1
        return counts
