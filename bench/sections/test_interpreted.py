"""The engine as it runs where there is no C compiler, beside the other TAL interpreter."""

import pytest

from bench import children, workloads
from bench.engines import OUR_CHAMELEON, TAL, ZOPE
from bench.probes import elsewhere
from bench.report import Table, Target, durations, ratio

TABLE = Table("The interpreted engine", "With `TALSTREAM_PURE=1`, to `str`. The lead is TAL's.")


@pytest.mark.parametrize("name", workloads.NAMES)
def test_interpreted(name, outside, pace, report):
    who = str(children.ROOT.resolve()), "python", (TAL, OUR_CHAMELEON, ZOPE)
    times = children.probe(elsewhere.race, *who, name, outside, pace, TALSTREAM_PURE="1")
    lead = times[ZOPE] / times[TAL]
    report.add(TABLE, {"workload": name, **durations(times), "lead": ratio(lead)})
    report.judge(f"interpreted: speed beside {ZOPE}", Target("over", 1), lead, name)
