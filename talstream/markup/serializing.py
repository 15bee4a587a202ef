"""From events back to text.

An event that has its source is written as that source. One that was made or changed is escaped for
the place where it lands, and refused if nothing can make it safe there. An end follows its start:
if the start was renamed, or has become or ceased to be an empty element, so has the end.
"""

import re
from collections import Counter
from collections.abc import Generator, Iterable, Iterator
from typing import NamedTuple

from talstream.errors import TemplateError
from talstream.markup import elements
from talstream.markup.events import Attribute, Event, decoder_of

XML_NAME = r"(?:[^\W\d]|:)[\w.:\u00b7\u0300-\u036f-]*"
TAG_NAMES = {"xml": XML_NAME, "html": r"[A-Za-z][^\s\0-\x1f\"'<>/=]*"}
ATTRIBUTE_NAMES = {"xml": XML_NAME, "html": r"[^\s\0-\x1f\"'<>/=]+"}
NOT_IN_XML = "[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]"
IN_TEXT = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"}
IN_VALUE = {"html": IN_TEXT | {'"': "&quot;"}}
IN_VALUE["xml"] = IN_VALUE["html"] | {"\n": "&#10;", "\t": "&#9;"}
# What stands for the `<` of a sequence that would end, or keep open, a raw text element.
IN_RAW_TEXT = {"script": "\\u003C", "style": "\\3C "}
TAG_START = re.compile("<(?=[A-Za-z!?]|/.)", re.DOTALL)
SECTIONS = {"comment": ("<!--", "-->"), "cdata": ("<![CDATA[", "]]>")}


class Open(NamedTuple):
    name: str
    original_name: str | None
    end_tag: str | None  # None: the start was written as its source, so the end can be too
    raw: str | None  # the raw text element that its content is in
    foreign: bool  # its content is SVG or MathML


def close(iterator: object) -> None:
    if isinstance(iterator, Generator):
        iterator.close()


def refusal(event: Event, message: str) -> TemplateError:
    return TemplateError(message, None, event.line or None, event.column or None)


