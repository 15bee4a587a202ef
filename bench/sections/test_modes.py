"""What streaming and async cost, beside `render`, when the data is plain."""

import asyncio
from collections import deque
from functools import partial
from time import process_time

import pytest

from bench import agreement, engines, timing, workloads
from bench.report import Table, Target, duration, ratio

TABLE = Table(
    "Streaming and async",
    "Times beside that of `render`. Chunks are dropped as they come, as a server's are, "
    "and the async methods are timed inside a running event loop.",
)
LIMITS = {"stream": 1.1, "stream_bytes": 1.1, "render_async": 1.3, "stream_async": 1.3}


async def time_render(template, data, goes):
    started = process_time()
    for _ in range(goes):
        await template.render_async(data)
    return process_time() - started


async def time_stream(template, data, goes):
    started = process_time()
    for _ in range(goes):
        async for _ in template.stream_async(data):
            pass
    return process_time() - started


async def joined(chunks):
    return "".join([chunk async for chunk in chunks])


@pytest.mark.parametrize("name", workloads.NAMES)
def test_modes(name, workload, pace, race, report):
    template, data = engines.our_template("tal", workload.sources["tal"]), workload.data(1)
    drop = deque(maxlen=0).extend
    calls = {
        "render": lambda: template.render(data),
        "stream": lambda: drop(template.stream(data)),
        "stream_bytes": lambda: drop(template.stream_bytes(data)),
    }
    with asyncio.Runner() as loop:
        agreement.check_outputs(
            {
                "render": template.render(data),
                "stream": "".join(template.stream(data)),
                "stream_bytes": b"".join(template.stream_bytes(data)),
                "render_async": loop.run(template.render_async(data)),
                "stream_async": loop.run(joined(template.stream_async(data))),
            }
        )

        def in_loop(timer, goes):
            return loop.run(timer(template, data, goes))

        samplers = timing.samplers(calls, pace)
        for mode, timer in {"render_async": time_render, "stream_async": time_stream}.items():
            samplers[mode] = timing.repeating(partial(in_loop, timer), pace)
        times = race.sampled(samplers)

    row = {"workload": name, "`render`": duration(times["render"])}
    for mode, most in LIMITS.items():
        cost = times[mode] / times["render"]
        row[f"`{mode}`"] = ratio(cost)
        report.judge(f"`{mode}`: time beside `render`", Target("at most", most), cost, name)
    report.add(TABLE, row)
