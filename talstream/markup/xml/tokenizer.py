# cython: infer_types=True
"""The XML tokenizer: it cuts the events, while expat judges the same text (wellformed.py).

Cutting may assume that the text is well-formed, since no event is released before expat has passed
it. Beyond XML 1.0 with namespaces, these are allowed: white space before the XML declaration,
HTML's entities, a prefix that is not declared (its namespace is None) and a `Syntax`'s void
elements.

Each method that reads returns the index after what it read, or -1 if it needs more input.
"""

import re

from talstream.errors import TemplateError
from talstream.limits import Limits
from talstream.markup.events import Event, fix_value
from talstream.markup.references import Decoder
from talstream.markup.scanning.base import Tokenizer
from talstream.markup.scanning.tags import Bindings
from talstream.markup.syntax import PLAIN, Syntax
from talstream.markup.xml.wellformed import Judge

COMMENT_CLOSER = re.compile("-->")
CDATA_CLOSER = re.compile("]]>")
ENTITY = re.compile("&(?!amp;|lt;|gt;|quot;|apos;|#)")
DOCTYPE_NAME = re.compile(r"[^\s\[>]*")
DOCTYPE_MARK = re.compile(r"""["'\[\]>]|<!--|<\?""")
DOCTYPE_CLOSERS = {'"': '"', "'": "'", "<!--": "-->", "<?": "?>"}


class OpenElement:
    """An open element."""

    name: str
    namespace: str | None
    parent: "OpenElement | None"
    unbind: Bindings | None
    reported: bool
    line: int
    column: int


