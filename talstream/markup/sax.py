"""A bridge to SAX, both ways: `to_sax` drives a ContentHandler, `from_sax` reads from a parser."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain
from typing import Any
from xml.sax import (
    SAXNotRecognizedException,
    SAXNotSupportedException,
    SAXParseException,
    make_parser,
)
from xml.sax.handler import (
    ContentHandler,
    LexicalHandler,
    feature_external_ges,
    property_lexical_handler,
)
from xml.sax.xmlreader import AttributesImpl, AttributesNSImpl, Locator

from talstream.errors import TemplateSyntaxError
from talstream.markup.decoding.sources import Readable, read_pieces
from talstream.markup.doctypes import doctype_event, doctype_identifiers
from talstream.markup.elements import XML, XMLNS
from talstream.markup.events import Attribute, Event, decoder_of, fix_decoder
from talstream.markup.references import Decoder
from talstream.markup.serializing import close, serialize
from talstream.markup.tokenizing import tokenize

__all__ = ["EventCollector", "from_sax", "to_sax"]

Name = tuple[str | None, str]


class Scopes:
    """The prefixes that are bound, element by element. The default namespace's prefix is ""."""

    def __init__(self) -> None:
        self.bound: dict[str, str | None] = {"xml": XML, "xmlns": XMLNS}
        self.hidden: list[dict[str, str | None]] = []

    def enter(self, bindings: dict[str, str | None]) -> None:
        self.hidden.append({prefix: self.bound.get(prefix) for prefix in bindings})
        self.bound.update(bindings)

    def leave(self) -> Iterable[str]:
        hidden = self.hidden.pop()
        self.bound.update(hidden)
        return hidden

    def expand(self, name: str, default: bool) -> Name:
        prefix, colon, local = name.partition(":")
        if not colon:
            return self.bound.get("") if default else None, name
        namespace = self.bound.get(prefix)
        return (namespace, local) if namespace else (None, name)


def declared(attrs: dict[str, str]) -> dict[str, str | None]:
    return {name[6:]: value or None for name, value in attrs.items() if is_xmlns(name)}


def is_xmlns(name: str) -> bool:
    return name.partition(":")[0] == "xmlns"


class Driver(Locator):
    """Calls one handler for each event, and is its locator."""

    def __init__(self, handler: Any, namespaces: bool) -> None:
        self.handler = handler
        self.namespaces = namespaces
        self.scopes = Scopes()
        self.open: list[tuple[Name, str]] = []
        self.comment: list[str] = []
        self.event = Event("text")

    def getLineNumber(self) -> int:
        return self.event.line

    def getColumnNumber(self) -> int:
        return self.event.column - 1

    def optional(self, method: str, *arguments: object) -> None:
        if hasattr(self.handler, method):
            getattr(self.handler, method)(*arguments)

    def send(self, event: Event) -> None:
        continued, self.event = self.event.more, event
        if event.kind == "start":
            self.start(event)
        elif event.kind == "end" and event.closure != "stray" and self.open:
            self.end()
        elif event.kind == "text":
            self.text(event)
        elif event.kind == "cdata":
            if not continued:
                self.optional("startCDATA")
            self.handler.characters(event.text)
            if not event.more:
                self.optional("endCDATA")
        elif event.kind == "comment" and hasattr(self.handler, "comment"):
            self.comment.append(event.text)
            if not event.more:
                self.handler.comment("".join(self.comment))
                self.comment.clear()
        elif event.kind == "doctype":
            self.optional("startDTD", event.name, *doctype_identifiers(event.text))
            self.optional("endDTD")
        elif event.kind == "pi" and event.name != "xml":
            self.handler.processingInstruction(event.name, event.text)

    def text(self, event: Event) -> None:
        decoder = decoder_of(event)
        source = decoder.with_entities(event.source or "") if decoder and decoder.entities else ""
        if "<" in source:  # an entity that holds markup
            for inner in list(tokenize(f"<entity>{source}</entity>", "xml"))[1:-1]:
                inner.line, inner.column = event.line, event.column
                self.send(inner)
        elif event.text and (self.open or not event.text.isspace()):
            self.handler.characters(event.text)

    def start(self, event: Event) -> None:
        attrs = event.attrs
        if not self.namespaces:
            self.open.append(((None, event.name), event.name))
            self.handler.startElement(event.name, AttributesImpl(attrs))
            return
        bindings = declared(attrs)
        # HTML, and events that were made, have namespaces that no xmlns declares.
        named: list[Event | Attribute] = [each for each in event.attributes if ":" in each.name]
        for each in [event, *named]:
            prefix = each.name.partition(":")[0] if ":" in each.name else ""
            if each.namespace and self.scopes.bound.get(prefix) != each.namespace:
                bindings.setdefault(prefix, each.namespace)
        self.scopes.enter(bindings)
        for prefix, namespace in bindings.items():
            self.handler.startPrefixMapping(prefix or None, namespace or "")
        qnames = {self.scopes.expand(name, False): name for name in attrs if not is_xmlns(name)}
        values = {name: attrs[qname] for name, qname in qnames.items()}
        name = self.scopes.expand(event.name, True)
        self.open.append((name, event.name))
        self.handler.startElementNS(name, event.name, AttributesNSImpl(values, qnames))

    def end(self) -> None:
        name, qname = self.open.pop()
        if not self.namespaces:
            self.handler.endElement(qname)
            return
        self.handler.endElementNS(name, qname)
        for prefix in self.scopes.leave():
            self.handler.endPrefixMapping(prefix or None)


