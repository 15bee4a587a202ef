import asyncio
import functools
from types import SimpleNamespace

import pytest
from werkzeug.local import LocalProxy

from talstream import RenderError, Template
from tests.sources import Rows
from tests.ways import joined

LIST = '<i tal:repeat="x xs" tal:content="x"/>'


def on_a_loop(test):
    @functools.wraps(test)
    def run(*arguments, **names):
        asyncio.run(asyncio.wait_for(test(*arguments, **names), 30))

    return run


async def later(value):
    await asyncio.sleep(0)
    return value


async def failing():
    await asyncio.sleep(0)
    raise OSError("gone")


METHODS = {
    "render": lambda template, data: template.render_async(data),
    "stream": lambda template, data: joined(template.stream_async(data), ""),
}


@pytest.mark.parametrize(
    ("source", "expected"),
    {
        '<p tal:replace="string:${user/name} ${user/name} ${user/friend/name}"/>': "a a b",
        '<p tal:replace="python:f(2) + f(3) if not f(0) else 0"/>': "5",
        '<p tal:replace="python:await f(2)"/>': "2",
        "<p tal:replace=\"python:path('user/friend/name').upper()\"/>": "B",
        '<p tal:replace="user/no | twice"/>': "1",
        '<p tal:repeat="x python:f([f(1), f(2)])" tal:replace="x"/>': "12",
        '<p tal:repeat="x xs" tal:replace="string:$x/${repeat/x/end} "/>': "0/False 1/True ",
        '<p tal:repeat="x xs" tal:replace="python:repeat.x.length() + x"/>': "23",
        '<p tal:repeat="x xs" tal:replace="standard/repeat/x/end"/>': "FalseTrue",
        '<p tal:repeat="x xs" tal:replace="repeat/x/last"/>': "TrueTrue",
        '<p tal:replace="structure xs"/>': "01",
        '<p tal:on-error="error/value">a<b tal:content="fails"/></p>': "<p>gone</p>",
    }.items(),
)
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.filterwarnings("ignore:coroutine .* was never awaited")
@on_a_loop
async def test_awaitables_are_awaited_wherever_they_turn_up(source, expected, method):
    user = SimpleNamespace(name="a", friend=asyncio.ensure_future(later({"name": "b"})))
    data = {"user": later(user), "f": later, "twice": lambda: later(later(1)), "fails": failing}
    assert await METHODS[method](Template(source), data | {"xs": Rows(2).read_async(0)}) == expected
    await user.friend


@on_a_loop
async def test_what_is_waiting_goes_out_before_the_stream_blocks():
    slow = asyncio.Future()
    chunks = Template('<h1>a</h1><p tal:on-error="nothing">b<b tal:content="v"/></p>').stream_async(
        v=slow
    )
    assert await anext(chunks) == "<h1>a</h1>"
    slow.set_result(1)
    assert await joined(chunks, "") == "<p>b<b>1</b></p>"


@on_a_loop
async def test_a_source_that_never_blocks_still_fills_its_chunks():
    chunks = [
        chunk async for chunk in Template(LIST).stream_bytes_async(xs=Rows(5000).read_async())
    ]
    assert b"".join(chunks).count(b"<i>") == 5000 and len(chunks) < 100


@on_a_loop
async def test_a_stream_reads_no_further_than_its_consumer():
    rows = Rows()
    chunks = Template(LIST).stream_async(xs=rows.read_async(0))
    await anext(chunks)
    await asyncio.sleep(0.05)
    assert rows.pulled < 5
    await chunks.aclose()
    assert rows.closed


@pytest.mark.parametrize("method", METHODS)
@on_a_loop
async def test_cancelling_closes_the_sources(method):
    outer, inner, plain = Rows(), Rows(), Rows()
    template = Template(f'<p tal:repeat="a plain"><b tal:repeat="b outer">{LIST}</b></p>')
    data = {"plain": plain.read(), "outer": outer.read_async(), "xs": inner.read_async(60)}
    task = asyncio.ensure_future(METHODS[method](template, data))
    await asyncio.sleep(0.02)
    task.cancel()
    with pytest.raises(asyncio.CancelledError):
        await task
    assert outer.closed and inner.closed and plain.closed
    assert len(asyncio.all_tasks()) <= 2


@pytest.mark.parametrize("method", METHODS)
@on_a_loop
async def test_an_error_keeps_its_type_and_closes_the_sources(method):
    rows = Rows()
    data = {"xs": rows.read_async(), "f": failing}
    with pytest.raises(OSError, match="<template>:1:35"):
        await METHODS[method](Template('<i tal:repeat="x xs" tal:content="f"/>'), data)
    assert rows.closed


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("read", [Rows.read, Rows.read_async])
@on_a_loop
async def test_an_endless_silent_render_leaves_the_event_loop_free(method, read):
    task = asyncio.ensure_future(
        METHODS[method](Template('<tal:x repeat="x xs"/>'), {"xs": read(Rows())})
    )
    await asyncio.sleep(0.02)
    assert task.cancel()


@on_a_loop
async def test_a_sources_timeout_spans_its_yields():
    async def rows():
        async with asyncio.timeout(0.05):
            yield 1
            await asyncio.sleep(60)

    chunks = Template(LIST).stream_async(xs=rows())
    with pytest.raises(TimeoutError):
        while True:
            await asyncio.ensure_future(anext(chunks))


@on_a_loop
async def test_another_encoding_has_one_byte_order_mark():
    template = Template(LIST, encoding="utf-16", chunk_size=2)
    assert await joined(template.stream_bytes_async(xs="é"), b"") == "<i>é</i>".encode("utf-16")


@pytest.mark.parametrize(
    "source", ['<p tal:content="f"/>', '<p tal:content="python:f().x"/>', LIST]
)
def test_an_awaitable_in_a_sync_render_names_the_async_method(source):
    with pytest.raises(RenderError, match="render_async"):
        Template(source).render(f=lambda: later(1), xs=Rows().read_async())


def test_a_proxy_is_neither_awaited_nor_called_unless_its_object_would_be():
    template = Template('<p tal:repeat="x xs" tal:replace="string:${x/k} ${x} "/>')
    proxies = [LocalProxy(lambda: {"k": 1}), LocalProxy(lambda: SimpleNamespace(k=2))]
    assert template.render(xs=proxies) == "1 {'k': 1} 2 namespace(k=2) "


def test_a_stream_needs_no_asyncio():
    class Blocks:
        def __await__(self):
            return (yield "blocked")

    chunks = Template('a<b tal:replace="v"/>').stream_async(v=Blocks())
    with pytest.raises(StopIteration, match="a"):
        anext(chunks).send(None)
    step = anext(chunks)
    assert step.send(None) == "blocked"
    with pytest.raises(StopIteration, match="7"):
        step.send(7)


@pytest.mark.parametrize("method", METHODS)
@on_a_loop
async def test_slow_rows_leave_other_tasks_their_turns(method, monkeypatch):
    clock, turns = [0.0], set()
    monkeypatch.setattr("talstream.runtime.waiting.monotonic", lambda: clock[0])

    def slow():
        clock[0] += 0.001

    task = asyncio.ensure_future(METHODS[method](Template(LIST), {"xs": [slow] * 200}))
    while not task.done():
        await asyncio.sleep(0)
        turns.add(clock[0])
    assert len(turns) > 20


def test_an_async_value_is_never_written_as_its_repr():
    with pytest.raises(RenderError, match="async"):
        Template('<p tal:attributes="d"/>').render(d={"id": Rows().read_async()})
