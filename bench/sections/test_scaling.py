"""Time and memory must grow no faster than the output."""

import tracemalloc
from collections import deque
from functools import partial

import pytest

from bench import agreement, engines, timing, workloads
from bench.report import Table, Target, ratio

TABLE = Table(
    "Ten times the size",
    "How much each figure grows with ten times the rows. Memory is the most that Python had "
    "allocated at once, apart from the data.",
)
LINEAR = Target("at most", 1)


def allocated(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", [name for name in workloads.NAMES if name != "tiny"])
def test_scaling(name, workload, pace, race, report):
    template = engines.our_template("tal", workload.sources["tal"])
    small, large = workload.data(1), workload.data(10)
    agreement.check_calls(engines.to_text([engines.TAL, "MiniJinja"], workload.sources, large))

    def growth(measure):
        return measure(large) / measure(small)

    calls = {"small": partial(template.render, small), "large": partial(template.render, large)}
    times = race.sampled(timing.samplers(calls, pace))
    output = growth(lambda data: len(template.render(data).encode()))
    grown = {
        "time": times["large"] / times["small"],
        "memory": growth(lambda data: allocated(lambda: template.render(data))),
    }
    streamed = growth(lambda data: allocated(lambda: deque(template.stream_bytes(data), 0)))
    figures = {"output": output, **grown, "memory, streamed": streamed}
    report.add(TABLE, {"workload": name} | {what: ratio(each) for what, each in figures.items()})
    for what, value in grown.items():
        work = f"ten times the size: growth of {what} beside the output's"
        report.judge(work, LINEAR, value / output, name)