class XMLTokenizer(Tokenizer):
    """
    >>> XMLTokenizer().feed('<a xmlns="urn:x">')[0].namespace
    'urn:x'
    """

    def __init__(
        self, syntax: Syntax = PLAIN, limits: Limits | None = None, filename: str | None = None
    ) -> None:
        self.top: OpenElement | None = None
        Tokenizer.__init__(self, syntax, limits or Limits(), filename, Decoder("xml"))
        self.judge = Judge(self.window)
        self.depth = 0
        self.max_depth = self.window.limits.element_depth
        self.void = frozenset(syntax.void)
        self.islands = syntax.island is not None
        self.begun = False  # there has been more than white space
        self.has_attribute_lists = False
        self.default_is_statement = False
        self.next_entity = -1

    def __del__(self) -> None:
        # Left to itself, a long chain of compiled elements would be freed by recursion.
        while self.top is not None:
            self.top = self.top.parent

    def read_tokens(self) -> None:
        self.judge.index = 0
        self.next_entity = -1
        try:
            Tokenizer.read_tokens(self)
        except TemplateError:
            self.judge.check(self.index)  # an earlier fault comes first
            raise

    def release(self) -> list[Event]:
        self.judge.check(self.window.size if self.final else self.index)
        if self.final:
            if self.top is not None and self.index == self.window.size and not self.section:
                message = f"<{self.top.name}> is never closed; add </{self.top.name}>"
                error = self.window.error(message, 0)
                error.line, error.column = self.top.line, self.top.column
                raise error
            self.judge.check(self.window.size, True)
        events, self.window.events = self.window.events, []
        return events

    def read_token(self, start: int) -> int:
        buffer = self.window.buffer
        if self.section:
            return self.read_xml_section(self.section, start, 0)
        if buffer[start] != "<":
            return self.read_text(start)
        if start + 1 == self.window.size:
            return -1
        self.begun = True
        char = buffer[start + 1]
        if char == "!":
            return self.read_declaration(start)
        if char == "/":
            end = self.read_end_tag(start)
        elif char == "?":
            end = buffer.find("?>", start + 2)
            if end >= 0:
                end += 2
                self.report_instruction(start, end)
        else:
            end = self.read_start_tag(start)
        self.check_size(start, end)
        return end

    def read_text(self, start: int) -> int:
        end = self.find_text_end(start, False)
        if self.cut and self.islands and end >= 0:
            end = self.cut_outside_islands(start, end)
        if end < 0:
            return -1
        if self.top is None:
            self.check_blank(start, end)
        self.weigh_references(start, end)
        self.report_part("text", start, end, self.cut)
        return end

    def check_blank(self, start: int, end: int) -> None:
        rest = self.window.buffer[start:end].lstrip(" \n\t\r" if self.begun else " \n\t\r\ufeff")
        if rest:
            message = "in XML, text must be inside an element; put one around the whole document"
            raise self.window.error(message, end - len(rest))
        if not self.begun:
            self.judge.index = end  # expat would refuse a declaration after it

    def cut_outside_islands(self, start: int, end: int) -> int:
        """Islands hide no markup in XML, but a part of a giant text still ends outside them."""
        buffer = self.window.buffer
        index = start
        while True:
            island = self.window.find_opener(index)
            if island >= end:
                return end
            index = self.tags.skip_island(island)
            if index < 0 or (index == self.window.size and not self.final):
                return -1
            if index > end:
                bracket = buffer.find("<", island, index + 1)
                self.cut = bracket < 0 and index < self.window.size
                return index if bracket < 0 else bracket

    def weigh_references(self, start: int, end: int) -> None:
        if self.next_entity < start:
            index = self.window.buffer.find("&", start)
            match = ENTITY.search(self.window.buffer, index) if index >= 0 else None
            self.next_entity = match.start() if match else self.window.size
        if self.next_entity < end:
            self.judge.weigh_references(self.next_entity, end)

    def read_start_tag(self, start: int) -> int:
        window, tags = self.window, self.tags
        name_end = tags.read_name(start + 1)
        if name_end < 0:
            return -1
        end = tags.read_attributes(start, name_end, not window.sparse, True)
        if end == 0 or name_end == start + 1:
            self.judge.check(window.size)
        if end <= 0:
            return -1
        self.weigh_references(start, end)
        name = window.buffer[start + 1 : name_end]
        colon = name.find(":") if tags.prefixed else -1
        reported = window.wants(start, end) or self.default_is_statement
        reported = reported or (len(tags.elements) > 0 and name in tags.elements)
        if window.sparse and (reported or tags.notable or colon > 0 or self.has_attribute_lists):
            tags.read_attributes(start, name_end, True, False)
        if self.has_attribute_lists:
            self.apply_attribute_list(name)
        if tags.notable:
            tags.resolve()
        namespace = None
        if reported or colon > 0 or tags.notable:
            namespace = tags.namespaces.get(name[:colon] if colon > 0 else "")
            pure = namespace in tags.statement_namespaces
            reported = pure or tags.statement or tags.declares or name in tags.elements
            reported = reported or window.wants(start, end)
        window.count_lines(start)
        line, column = window.line, start - window.line_start + 1
        if reported:
            tags.report(name, namespace, start, name_end, end)

        if not tags.self_closing and len(self.void) > 0 and name in self.void:
            self.judge.check(end - 1)
            self.judge.parse("/")
        elif not tags.self_closing:
            self.push(name, namespace, reported, line, column)
            return end
        if reported:
            window.report_end(name, namespace, "empty", end, end)
        tags.restore(tags.unbind)
        return end

    def apply_attribute_list(self, element: str) -> None:
        """XML 1.0, 3.3: a DTD may give an element its xmlns, and make a value a list of tokens."""
        decoder, tags = self.window.decoder, self.tags
        for name, value in decoder.defaults.get(element, {}).items():
            if name.partition(":")[0] == "xmlns":
                tags.bind(name[6:], value)
                tags.notable = True
        for attribute in tags.attributes:
            if decoder.types.get((element, attribute.name), "CDATA") != "CDATA":
                fix_value(attribute, " ".join(filter(None, attribute.value.split(" "))))

    def push(
        self, name: str, namespace: str | None, reported: bool, line: int, column: int
    ) -> None:
        self.depth += 1
        if self.depth > self.max_depth:
            raise self.window.exceeded(
                "element_depth", "elements are nested too deeply", self.index
            )
        element: OpenElement = OpenElement.__new__(OpenElement)
        element.name, element.namespace, element.reported = name, namespace, reported
        element.parent, element.unbind = self.top, self.tags.unbind
        element.line, element.column = line, column
        self.top = element
        if element.unbind is not None:
            self.rebound()

    def rebound(self) -> None:
        self.default_is_statement = self.tags.namespaces.get("") in self.tags.statement_namespaces

    def read_end_tag(self, start: int) -> int:
        window, element = self.window, self.top
        end = name_end = self.tags.read_name(start + 2)
        if end >= 0 and window.buffer[end] != ">":
            end = window.buffer.find(">", end)
        if end < 0:
            return -1
        if element is None or not window.has(element.name, start + 2, name_end):
            raise self.mismatch(window.buffer[start + 2 : name_end], start)
        if element.reported:
            window.report_end(element.name, element.namespace, "tag", start, end + 1)
        self.top = element.parent
        self.depth -= 1
        if element.unbind is not None:
            self.tags.restore(element.unbind)
            self.rebound()
        return end + 1

    def mismatch(self, name: str, index: int) -> TemplateError:
        top = self.top
        if top is None:
            return self.window.error(f"</{name}> ends no element; remove it", index)
        return self.window.error(
            f"found </{name}> while the <{top.name}> at line {top.line}, column {top.column} is "
            f"still open; end that first, with </{top.name}> or as <{top.name}/>",
            index,
        )

    def read_declaration(self, start: int) -> int:
        buffer = self.window.buffer
        if buffer.startswith("<!--", start):
            return self.read_xml_section("comment", start, 4)
        if buffer.startswith("<![CDATA[", start):
            return self.read_xml_section("cdata", start, 9)
        if buffer.startswith("<!DOCTYPE", start):
            return self.read_doctype(start)
        if self.window.size - start >= 9:
            self.judge.check(start)
            message = "in XML, <! starts only <!DOCTYPE, <!-- or <![CDATA[, in that letter case"
            raise self.window.error(message, start)
        return -1

    def read_xml_section(self, kind: str, start: int, lead: int) -> int:
        closer = COMMENT_CLOSER if kind == "comment" else CDATA_CLOSER
        end = self.read_section(kind, start, lead, closer)
        if end >= 0 and self.section == "comment":
            # Expat would hold the whole comment, so it is shown each part as a comment of its own.
            self.judge.check(end)
            self.judge.parse(" --><!-- -" if self.window.buffer[end - 1] == "-" else "--><!--")
        return end

    def unfinished(self, kind: str, content: int) -> int:
        closer = "-->" if kind == "comment" else "]]>"
        raise self.window.error(f"this {kind} never ends; add {closer}", self.index)

    def read_doctype(self, start: int) -> int:
        end = self.find_doctype_end(start)
        self.check_size(start, end)
        if end >= 0:
            self.judge.check(start)
            self.judge.check(end)
            self.has_attribute_lists = bool(self.window.decoder.defaults)
            event = self.report_doctype(start, end)
            if event is not None:
                event.name = DOCTYPE_NAME.findall(event.text[:1000])[0]
        return end

    def find_doctype_end(self, index: int) -> int:
        buffer = self.window.buffer
        in_subset = False
        while match := DOCTYPE_MARK.search(buffer, index):
            mark, index = match[0], match.end()
            if mark in DOCTYPE_CLOSERS:
                index = buffer.find(DOCTYPE_CLOSERS[mark], index)
                if index < 0:
                    break
                index += len(DOCTYPE_CLOSERS[mark])
            elif mark != ">":
                in_subset = mark == "["
            elif not in_subset:
                return index
        return -1
