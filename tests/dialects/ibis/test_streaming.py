"""Nothing is read or held sooner or longer than it must be: sync, async and in one pass."""

import asyncio
import tracemalloc
from itertools import count, islice, repeat

import pytest

from talstream import Environment, RenderError, Template, TemplateSyntaxError, process

FILES = {
    "base": "{% spaceless %} <ul> "
    "{% block rows %}{% include 'rows' %}{% endblock %}{% endspaceless %}",
    "page": "{% extends 'base' %}"
    "{% block rows %}{% trim %}{{ super() }}{% endtrim %}{% endblock %}",
    "rows": "{% for row in rows %}\n <li>{{ row }}</li> {% endfor %}",
}


def page(**options):
    return Environment(FILES, dialect="ibis", **options).get_template("page")


def peak_memory(chunks):
    tracemalloc.start()
    try:
        for _ in chunks:
            pass
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


async def slowly(*items):
    for item in items:
        await asyncio.sleep(0)
        yield item


def test_an_endless_loop_streams_through_blocks_includes_and_whitespace_filters():
    closed = []

    def rows():
        try:
            yield from count()
        finally:
            closed.append(True)

    source = rows()
    stream = page(chunk_size=16).stream(rows=source)
    assert "".join(islice(stream, 3)).startswith("<ul><li>0</li><li>1</li>")
    stream.close()
    assert closed


def test_memory_does_not_grow_with_the_rows():
    template = page(chunk_size=256)
    template.render(rows=[1])
    assert peak_memory(template.stream_bytes(rows=repeat("x" * 100, 10_000))) < 100_000


@pytest.mark.parametrize(("field", "read"), [("count", 1), ("is_last", 2), ("length", 5)])
def test_a_loop_reads_ahead_only_as_far_as_it_is_asked(field, read):
    source = f"{{% for x in xs %}}{{{{ loop.{field} }}}}{{% endfor %}}"
    items = iter(range(5))
    stream = Template(source, dialect="ibis", chunk_size=1).stream(xs=items)
    next(stream)
    assert 5 - len(list(items)) == read


def test_safe_passes_another_stream_through():
    inner = page(chunk_size=16).stream(rows=count())
    outer = Template("{{ inner|safe }}", dialect="ibis", chunk_size=16).stream(inner=inner)
    assert next(outer).startswith("<ul><li>0</li>")


@pytest.mark.parametrize(
    ("source", "output"),
    [
        ("{{ user.name|upper }}", "ADA"),
        ("{{ fetch(user).0.name }}", "Ada"),
        ("{{ 1|later|wrap('b') }}", "<b>1</b>"),
        ("{% if zero %}a{% elif user.name == 'Ada' %}b{% endif %}", "b"),
        ("{{ zero or 5 }}", "5"),
        ("{{ is_defined('user.name') }}", "True"),
        ("{% for x in xs %}{{ x }}{{ loop.is_last ?? '.' :: ',' }}{% endfor %}", "1,2."),
        (
            "{% for x in xs %}{% for y in 'a' %}{{ loop.parent.length }}{% endfor %}{% endfor %}",
            "22",
        ),
        ("{% for x in nothing %}a{% empty %}none{% endfor %}", "none"),
    ],
)
def test_whatever_is_awaitable_is_awaited(source, output):
    async def main():
        def ready(value):
            future = asyncio.get_running_loop().create_future()
            future.set_result(value)
            return future

        async def fetch(value):
            return [value]

        template = Template(source, dialect="ibis", filters={"later": ready})
        data = {"user": ready({"name": ready("Ada")}), "zero": ready(0), "fetch": fetch}
        return await template.render_async(data, xs=slowly(1, 2), nothing=slowly())

    assert asyncio.run(main()) == output


def test_what_is_waiting_goes_out_before_the_stream_blocks():
    async def main():
        return [chunk async for chunk in page().stream_async(rows=slowly(1, 2))]

    assert asyncio.run(main()) == ["<ul>", "<li>1</li>", "<li>2</li>"]


def test_an_async_iterable_in_a_sync_render_names_the_method():
    with pytest.raises(RenderError, match="render_async"):
        page().render(rows=slowly(1))


def test_one_pass_yields_before_its_input_ends():
    def pieces():
        yield "{% with a = 1 %}{% if a %}{% trim %}"
        yield from repeat("<p>{{ a }}</p>" * 100)

    assert next(process(pieces(), dialect="ibis", chunk_size=64)).startswith(b"<p>1</p>")


@pytest.mark.parametrize(
    ("start", "piece", "end"),
    [
        ("<p>", "text " * 2000, ""),
        ("<p>{#", "text " * 2000, "#}"),
        ("{% if 0 %}", "{{ a }}" + "text " * 2000, "{% endif %}"),
        ("", "{% for a in 1, 2 %}{% cycle ['" + "x" * 10_000 + "'] %}{% endfor %}", ""),
    ],
    ids=["text", "comment", "skipped branch", "cycles"],
)
def test_one_pass_holds_nothing_that_it_is_done_with(start, piece, end):
    list(process([start, piece, end], dialect="ibis"))
    assert peak_memory(process([start, *[piece] * 500, end], dialect="ibis")) < 2_500_000


def test_one_pass_extends_a_file_beside_its_own(tmp_path):
    for name, source in FILES.items():
        (tmp_path / name).write_text(source)
    chunks = process(tmp_path / "page", {"rows": [1]}, dialect="ibis")
    assert b"".join(chunks) == b"<ul><li>1</li>"


def test_one_pass_refuses_to_replace_a_block_that_it_has_written():
    pieces = ["{% block a %}1{% endblock %}" + " " * 5000, "{% block a %}2{% endblock %}"]
    with pytest.raises(TemplateSyntaxError, match="written already"):
        list(process(pieces, dialect="ibis"))
