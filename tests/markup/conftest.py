import pytest

from talstream.markup import Syntax, event_batches

TAL = "http://xml.zope.org/namespaces/tal"


def closing_brace(text, index):
    return text.find("}", index) + 1 or -2


@pytest.fixture(scope="session")
def syntax():
    """A small template language, with one of everything that a Syntax can ask for."""
    return Syntax(
        prefixes={"tal": TAL},
        data_prefixes=("tal",),
        words=("if",),
        elements=("do", "else"),
        void=("else",),
        statements_in=("title", "textarea", "script"),
        island=("${", closing_brace),
        triggers=("$", "<!--!"),
    )


@pytest.fixture(scope="session")
def read(syntax):
    """The events of a text, or of a list of pieces, in that language."""

    def read(pieces, markup="html", limits=None, **changes):
        pieces = [pieces] if isinstance(pieces, str) else pieces
        batches = event_batches(pieces, markup, syntax._replace(**changes), limits, "page.pt")
        return [event for batch in batches for event in batch]

    return read
