"""Seeded properties of both tokenizers, on random documents."""

import random
import re
from xml.parsers import expat

import pytest

from talstream.errors import TemplateError
from talstream.markup import serialize, tokenize
from talstream.markup.scanning import base

NAMES = "p p div li ul td tr table b a title script style svg br input tal:block do else".split()
ATTRIBUTES = ["", "", " tal:x='1'", " a=b", ' t="${"}"', " if", " /", " data-tal-y", " xmlns:t=T"]
SCRAPS = [*"<>&\"'= \r\n\0é😀$}/-", "\r\n", "&amp;", "&#x41", "${", "${a<b}", "text", "<!--", "-->"]
SCRAPS += ["<!--!", "<![CDATA[", "]]>", "<?", "?>", "<!doctype ", "</", "<!", "\ud800", "x" * 40]


def soup(rng):
    parts = []
    for _ in range(rng.randrange(40)):
        name = rng.choice(NAMES)
        start = f"<{name}{rng.choice(ATTRIBUTES)}>"
        parts.append(
            rng.choice([start, start, f"</{name}>", rng.choice(SCRAPS), rng.choice(SCRAPS)])
        )
    return "".join(parts)


def xml(rng, depth=0):
    name = rng.choice(["a", "b", "n:c", "tal:block", "do"])
    start = name + rng.choice(["", " tal:x='1'", ' xmlns:n="N"', " v='&lt;>\r\n$'", " xmlns='D' "])
    scraps = ["text", "\r\n", "\r", "é😀", "&amp;", "${a}", "<?p d?>", "<!--!-->", "x" * 40, "]"]
    scraps += ["<!--" + "a-" * 40 + "b-->", "<![CDATA[" + "<]" * 40 + "]]>"]
    content = [
        xml(rng, depth + 1) if depth < 3 and rng.random() < 0.3 else rng.choice(scraps)
        for _ in range(rng.randrange(6))
    ]
    return f"<{start}>{''.join(content)}</{name}>" if content else f"<{start}/>"


def damaged_xml(rng):
    text = xml(rng)
    at = rng.randrange(len(text))
    return text[:at] + rng.choice(["", *SCRAPS]) + text[at + rng.randrange(3) :]


def split(rng, text):
    cuts = sorted(rng.choices(range(len(text) + 1), k=rng.choice([1, 5, len(text)])))
    return [text[start:end] for start, end in zip([0, *cuts], [*cuts, None], strict=True)]


def outcome(read, *arguments, **options):
    try:
        return read(*arguments, **options)
    except TemplateError as error:
        return type(error), error.line, error.column


@pytest.fixture(params=[("html", soup), ("xml", xml), ("xml", damaged_xml)], ids=lambda p: p[1])
def documents(request):
    markup, make = request.param
    rng = random.Random(1)
    return [(rng, markup, make(rng)) for _ in range(400)]


@pytest.fixture(params=[base.PART, 24], autouse=True)
def part_size(request, monkeypatch):
    """With small parts, most texts and comments are giant ones."""
    monkeypatch.setattr(base, "PART", request.param)


def test_any_html_comes_back_as_it_was():
    rng = random.Random(2)
    for _ in range(500):
        text = soup(rng)
        assert "".join(serialize(tokenize(text))) == text


def test_no_event_depends_on_where_the_input_was_split(read, documents):
    for rng, markup, text in documents:
        assert outcome(read, split(rng, text), markup) == outcome(read, text, markup), text


def test_events_are_balanced_and_know_their_place(read, documents):
    for rng, markup, text in documents:
        events = outcome(read, split(rng, text), markup, sparse=rng.random() < 0.5)
        if isinstance(events, tuple):
            continue
        before, names = "", []
        for event in events:
            lines = re.split("\r\n|\r|\n", before)
            assert (event.line, event.column) == (len(lines), len(lines[-1]) + 1), text
            before += event.source
            if event.kind == "start":
                names.append(event.name)
                attributes = "".join(each.source for each in event.attributes)
                assert event.head + attributes + event.tail == event.source
            elif event.kind == "end" and event.closure != "stray":
                assert names.pop() == event.name, text
        assert (before, names) == (text, [])


def test_sparse_events_are_the_full_ones_that_matter(read, documents):
    for rng, markup, text in documents:
        full = outcome(read, text, markup)
        sparse = outcome(read, split(rng, text), markup, sparse=True)
        if isinstance(full, tuple):
            assert sparse == full, text
            continue
        reported = [event for event in sparse if event.kind != "verbatim"]
        remaining = iter(full)
        assert all(event in remaining for event in reported), text
        for event in full:
            if event.kind != "end" and ("$" in event.source or "tal:x" in event.attrs):
                assert event in reported, text


def test_decoded_text_does_not_depend_on_the_parts(read, documents, monkeypatch):
    def texts(text, markup):
        return "".join(event.text + "|" * (not event.more) for event in read(text, markup))

    in_parts = [outcome(texts, text, markup) for _, markup, text in documents]
    monkeypatch.setattr(base, "PART", 1 << 20)
    for found, (_, markup, text) in zip(in_parts, documents, strict=True):
        whole = outcome(texts, text, markup)
        assert found == whole or (isinstance(found, tuple) and isinstance(whole, tuple)), text


def test_xml_is_accepted_exactly_when_expat_accepts_it():
    rng = random.Random(3)
    for _ in range(1000):
        text = damaged_xml(rng)
        try:
            well_formed = expat.ParserCreate().Parse(text.encode("utf-8", "surrogatepass"), True)
        except expat.ExpatError:
            well_formed = False
        accepted = isinstance(outcome(list, tokenize(text, "xml")), list)
        assert accepted == bool(well_formed), text
