"""Loops are lazy, defs stream, async works, and one pass holds little."""

import asyncio
import tracemalloc
from functools import cache
from itertools import count, islice

import pytest

from talstream import RenderError, Template, process


def template(source, **options):
    return Template(source, dialect="tatl", chunk_size=1, **options)


@pytest.mark.parametrize(
    ("source", "read"),
    [
        ('<do for="rows">{.}</do>', 3),
        ('<do for="i, x in rows">{x}</do>', 3),
        ('<do for="forloop(rows)">{.value}</do>', 3),
        ('<do for="forloop(rows)">{.last}{.value}</do>', 4),
        ('<do for="batch(rows, 1)">{.}</do>', 3),
        ('<do for="zip(rows, 0..999999)">{.[0]}</do>', 3),
        ('<do def="f(xs)"><do for="xs">{.}</do></do>{rows ? f(rows) : "none"}', 3),
        ('<do def="f(xs)"><do for="xs">{.}</do></do>{nope ?: f(rows)}', 3),
        ('<do def="f(xs)"><do for="xs">{.}</do></do>{f(rows)}', 3),
        ('<do def="f(rows)"><do for="rows">{.}</do></do><do use="f"/>', 3),
    ],
)
def test_a_source_is_read_as_needed_and_closed(source, read):
    seen = []

    def rows():
        try:
            for number in count():
                seen.append(number)
                yield number
        finally:
            seen.append("closed")

    kept = rows()
    stream = template(source).stream(rows=kept)
    assert list(islice(stream, 3)) == ["0", "1", "2"]
    stream.close()
    assert seen == [*range(read), "closed"]


@pytest.mark.parametrize(
    "source",
    [
        "batch(rows, 1)",
        "zip(rows, 0..999999)",
        "forloop(batch(rows, 1))",
        "batch(zip(rows), 1)",
        "zip(forloop(rows))",
    ],
)
def test_an_async_source_is_read_as_needed_and_closed(source):
    seen = []

    async def rows():
        try:
            for number in range(100):
                seen.append(number)
                yield number
        finally:
            seen.append("closed")

    async def read():
        kept = rows()
        stream = template(f'<do for="{source}">x</do>').stream_async(rows=kept)
        assert [await anext(stream), await anext(stream)] == ["x", "x"]
        await stream.aclose()
        assert seen == [0, 1, "closed"]

    asyncio.run(read())


async def numbers():
    for number in (3, 1):
        await asyncio.sleep(0)
        yield number


async def later(value):
    await asyncio.sleep(0)
    return value


def awaiting(function):
    async def call(*arguments):
        await asyncio.sleep(0)
        return ["got", await function(*arguments)]

    return call


@pytest.mark.parametrize(
    ("source", "output"),
    [
        ("{user.name}{user['name']}{later(user).name}{nope ?: later(1)}", "AlAlAl1"),
        ('<do for="rows">{.}</do>', "31"),
        ('<do for="i, x in rows">{i}{x}</do>', "0311"),
        (
            '<do for="forloop(rows)">{.classes()}{.next.value}{.last}{.length} </do>',
            "first12 lasttrue2 ",
        ),
        ('<do for="forloop(rows, {total: sum})">{.value}</do>', "314"),
        ("{sorted(rows)}", "1 3"),
        ('<do for="batch(rows, 1)">({.})</do>', "(3)(1)"),
        ('<b def="f()">{later(1)}</b>{x = f(); x}<p if>{later(null)}</p>', "<b>1</b>"),
        ('<do def="f(x)|trim|awaiting"> {later(x)} </do>{f(1)}', "got  1"),
        ('<do def="k(x) = later(x)"></do>{sorted([2, 1], k)}{groupby([1], k)}', '1 2{"1":[1]}'),
    ],
)
def test_what_is_awaitable_is_awaited(source, output):
    async def render():
        user = asyncio.ensure_future(later({"name": "Al"}))
        page = template(source, filters={"later": later, "awaiting": awaiting})
        return await page.render_async(user=user, rows=numbers())

    assert asyncio.run(render()) == output


def render_nested(source):
    async def render():
        one, two = later(1), later(2)
        names = {"xs": [two, one], "m": {"checked": one}, "maps": [{"a": two}, {"a": one}]}
        try:
            return await template(source).render_async(names, rows=numbers())
        finally:
            one.close()
            two.close()

    return asyncio.run(render())


@pytest.mark.parametrize(
    ("source", "output"),
    [
        ("<do for=\"sorted(maps, 'a')\">{.a}</do>", "12"),
        ("{xs[0]}{sum(xs)}{min(xs)}{sorted(xs)}{xs[1]}", "2311 21"),
        ('<do for="forloop(maps, {total: {a: sum}})">{.value.a}</do>', "213"),
        ('<do for="zip(xs, rows)">{.[0]}{.[1]}</do>', "2311"),
        ("{len(batch(rows, 5))}", "1"),
    ],
)
def test_list_functions_wait_for_items(source, output):
    assert render_nested(source) == output


@pytest.mark.parametrize(
    "source",
    "{xs}; {m}; {tag('a', m, '')}; {xs eq [2, 1] ?}; <a onclick={xs}>; {rows[0]}; {[*rows]}".split(
        "; "
    ),
)
def test_what_cannot_wait_says_so(source):
    with pytest.raises(RenderError, match="repeat over it with for"):
        render_nested(source)


def test_a_cached_def_that_has_to_wait_serves_later_renders():
    page = template(
        '<b def="f()|cache">{later(1)}</b>{f()}', filters={"cache": cache, "later": later}
    )
    assert [asyncio.run(page.render_async()) for _ in range(2)] == ["<b>1</b>"] * 2


def test_what_precedes_a_slow_value_goes_out_first():
    async def first_chunk():
        never = asyncio.get_running_loop().create_future()
        stream = Template("<h1>{x}", dialect="tatl").stream_async(x=never)
        try:
            return await anext(stream)
        finally:
            await stream.aclose()

    assert asyncio.run(first_chunk()) == "<h1>"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("source", ["{len(rows)}", "{later(1)}", '<p for="forloop(rows)"></p>'])
def test_a_sync_render_names_the_async_method(source):
    with pytest.raises(RenderError, match="render_async"):
        template(source).render(rows=numbers(), later=later)


def test_one_pass_holds_neither_the_template_nor_a_giant_comment():
    def pieces(times):
        yield '<b def="f(x)">{x}</b><html param="n"><div if="n"><!--'
        yield from ["x" * 10_000] * times * 5
        yield "-->"
        for _ in range(times):
            yield '<p if="n" id="{n}">{f(n)}<else>no</p>' * 5 + " " * 30_000
        yield "</div></html>"

    def peak(times):
        tracemalloc.start()
        try:
            chunks = process(pieces(times), {"n": 1}, dialect="tatl")
            assert sum(chunk.count(b"<b>1</b>") for chunk in chunks) == 5 * times
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(80) < peak(20) + 500_000


def test_rows_that_were_read_ahead_are_freed_without_recursion():
    stream = Template(
        '<do for="forloop(rows)">{.length}</do>', dialect="tatl", chunk_size=1
    ).stream(rows=iter(range(300_000)))
    assert next(stream).startswith("3")
    stream.close()
