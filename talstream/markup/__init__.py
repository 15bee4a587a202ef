"""Markup as a stream of events: decoding, the HTML5 and XML tokenizers, and serializing."""

from talstream.markup.declaring import declare_encoding
from talstream.markup.decoding import Decoded, read_source
from talstream.markup.events import Attribute, Event
from talstream.markup.reading import event_batches, tokenize
from talstream.markup.references import unescape
from talstream.markup.serializing import Serializer, serialize
from talstream.markup.syntax import Syntax

__all__ = [
    "Attribute",
    "Decoded",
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
