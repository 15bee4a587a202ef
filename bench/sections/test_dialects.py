"""The same pages in Ibis and TATL, which run on the same VM as TAL and should cost the same."""

import pytest

from bench import engines, workloads
from bench.engines import OUR_IBIS, OUR_TATL, TAL
from bench.report import Table, Target, durations

TABLE = Table("Ibis and TATL", "To `str`. Ibis itself is given its print tag that escapes.")
CONTENDERS = (TAL, OUR_IBIS, OUR_TATL, "Ibis", "Jinja2", "MiniJinja")


@pytest.mark.parametrize("name", ["bigtable", "listing"])
def test_dialects(name, race, report):
    workload = workloads.workload(name)
    times = race(engines.to_text(CONTENDERS, workload.sources, workload.data(1)))
    report.add(TABLE, {"workload": name, **durations(times)})
    for engine, dialect in {OUR_IBIS: "Ibis", OUR_TATL: "TATL"}.items():
        if engine in times:
            work = f"{dialect}: time beside our TAL"
            report.judge(work, Target("at most", 1.25), times[engine] / times[TAL], name)