class Serializer:
    """Writes one stream of events. Without `markup`, it is what the first events were read as.

    >>> Serializer("html").write(Event.start("a", {"title": 'say "hi"'}))
    '<a title="say &quot;hi&quot;">'
    """

    def __init__(self, markup: str | None = None) -> None:
        self.markup = markup or "html"
        self.settled = markup is not None
        self.stack = [Open("", None, None, None, False)]
        self.open_names: Counter[str | None] = Counter()
        self.section: str | None = None  # a comment or CDATA section whose last part is to come
        self.skips_line_break = False  # a parser would drop one that came next
        self.ends_in_bracket = False  # the latest event was text that ends in a bare `<`
        self.recent = ""  # the end of the text so far, in raw text or a section

    def write(self, event: Event) -> str:
        if not isinstance(event, Event):
            raise TypeError(f"expected an event, not {type(event).__name__}")
        kind = event.kind
        if not self.settled:
            markup = event.markup or ("xml" if kind == "pi" and event.name == "xml" else None)
            self.markup, self.settled = markup or "html", markup is not None
        if self.section and kind != self.section:
            closer, self.section = SECTIONS[self.section][1], None
            return " " * (self.recent[-1:] == "-") + closer + self.write(event)
        skips_line_break, self.skips_line_break = self.skips_line_break, False
        if kind == "text":
            made = skips_line_break and event.markup is None
            return "\n" * (made and event.text.startswith("\n")) + self.text(event)
        self.ends_in_bracket &= event.source == ""
        if kind == "start":
            return self.start(event)
        if kind == "end":
            return self.end(event)
        if kind in SECTIONS:
            return self.part(event)
        return self.declaration(event) if event.source is None else event.source

    def escape(self, text: str, table: dict[str, str]) -> str:
        for char, reference in table.items():
            if char in text:
                text = text.replace(char, reference)
        return re.sub(NOT_IN_XML, "\ufffd", text) if self.markup == "xml" else text

    def checked(self, event: Event, name: str, patterns: dict[str, str]) -> str:
        if not re.fullmatch(patterns.get(self.markup, XML_NAME), name):
            raise refusal(event, f"{name!r} is not a name in {self.markup.upper()}")
        return name

    def start(self, event: Event) -> str:
        parent, name = self.stack[-1], event.name
        raw, foreign, void = parent.raw, False, False
        if self.markup == "html":
            folded = name.lower()
            if parent.end_tag == "" and parent.name.lower() in elements.VOID:
                self.pop()  # a void element that was made need not be given an end
                parent = self.stack[-1]
            foreign = folded in elements.FOREIGN_ROOTS
            native = event.namespace == elements.HTML and event.markup == "html"
            if parent.foreign and not native and folded not in elements.LEAVES_FOREIGN:
                foreign = folded not in elements.HTML_INSIDE
            elif not foreign:
                void = folded in elements.VOID
                self.skips_line_break = folded in elements.PREFORMATTED
                raw = raw or (folded if folded in elements.RAW_TEXT else None)
        tag, end_tag = event.source, None
        if tag is None:
            slash = event.self_closing and (void or foreign or self.markup != "html")
            tag = f"<{self.checked(event, name, TAG_NAMES)}"
            tag += "".join([self.attribute(event, each) for each in event.attributes])
            unquoted = event.attributes and tag[-1] not in "\"'"
            tag += ">" if not slash else " />" if unquoted else "/>"
            end_tag = "" if void or slash else f"</{name}>"
        self.stack.append(Open(name, event.original_name, end_tag, raw, foreign))
        self.open_names[name] += 1
        self.recent = self.recent if parent.raw else ""
        return tag

    def attribute(self, event: Event, attribute: Attribute) -> str:
        source, decoder = attribute.source, decoder_of(attribute)
        if source and source[0].isspace() and decoder and decoder.markup == self.markup:
            if attribute.raw or attribute.quote or "=" not in source:
                return source
        name = self.checked(event, attribute.name, ATTRIBUTE_NAMES)
        return f' {name}="{self.escape(attribute.value, IN_VALUE.get(self.markup, IN_TEXT))}"'

    def pop(self) -> Open:
        start = self.stack.pop()
        self.open_names[start.name] -= 1
        if not self.open_names[start.name]:
            del self.open_names[start.name]
        return start

    def end(self, event: Event) -> str:
        name, top = event.name, self.stack[-1]
        start = None
        if event.closure != "stray":
            if top.name in (name, event.original_name) or top.original_name == name:
                start = self.pop() if top.name else None
            elif name in self.open_names:
                while (start := self.pop()).name != name:
                    pass
        source = event.source
        if start is None or start.end_tag is None:
            if source is not None:
                return source
            if event.closure == "empty" or (self.markup == "html" and name in elements.VOID):
                return ""
            return f"</{start.name if start else self.checked(event, name, TAG_NAMES)}>"
        unchanged = start.original_name is None and event.closure != "empty" and start.end_tag
        return source if source is not None and unchanged else start.end_tag

    def text(self, event: Event) -> str:
        raw = self.stack[-1].raw
        if event.source is not None and (not event.raw or raw):
            if not raw or event.raw or self.stack[-1].end_tag is None:
                self.recent = event.source[-10:] if raw else ""
                return event.source if raw else self.inert(event, event.source)
        if raw:
            return self.raw_text(event, raw)
        return self.inert(event, self.escape(event.text, IN_TEXT))

    def inert(self, event: Event, source: str) -> str:
        """Text keeps its source, unless a filter has put it where that would be read as a tag."""
        after_bracket, self.ends_in_bracket = self.ends_in_bracket, source.endswith("<")
        if self.markup != "html" or self.stack[-1].name.lower() in elements.RCDATA:
            return source
        if after_bracket and TAG_START.match(f"<{source[:1]} "):
            return f"&#{ord(source[0])};" + TAG_START.sub("&lt;", source[1:])
        return TAG_START.sub("&lt;", source) if "<" in source and event.text else source

    def raw_text(self, event: Event, element: str) -> str:
        hazard = re.compile(f"<(?=/{element}{'|!--' if element == 'script' else ''})", re.I)
        text = event.text
        if element in IN_RAW_TEXT:
            text = hazard.sub(lambda _: IN_RAW_TEXT[element], text)
        joined = self.recent + text
        if len(hazard.findall(joined)) > len(hazard.findall(self.recent)):
            raise refusal(
                event, f"this text would end its <{element}>, and cannot be escaped there"
            )
        self.recent = joined[-10:]
        return text

    def part(self, event: Event) -> str:
        """A comment or CDATA section, or a part of a giant one."""
        kind, first = event.kind, self.section is None
        self.section = kind if event.more else None
        opener, closer = SECTIONS[kind]
        if event.source is not None and first == bool(event.head):
            self.recent = event.source[-2:]
            return event.source
        if kind == "cdata" and self.markup == "html" and not self.stack[-1].foreign:
            self.section = None
            return self.text(Event.characters(event.text))
        recent = "" if first else self.recent
        text = recent + self.escape(event.text, {})
        if kind == "cdata":
            text = text.replace("]]>", "]]]]><![CDATA[>")[len(recent) :]
        else:
            text = re.sub("-(?=-)", "- ", text[max(len(recent) - 1, 0) :])[bool(recent) :]
            text = " " * (first and text.startswith((">", "->"))) + text
            text += " " * text.endswith("-")
        self.recent = (recent + text)[-2:]
        return opener * first + text + closer * (not event.more)

    def declaration(self, event: Event) -> str:
        text = self.escape(event.text, {})
        if event.kind == "doctype":
            if ">" in text and not (self.markup == "xml" and text.rstrip().endswith("]")):
                raise refusal(event, "a doctype's text cannot contain >")
            return f"<!DOCTYPE {text}>"
        if event.kind != "pi":
            raise refusal(event, f"there is no kind of event called {event.kind!r}")
        closer = "?>" if self.markup == "xml" else ">"
        if closer in text:
            raise refusal(event, f"a processing instruction's text cannot contain {closer}")
        return f"<?{self.checked(event, event.name, TAG_NAMES)}{' ' * bool(text)}{text}?>"


def serialize(events: Iterable[Event], markup: str | None = None) -> Iterator[str]:
    """Events as chunks of text, lazily. `markup` is by default what they were read as.

    >>> "".join(serialize([Event.start("p"), Event.characters("a < b"), Event.end("p")]))
    '<p>a &lt; b</p>'
    """
    if markup not in (None, "html", "xml"):
        raise ValueError(f"markup is 'html' or 'xml', not {markup!r}")
    write = Serializer(markup).write
    iterator = iter(events)
    try:
        for event in iterator:
            if chunk := write(event):
                yield chunk
    finally:
        close(iterator)