def to_sax(events: Iterable[Event], handler: Any, *, namespaces: bool = True) -> None:
    """Drive a ContentHandler. If it is a LexicalHandler too, it hears of comments and CDATA.

    Without `namespaces` it gets `startElement` in place of `startElementNS`, as from a parser.

    >>> import sys, xml.sax.saxutils, talstream.markup
    >>> to_sax(talstream.markup.tokenize("<p>a<br>b"), xml.sax.saxutils.XMLGenerator(sys.stdout))
    <?xml version="1.0" encoding="iso-8859-1"?>
    <p xmlns="http://www.w3.org/1999/xhtml">a<br></br>b</p>
    """
    driver = Driver(handler, namespaces)
    iterator = iter(events)
    try:
        driver.optional("setDocumentLocator", driver)
        handler.startDocument()
        for event in iterator:
            driver.send(event)
        handler.endDocument()
    finally:
        close(iterator)


class EventCollector(ContentHandler, LexicalHandler):
    """A ContentHandler, with or without namespaces, that appends to its list `events`."""

    def __init__(self) -> None:
        super().__init__()
        self.events: list[Event] = []
        self.locator: Locator | None = None
        self.decoder = Decoder("xml")
        self.scopes = Scopes()
        self.declarations: dict[str, str | None] = {}
        self.open: list[Event] = []
        self.in_cdata = self.in_dtd = False

    def add(self, event: Event) -> None:
        fix_decoder(event, self.decoder)
        if self.locator is not None:
            event.line = self.locator.getLineNumber() or 0
            event.column = (self.locator.getColumnNumber() or 0) + 1
        if not self.in_dtd:
            self.events.append(event)

    def setDocumentLocator(self, locator: Locator) -> None:
        self.locator = locator

    def startPrefixMapping(self, prefix: str | None, uri: str | None) -> None:
        self.declarations[prefix or ""] = uri or None

    def startElement(self, name: str, attrs: Any) -> None:
        self.scopes.enter(declared(dict(attrs.items())))
        attributes = [
            Attribute(each, value, XMLNS if is_xmlns(each) else self.scopes.expand(each, False)[0])
            for each, value in attrs.items()
        ]
        self.open.append(Event.start(name, attributes, self.scopes.expand(name, True)[0]))
        self.add(self.open[-1])

    def startElementNS(self, name: Name, qname: str | None, attrs: Any) -> None:
        tag = self.qualify(name, True)
        values = {self.qualify(each, False): value for each, value in attrs.items()}
        xmlns = {f"xmlns:{key}".rstrip(":"): uri or "" for key, uri in self.declarations.items()}
        self.declarations = {}
        self.startElement(tag, xmlns | values)

    def qualify(self, name: Name, default: bool) -> str:
        """Parsers need not give qualified names, so find a prefix, or declare one."""
        namespace, local = name
        bound = self.scopes.bound | self.declarations
        if not namespace:
            if default and bound.get(""):
                self.declarations[""] = None
            return local
        prefixes = [key for key, uri in bound.items() if uri == namespace and (key or default)]
        if not prefixes:
            prefixes = [next(f"ns{n}" for n in range(len(bound) + 1) if not bound.get(f"ns{n}"))]
            self.declarations[prefixes[0]] = namespace
        return f"{min(prefixes)}:{local}".lstrip(":")

    def endElement(self, name: str) -> None:
        start = self.open.pop()
        self.scopes.leave()
        self.add(Event.end(start.name, start.namespace))

    def endElementNS(self, name: Name, qname: str | None) -> None:
        self.endElement(name[1])

    def characters(self, content: str) -> None:
        self.add(
            Event.cdata(content).replace(more=True) if self.in_cdata else Event.characters(content)
        )

    def ignorableWhitespace(self, whitespace: str) -> None:
        self.characters(whitespace)

    def processingInstruction(self, target: str, data: str | None) -> None:
        self.add(Event.pi(target, data or ""))

    def comment(self, content: str) -> None:
        self.add(Event.comment(content))

    def startCDATA(self) -> None:
        self.in_cdata = True

    def endCDATA(self) -> None:
        self.in_cdata = False
        self.add(Event.cdata(""))

    def startDTD(self, name: str, public_id: str | None, system_id: str | None) -> None:
        self.add(doctype_event(name, public_id, system_id))
        self.in_dtd = True

    def endDTD(self) -> None:
        self.in_dtd = False


def from_sax(source: Readable, parser: Any = None) -> Iterator[Event]:
    """The events that an incremental SAX parser, by default Python's own, finds in `source`.

    >>> list(from_sax("<a>b</a>"))
    [<start a>, <text 'b'>, <end a>]
    """
    collector = EventCollector()
    if parser is None:
        parser = make_parser()
        parser.setFeature(feature_external_ges, False)
    parser.setContentHandler(collector)
    with suppress(SAXNotRecognizedException, SAXNotSupportedException):
        parser.setProperty(property_lexical_handler, collector)
    if isinstance(parser, Locator):
        collector.setDocumentLocator(parser)
    pieces = read_pieces(source, lambda first, rest: serialize(chain([first], rest), "xml"))
    try:
        for piece in chain(pieces, [b""]):
            parser.feed(piece)
            events, collector.events = collector.events, []
            yield from events
        parser.close()
        yield from collector.events
    except SAXParseException as error:
        line, column = error.getLineNumber(), (error.getColumnNumber() or 0) + 1
        raise TemplateSyntaxError(error.getMessage(), None, line, column) from None
    except UnicodeEncodeError:
        raise TemplateSyntaxError("XML cannot hold a lone surrogate; remove it") from None
    finally:
        pieces.close()
