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
