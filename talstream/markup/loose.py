"""Read markup as Chameleon does, which is neither as HTML nor as XML.

No element is special: there is no raw text, and no end is implied. A tag is whatever has the shape
of one, and all else is text, which every `<` cuts. An end tag ends the nearest open element of its
name. An element that gets no end tag is empty, and since only its parent's end can tell that, the
document is read whole.
"""

import re

from talstream.errors import TemplateSyntaxError, about
from talstream.limits import Limits, exceeded
from talstream.markup.events import Event, tag_as_read
from talstream.markup.references import HTML_DECODER, normalize_line_ends
from talstream.markup.syntax import Syntax

NAME = r"(?:[A-Za-z_:@]|[^\x00-\x7f])(?:[\w:.-]|[^\x00-\x7f])*+"
ATTRIBUTE = r"""\s++([^\s"'<>/=;&(){}$]++)(?:\s*=\s*("[^"]*+"|'[^']*+'|(?:[^\s"'<>/]|/(?!>))++))?"""
ATTRIBUTES = re.compile(ATTRIBUTE, re.ASCII)
TOKEN = re.compile(
    rf"""(?P<text>[^<]++)
    |(?P<start><(?P<name>{NAME})(?:{ATTRIBUTE})*+\s*+/?>)
    |(?P<end></{NAME}\s*+>)
    |(?P<section><!--|<!\[CDATA\[|<\?)
    |(?P<doctype><!DOCTYPE(?:[^"'<>\[]|"[^"<]*+"|'[^'<]*+')*+>)
    |<""",
    re.ASCII | re.VERBOSE,
)
SECTIONS = {"<!--": ("comment", "-->"), "<![CDATA[": ("cdata", "]]>"), "<?": ("pi", "?>")}
TARGET = re.compile(r"\w*")

Namespaces = dict[str, str]  # by prefix; "" is the default one


def read_loosely(text: str, markup: str, syntax: Syntax, limits: Limits) -> list[Event]:
    """Of `syntax` it heeds the prefixes, and for tags `sparse` and the `triggers`."""
    reader = Reader(markup, syntax, limits)
    reader.read(text if markup == "xml" else normalize_line_ends(text))
    return [event for event in reader.events if event is not None]


class Reader:
    def __init__(self, markup: str, syntax: Syntax, limits: Limits) -> None:
        self.fold = str if markup == "xml" else str.lower
        self.syntax, self.limits = syntax, limits
        self.statement_namespaces = frozenset(syntax.prefixes.values())
        marks = [":", "xmlns", *syntax.triggers, *(f"data-{p}-" for p in syntax.data_prefixes)]
        self.notable = re.compile("|".join(map(re.escape, marks)) if syntax.sparse else "").search
        self.events: list[Event | None] = []  # None keeps a place for an empty element's end
        # Each open element's name as written, the index of its start, and its namespaces.
        self.open: list[tuple[str, int, Namespaces]] = [("", -1, dict(syntax.prefixes))]

    def read(self, text: str) -> None:
        index, line, line_start = 0, 1, 0
        never_closed = set()
        while token := TOKEN.match(text, index):
            kind, source, column = token.lastgroup or "verbatim", token[0], index - line_start + 1
            if kind == "section":
                kind, closer = SECTIONS[source]
                end = -1 if kind in never_closed else text.find(closer, token.end())
                if end < 0:
                    never_closed.add(kind)
                    kind = "verbatim"
                else:
                    source = text[index : end + len(closer)]
            if kind == "start":
                self.start(source, token["name"], line, column)
            elif kind == "end":
                self.end(source, line, column)
            else:
                self.events.append(event := Event(kind, source, line, column))
                if kind == "pi":
                    event.name = TARGET.findall(source[2:40])[0]
            if "\n" in source:
                line, line_start = line + source.count("\n"), index + source.rfind("\n") + 1
            index += len(source)
        while len(self.open) > 1:
            self.leave_empty()

    def start(self, source: str, name: str, line: int, column: int) -> None:
        namespaces = self.open[-1][2]
        if self.notable(source) or namespaces.get("") in self.statement_namespaces:
            spans = [
                (found.start(), *found.span(1), *found.span(2), found.end())
                for found in ATTRIBUTES.finditer(source, len(name) + 1)
            ]
            event = tag_as_read(source, line, column, HTML_DECODER, self.fold(name), spans)
            namespaces = self.resolve(event, namespaces)
        else:
            event = Event("verbatim", source, line, column)
        self.open.append((name, len(self.events), namespaces))
        self.events += [event, None]
        if source.endswith("/>"):
            self.leave_empty()
        elif len(self.open) > self.limits.element_depth + 1:
            raise exceeded(
                self.limits, "element_depth", "elements are nested too deeply", line, column
            )

    def resolve(self, event: Event, namespaces: Namespaces) -> Namespaces:
        """Give the tag and its attributes their namespaces. Gives those of its content."""
        for attribute in event.attributes:
            attribute.name = attribute.local = self.fold(attribute.name)
            if attribute.name == "xmlns" or attribute.name.startswith("xmlns:"):
                namespaces = namespaces | {attribute.name[6:]: attribute.value}
        for attribute in event.attributes:
            prefix, colon, local = attribute.name.partition(":")
            if not colon and prefix.startswith("data-"):
                prefix, _, local = prefix[5:].partition("-")
                local = local if prefix in self.syntax.data_prefixes else ""
            if prefix and local and prefix in namespaces:
                attribute.namespace, attribute.local = namespaces[prefix], local
        event.namespace = namespaces.get(event.name.rpartition(":")[0])
        return namespaces

    def leave_empty(self) -> None:
        index = self.open.pop()[1]
        start = self.events[index]
        if start is not None and start.kind == "start":
            self.events[index + 1] = end = Event("end", "", start.line, start.column)
            end.name, end.closure = start.name, "empty"

    def end(self, source: str, line: int, column: int) -> None:
        name = source[2:-1].rstrip()
        while self.open[-1][0] != name:
            if len(self.open) == 1:
                message = f"{source} ends no element; remove it, or give it a start tag"
                raise about("markup", TemplateSyntaxError(message, None, line, column), source)
            self.leave_empty()
        start = self.events[self.open.pop()[1]]
        assert start is not None
        source = source[:-1] + source[len(name) + 2 :]  # Chameleon writes its space twice
        self.events.append(
            event := Event("end" if start.kind == "start" else "verbatim", source, line, column)
        )
        event.name, event.closure = start.name, "tag"
