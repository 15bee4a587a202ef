"""The five streaming rules."""

import io
import sqlite3
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from itertools import count, groupby, islice, zip_longest
from xml.etree.ElementTree import iterparse

import pytest

from talstream import Environment, Event, Template, tokenize
from tests.sources import Rows

LIST = '<i tal:repeat="x xs" tal:content="x"/>'


def peak_memory(template, rows):
    tracemalloc.start()
    try:
        size = sum(map(len, template.stream_bytes(xs=(f"row {n}" for n in range(rows)))))
        return size, tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "page",
    [
        LIST,
        '<tal:x repeat="x xs"><i tal:on-error="x" tal:content="repeat/x/end"/></tal:x>',
        f'<x metal:use-macro="load: layout"><p metal:fill-slot="body">{LIST}</p></x>',
    ],
)
def test_memory_does_not_grow_with_the_output(page):
    files = {"page": page, "layout": '<main><p metal:define-slot="body"/></main>'}
    template = Environment(files).get_template("page")
    (_, few), (size, many) = peak_memory(template, 5_000), peak_memory(template, 50_000)
    assert many - few < 50_000 < size // 10


@pytest.mark.parametrize(
    ("field", "pulled"),
    [("index", 1), ("start", 1), ("first", 1), ("end", 2), ("last", 2), ("length", 9)],
)
def test_items_are_pulled_only_as_the_template_needs_them(field, pulled):
    rows = Rows(9)
    stream = Template(
        f'<i tal:repeat="x xs" tal:flush="" tal:content="repeat/x/{field}"/>', chunk_size=4
    )
    chunks = stream.stream(xs=rows.read())
    assert rows.pulled == 0
    next(chunks)
    assert rows.pulled == pulled


@pytest.mark.parametrize("holder", ['tal:on-error="nothing"', 'i18n:translate=""'])
def test_only_the_holding_element_is_held_back(holder):
    source = f'a<p {holder}>b<i tal:flush="">c</i>d</p><b tal:flush=""></b>e'
    first, *rest = Template(source).stream()
    assert first.startswith("a") and "b" not in first
    assert "".join([first, *rest]) == "a<p>b<i>c</i>d</p><b></b>e" and rest[-1] == "e"


def test_flush_comes_after_the_element_and_after_each_repetition():
    source = '<h1 tal:flush="">a</h1><i tal:repeat="x xs" tal:flush=""></i>'
    assert list(Template(source).stream(xs="ab")) == ["<h1>a</h1>", "<i></i>", "<i></i>"]


@pytest.mark.parametrize(
    "make",
    [
        lambda inner, xs: inner.stream(xs=xs),
        lambda inner, xs: inner.stream_bytes(xs=xs),
        lambda inner, xs: inner.events(xs=xs),
        lambda inner, xs: (
            e for x in xs for e in (Event.start("i"), Event.characters(x), Event.end("i"))
        ),
    ],
)
def test_structure_passes_a_stream_through_lazily(make):
    inner, outer = (
        Template(LIST, chunk_size=5),
        Template('<p tal:content="structure v"/>', chunk_size=20),
    )
    endless = (f"é<{n}" for n in count())
    assert "".join(islice(outer.stream(v=make(inner, endless)), 3)).startswith(
        "<p><i>é&lt;0</i><i>é"
    )


def test_a_character_split_between_two_byte_pieces_is_whole():
    assert Template('<p tal:replace="structure v"/>').render(v=iter([b"\xc3", b"\xa9"])) == "é"


def test_closing_a_stream_closes_what_it_was_reading():
    outer, inner = Rows(), Rows()
    sources = {"rows": outer.read(), "v": Template(LIST).stream(xs=inner.read())}
    chunks = Template('<p tal:repeat="r rows" tal:content="structure v"/>').stream(sources)
    next(chunks)
    chunks.close()
    assert outer.closed and inner.closed


@pytest.mark.parametrize("method", ["render", "stream"])
@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_an_error_closes_what_was_being_read(method, error):
    def fail():
        raise error

    rows = Rows()
    data = {"xs": rows.read(), "f": fail}
    with pytest.raises(error):
        list(getattr(Template('<i tal:repeat="x xs" tal:content="f"/>'), method)(data))
    assert rows.closed


@pytest.mark.parametrize("character", ["a", "é", "€", "😀", "&"])
def test_a_huge_value_is_cut_near_the_chunk_size_between_characters(character):
    template = Template('<p tal:replace="v"/>', chunk_size=1000)
    chunks = [chunk.decode() for chunk in template.stream_bytes(v=character * 50_001)]
    assert "".join(chunks) == template.render(v=character * 50_001)
    assert all(1000 <= len(chunk.encode()) and len(chunk) < 2000 for chunk in chunks)


@pytest.mark.parametrize(
    "source", ['<p tal:content="v"/>', '<p tal:content="structure v"/>', "<p>{}</p>"]
)
def test_huge_text_is_never_copied_whole(source):
    value = "aé" * 2_000_000
    template = Template(source.format(value))
    tracemalloc.start()
    size = sum(map(len, template.stream(v=value)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert template.render(v=value) == f"<p>{value}</p>"
    assert size == len(value) + 7 and peak < 1_000_000


def test_streams_of_one_template_interleave():
    template = Template(f'<p tal:define="global g xs">{LIST}<b tal:content="g"/></p>', chunk_size=3)
    lists = [[n] * 20 for n in range(8)]
    expected = [template.render(xs=xs) for xs in lists]
    turns = zip_longest(*(template.stream(xs=xs) for xs in lists), fillvalue="")
    assert ["".join(chunks) for chunks in zip(*turns, strict=True)] == expected
    with ThreadPoolExecutor(8) as threads:
        assert (
            list(threads.map(lambda xs: "".join(template.stream(xs=xs)), lists * 50))
            == expected * 50
        )


@pytest.mark.parametrize("field", ["index", "end", "length"])
def test_no_group_is_lost_by_looking_ahead_in_groupby(field):
    source = (
        '<p tal:repeat="(k, xs) groups" tal:define="n 0"><b'
        f" tal:define=\"n repeat['k', 'xs'].{field}\"/>{LIST}</p>"
    )
    page = Template(source, dialect="chameleon").render(groups=groupby("aabccc"))
    assert [group.count("<i>") for group in page.split("</p>")] == [2, 1, 3, 0]


def test_nor_in_a_groupby_that_is_wrapped():
    template = Template(
        f'<p tal:repeat="g gs"><b tal:define="xs g/1/1; e repeat/g/end">{LIST}</b></p>'
    )
    page = template.render(gs=enumerate((key.upper(), xs) for key, xs in groupby("aab")))
    assert [group.count("<i>") for group in page.split("</p>")] == [2, 1, 0]


def test_a_cursor_and_iterparse_are_sources():
    cursor = sqlite3.connect(":memory:").execute("values (1), (2)")
    assert Template(LIST.replace('"x"', '"x/0"')).render(xs=cursor) == "<i>1</i><i>2</i>"
    pairs = iterparse(io.BytesIO(b"<a><b/></a>"))
    assert Template(LIST.replace('"x"', '"x/1/tag"')).render(xs=pairs) == "<i>b</i><i>a</i>"


def test_events_are_those_of_the_output():
    template = Template(LIST, chunk_size=2)
    assert list(template.events(xs=["<", 2])) == list(tokenize("<i>&lt;</i><i>2</i>"))
