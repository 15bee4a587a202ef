"""A bridge to html5lib: adapters to and from its token streams, and `repair` for tag soup."""

from collections.abc import Iterable, Iterator
from typing import Any

from talstream.errors import TemplateError
from talstream.markup import elements
from talstream.markup.doctypes import doctype_event, doctype_identifiers
from talstream.markup.events import Attribute, Event
from talstream.markup.html.repairing import repair
from talstream.markup.references import unescape
from talstream.markup.serializing import close, serialize

__all__ = ["from_html5lib", "repair", "to_html5lib"]

Token = dict[str, Any]

SPACE = " \t\n\r\f"


def to_html5lib(events: Iterable[Event]) -> Iterator[Token]:
    """Events as the tokens of an html5lib tree walker, for its filters and its serializer.

    >>> from html5lib.filters.whitespace import Filter
    >>> from talstream.markup import tokenize
    >>> "".join(serialize(from_html5lib(Filter(to_html5lib(tokenize("<p>a   b"))))))
    '<p>a b</p>'
    """
    open_tags: list[Token | None] = []
    comment: list[str] = []
    iterator = iter(events)
    try:
        for event in iterator:
            if event.kind == "start":
                token = start_token(event)
                end = {"type": "EndTag", "name": token["name"], "namespace": token["namespace"]}
                open_tags.append(end if token["type"] == "StartTag" else None)
                yield token
            elif event.kind == "end":
                if event.closure != "stray" and open_tags and (closing := open_tags.pop()):
                    yield closing
            elif event.kind in ("text", "cdata"):
                yield from text_tokens(event.text)
            elif event.kind == "comment":
                comment.append(event.text)
                if not event.more:
                    yield {"type": "Comment", "data": "".join(comment)}
                    comment.clear()
            elif event.kind == "pi":
                written = "".join(serialize([event]))
                yield {"type": "Comment", "data": written[1:].removesuffix(">")}
            elif event.kind == "doctype":
                yield doctype_token(event)
    finally:
        close(iterator)


def start_token(event: Event) -> Token:
    """Names in SVG and MathML have a letter case, so they go as they were written."""
    namespace = event.namespace or elements.HTML
    foreign = namespace != elements.HTML
    data: dict[tuple[str | None, str], str] = {}
    for each in event.attributes:
        if foreign and each.namespace in elements.PREFIXES:
            data.setdefault((each.namespace, each.local), each.value)
        else:
            data.setdefault((None, each.written_name if foreign else each.name), each.value)
    name = event.head[1:] if foreign and event.source else event.name
    kind = "EmptyTag" if not foreign and name in elements.VOID else "StartTag"
    return {"type": kind, "name": name, "namespace": namespace, "data": data}


def text_tokens(text: str) -> Iterator[Token]:
    before, middle, after = text.partition(text.strip(SPACE) or "\0")
    for kind, data in ("Space", before), ("", middle), ("Space", after):
        if data:
            yield {"type": kind + "Characters", "data": data}


def doctype_token(event: Event) -> Token:
    public, system = doctype_identifiers(event.text)
    return {"type": "Doctype", "name": event.name or None, "publicId": public, "systemId": system}


def from_html5lib(tokens: Iterable[Token]) -> Iterator[Event]:
    """The tokens of an html5lib tree walker or filter, as events."""
    for token in tokens:
        kind = token["type"]
        if kind in ("StartTag", "EmptyTag"):
            attributes = []
            for (namespace, name), value in token["data"].items():
                prefix = elements.PREFIXES.get(namespace) if name != "xmlns" else None
                attributes.append(
                    Attribute(f"{prefix}:{name}" if prefix else name, value, namespace)
                )
            yield Event.start(token["name"], attributes, token.get("namespace"))
            if kind == "EmptyTag":
                yield Event.end(token["name"], token.get("namespace")).replace(closure="empty")
        elif kind == "EndTag":
            yield Event.end(token["name"], token.get("namespace"))
        elif kind in ("Characters", "SpaceCharacters"):
            yield Event.characters(token["data"])
        elif kind == "Entity":
            yield Event.characters(unescape(f"&{token['name']};"))
        elif kind == "Comment":
            yield Event.comment(token["data"])
        elif kind == "Doctype":
            yield doctype_event(token["name"] or "", token["publicId"], token["systemId"])
        else:
            raise TemplateError(f"html5lib reports: {token.get('data', kind)}")
