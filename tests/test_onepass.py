import io
import os
import tracemalloc
from itertools import chain, count, islice, repeat

import pytest

from talstream import RenderError, Template, TemplateSyntaxError, process
from tests.sources import Rows

XML = '<?xml version="1.0"?>'
SOURCE = '<ul>\n <li tal:repeat="x xs" tal:content="x">é</li>\n</ul>'


def test_every_kind_of_source_gives_what_a_template_gives(tmp_path):
    (path := tmp_path / "page.pt").write_text(SOURCE, encoding="utf-8")
    bytewise = (bytes([byte]) for byte in SOURCE.encode())
    expected = Template(SOURCE).render(xs="ab").encode()
    for source in (
        SOURCE,
        SOURCE.encode(),
        path,
        io.StringIO(SOURCE),
        io.BytesIO(SOURCE.encode()),
        bytewise,
    ):
        assert b"".join(process(source, {"xs": "ab"})) == expected


def test_a_file_finds_its_neighbours(tmp_path):
    (tmp_path / "page.pt").write_text(
        '<x metal:use-macro="load: l.pt"><b metal:fill-slot="s"/></x>'
    )
    (tmp_path / "l.pt").write_text('(<i metal:define-slot="s"/>)')
    assert b"".join(process(tmp_path / "page.pt")) == b"(<b/>)"


def test_output_comes_before_the_input_ends():
    reading, writing = os.pipe()
    with open(reading, "rb") as pipe, open(writing, "wb", buffering=0) as writer:
        writer.write(b'<div tal:define="a n"><p tal:content="a">x</p><p')
        assert next(process(pipe, {"n": 1})) == b"<div><p>1</p>"


def test_closing_closes_the_input_and_the_data():
    pieces, rows = Rows(), Rows()
    source = ('<i tal:repeat="x xs">a</i>' for _ in pieces.read())
    chunks = process(source, {"xs": rows.read()})
    next(chunks)
    chunks.close()
    assert source.gi_frame is None and rows.closed


@pytest.mark.parametrize(
    ("before", "unit", "after"),
    [
        ("<r>", '<a tal:content="n" tal:attributes="id n">x</a>\n', "</r>"),
        ("<r>", "text &amp; more ", "</r>"),
        ("<r><!--", "a comment ", "--></r>"),
        ('<r tal:condition="nothing">', '<a tal:content="n">skipped</a>', "</r>"),
        ('<r tal:content="n">', "<a>replaced</a>", "</r>"),
        ('<r tal:condition="nothing"><a tal:repeat="x n">', "skipped ", "</a></r>"),
        ('<r metal:use-macro="layout">', "dropped ", "</r>"),
        ('<r tal:define="a n" tal:omit-tag="a">', "\n    ", "</r>"),
    ],
)
@pytest.mark.parametrize("head", ["", XML])
def test_memory_stays_flat(head, before, unit, after, monkeypatch):
    monkeypatch.setattr("talstream.onepass.SOURCE_KEPT", 1000)
    size = 2_000 if "<" in unit else 20_000

    def peak(pieces):
        source = chain([head, before], repeat(unit * (size // len(unit)), pieces), [after])
        tracemalloc.start()
        try:
            for _ in process(source, {"n": 1, "layout": Template("")}):
                pass
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert min(peak(80), peak(80)) - peak(40) < 30 * size  # the first may fill a cache


def test_an_endless_template_streams():
    source = chain(["<r>"], (f'<a tal:content="python:{n} * 2"/>' for n in count()))
    assert b"".join(islice(process(source), 4)) == b"<r><a>0</a><a>2</a><a>4</a>"


@pytest.mark.parametrize("split", [str, iter])
def test_a_macro_must_be_defined_before_it_is_used(split):
    use, define = '<p metal:use-macro="template/macros/m"/>', '<b metal:define-macro="m">a</b>'
    assert b"".join(process(split(define + use))) == b"<b>a</b><b>a</b>"
    with pytest.raises(RenderError, match="defined before it is used"):
        list(process(split(use + define)))


@pytest.mark.parametrize(("bad", "error"), [("no", RenderError), ("pyton:1", TemplateSyntaxError)])
def test_a_late_error_shows_its_line(bad, error):
    line = f'<p tal:content="{bad}"/>'
    with pytest.raises(error) as caught:
        list(process(chain(repeat("<br>\r\n" * 10_000, 10), [line, "\n"])))
    assert (caught.value.line, caught.value.column, caught.value.source_line) == (100_001, 17, line)


@pytest.mark.parametrize("head", ["", XML])
def test_a_recurring_element_means_what_it_would_anywhere(head):
    same = '<b tal:define="global n python:n + 1" tal:attributes="href string:?n=$n">a</b>\n '
    others = '<i tal:content="n"/><u tal:repeat="x xs">a</u><p tal:condition="n"><b/></p>'
    source = f"{head}<r>{(same + others) * 4}<title>{same * 3}</title><svg>{same * 3}</svg></r>"
    data = {"n": 0, "xs": "ab"}
    assert b"".join(process(source, data)).decode() == Template(source).render(data)


@pytest.mark.parametrize(("gap", "place"), [(" ", (3, 26)), ("\n", (6, 14))])
def test_an_error_in_a_recurring_element_is_at_that_occurrence(gap, place):
    element = f'<b id="a"{gap}tal:content="f"/>'
    with pytest.raises(RenderError) as caught:
        list(process(f"{element}\n{element}\n  {element}", {"f": iter([1, 2, b"\xff"]).__next__}))
    assert (caught.value.line, caught.value.column) == place
