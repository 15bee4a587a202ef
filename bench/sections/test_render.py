"""The seven workloads through every engine, and the smallest of them as a server would send it."""

from pathlib import Path

import pytest

from bench import children, engines, leads, workloads
from bench.engines import OUR_CHAMELEON, OUR_IBIS, OUR_TATL, TAL, ZOPE
from bench.probes import elsewhere
from bench.report import Table, Target, durations

TABLE = Table(
    "Seven workloads",
    f"The pages that talstream was first tuned on: {workloads.ROWS:,} rows, except "
    "in `tiny`, to `str`. The lead is reckoned as for the everyday pages.",
)
DIALECTS = Table("Workloads in Ibis and TATL", "Ibis itself is given its print tag that escapes.")
STREAMED = Table(
    "A tiny page as bytes",
    "talstream joins the chunks of `stream_bytes`. MiniJinja renders a `str` and encodes it.",
)
IN_TAL = (*leads.contenders(["tal"]), "Mako", ZOPE)
IN_OTHERS = (OUR_IBIS, OUR_TATL, "Ibis", "MiniJinja")


@pytest.mark.parametrize("name", workloads.NAMES)
def test_render(name, workload, outside, pace, pytestconfig, race, report):
    times = race(engines.to_text(IN_TAL + IN_OTHERS, workload.sources, workload.data(1)))
    lead = leads.IN_TAL.lead(times)
    row = {"workload": name, "what it has": workloads.ABOUT[name], **durations(times, IN_TAL)}
    row["lead"] = str(lead)
    report.judge("the seven workloads", Target("at least", 1.4), lead.times, name, lead.peer)
    if folder := pytestconfig.option.release:
        who = str(Path(folder).resolve()), "compiled", (*leads.IN_TAL.ours, lead.peer)
        before = leads.IN_TAL.lead(children.probe(elsewhere.race, *who, name, outside, pace))
        row["the release's lead"] = str(before)
        work = "the seven workloads: lead beside the release's"
        report.judge(work, Target("at least", 1), lead.times / before.times, name, lead.peer)
    report.add(TABLE, row)
    if OUR_IBIS in times:
        report.add(DIALECTS, {"workload": name, **durations(times, IN_OTHERS)})


def joined(dialect, sources, data):
    stream = engines.our_template(dialect, sources[dialect]).stream_bytes
    return lambda: b"".join(stream(data))


@pytest.mark.parametrize("name", ["tiny"])
def test_streamed(name, workload, race, report):
    match, data = leads.Match((TAL, OUR_CHAMELEON), ("MiniJinja",)), workload.data(1)
    calls = {ours: joined(engines.OURS[ours], workload.sources, data) for ours in match.ours}
    render = engines.minijinja(workload.sources["jinja"], data)
    times = race(calls | {"MiniJinja": lambda: render().encode()})
    lead = match.lead(times)
    report.add(STREAMED, {"workload": name, **durations(times), "lead": str(lead)})
    work = "a tiny page through `stream_bytes`"
    report.judge(work, Target("at least", 1.5), lead.times, peer=lead.peer)
