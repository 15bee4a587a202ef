"""Markup as a stream of events: decoding, the HTML5 and XML tokenizers, and serializing."""

from talstream.markup.decoding.declarations import declare_encoding
from talstream.markup.decoding.document import Document, read_source
from talstream.markup.events import Attribute, Event
from talstream.markup.references import unescape
from talstream.markup.serializing import Serializer, serialize
from talstream.markup.syntax import Syntax
from talstream.markup.tokenizing import event_batches, tokenize

__all__ = [
    "Attribute",
    "Document",
    "Event",
    "Serializer",
    "Syntax",
    "declare_encoding",
    "event_batches",
    "read_source",
    "serialize",
    "tokenize",
    "unescape",
]
