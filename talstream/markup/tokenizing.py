"""Driving the tokenizers: sources and pieces in, events out."""

from collections.abc import Generator, Iterable, Mapping

from talstream.limits import Limits
from talstream.markup.decoding.document import read_source
from talstream.markup.decoding.sources import Readable
from talstream.markup.events import Event
from talstream.markup.html.tokenizer import HTMLTokenizer
from talstream.markup.scanning.base import Tokenizer
from talstream.markup.serializing import close
from talstream.markup.syntax import PLAIN, Syntax


def event_batches(
    pieces: Iterable[str],
    markup: str,
    syntax: Syntax = PLAIN,
    limits: Limits | None = None,
    filename: str | None = None,
) -> Generator[list[Event], None, None]:
    """A list of events for each piece of text that completes any. Closes `pieces` when it ends."""
    iterator = iter(pieces)
    try:
        tokenizer: Tokenizer
        if markup == "html":
            tokenizer = HTMLTokenizer(syntax, limits, filename)
        elif markup == "xml":
            from talstream.markup.xml.tokenizer import XMLTokenizer  # and expat with it

            tokenizer = XMLTokenizer(syntax, limits, filename)
        else:
            raise ValueError(f"markup is 'html' or 'xml', not {markup!r}")
        for piece in iterator:
            if batch := tokenizer.feed(piece):
                yield batch
        if batch := tokenizer.close():
            yield batch
    finally:
        close(iterator)


def tokenize(
    source: Readable,
    markup: str | None = "html",
    *,
    source_encoding: str | None = None,
    limits: Limits | Mapping[str, int] | None = None,
) -> Generator[Event, None, None]:
    """The events of a document, lazily. With `markup=None` an XML declaration makes it XML.

    >>> list(tokenize("<li class=odd>Fish &amp; chips"))
    [<start li {'class': 'odd'}>, <text 'Fish & chips'>, <end li implied>]
    """
    if isinstance(limits, Mapping):
        limits = Limits(**limits)
    document = read_source(source, markup=markup, source_encoding=source_encoding)
    try:
        if document.bom and document.encoding is None:
            # A str is to come back whole, but its U+FEFF is no part of the document's text.
            yield Event("text", "\ufeff", 1, 1)
        for batch in event_batches(
            document.pieces, document.markup, PLAIN, limits, document.filename
        ):
            yield from batch
    finally:
        document.pieces.close()
