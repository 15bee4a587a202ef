"""A render should call none of talstream's interpreted functions for each row."""

import sys

import pytest

import talstream
from bench import engines, everyday, leads
from bench.report import Target


def interpreted_calls(render):
    count = 0

    def notice(frame, event, argument):
        nonlocal count
        count += event == "call" and frame.f_globals.get("__name__", "").startswith("talstream")

    render()
    sys.setprofile(notice)
    try:
        render()
    finally:
        sys.setprofile(None)
    return count


@pytest.mark.skipif(talstream.ENGINE != "compiled", reason="needs the compiled engine")
@pytest.mark.parametrize("name", everyday.PAGES)
def test_calls(name, languages, report):
    workload = everyday.workload(name)
    ours = [engine for engine in leads.contenders(languages) if engine in engines.OURS]
    once, twice = (engines.to_text(ours, workload.sources, workload.data(n)) for n in (1, 2))
    for engine in once:
        each = (interpreted_calls(twice[engine]) - interpreted_calls(once[engine])) / everyday.COUNT
        each = round(each, 1)  # a long render also calls one now and then, to give others a turn
        work = f"everyday pages in `{engines.OURS[engine]}`: interpreted calls for each row"
        report.judge(work, Target("at most", 0, ""), each, name)
