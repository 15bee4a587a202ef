"""Every workload through every engine, to `str` and to `bytes`."""

import re
from functools import partial

import pytest

from bench import engines, workloads
from bench.engines import OUR_CHAMELEON, TAL, ZOPE
from bench.report import Table, Target, durations, ratio

RIVALS = ("MiniJinja", "Jinja2", "Chameleon")
CONTENDERS = (TAL, OUR_CHAMELEON, *RIVALS, "Mako", ZOPE)
LEADS = dict.fromkeys(workloads.NAMES, 3) | {"expressions": 2, "layout": 2, "tiny": 2}
LEADS_TO_BYTES = {"MiniJinja": 2, "Chameleon": 5}  # on bigtable and listing
STREAMED = {engine: f"{engine}, streamed" for engine in (TAL, OUR_CHAMELEON)}
VALUE = re.compile(r'((?<=>)[^<\n]+|(?<==")[^"]+)')

NOTE = (
    "The floor only joins the finished page's ready-made pieces. The lead is the time of the "
    "fastest of MiniJinja, Jinja2 and Chameleon, over talstream's in TAL and in Chameleon's syntax."
)
TABLES = {
    "str": Table("Rendering to str", NOTE),
    "bytes": Table(
        "Rendering to bytes",
        "In UTF-8. The peers encode a `str`. talstream's time is the better of doing that, which "
        "suits a tiny page, and joining its `stream_bytes`.",
    ),
}


def encoded(render):
    return lambda: render().encode()


def joined(engine, sources, data):
    dialect = engines.OURS[engine]
    stream = engines.our_template(dialect, sources[dialect]).stream_bytes
    return lambda: b"".join(stream(data))


def floor(page):
    """Markup and values take turns, as they do in an engine's output."""
    if isinstance(page, str):
        return partial("".join, VALUE.split(page))
    return partial(b"".join, [piece.encode() for piece in VALUE.split(page.decode())])


@pytest.mark.parametrize("output", TABLES)
@pytest.mark.parametrize("name", workloads.NAMES)
def test_render(name, output, workload, race, report):
    data = workload.data(1)
    calls = engines.to_text(CONTENDERS, workload.sources, data)
    if output == "bytes":
        calls = {engine: encoded(render) for engine, render in calls.items()}
        calls |= {STREAMED[engine]: joined(engine, workload.sources, data) for engine in STREAMED}
    times = race(calls | {"floor": floor(calls[TAL]())})
    if output == "bytes":
        times = {
            engine: min(seconds, times[STREAMED.get(engine, engine)])
            for engine, seconds in times.items()
            if engine not in STREAMED.values()
        }

    fastest = min(times[rival] for rival in RIVALS)
    leads = {"TAL": fastest / times[TAL], "Chameleon syntax": fastest / times[OUR_CHAMELEON]}
    lead = ", ".join(map(ratio, leads.values()))
    report.add(TABLES[output], {"workload": name, **durations(times), "lead": lead})
    for syntax, value in leads.items():
        work = f"`{name}` in {syntax}: speed beside the fastest peer"
        report.judge(work, Target("at least", LEADS[name]), value, f"to {output}")
    if output == "bytes":
        report.charted[name] = times
    if output == "bytes" and name in ("bigtable", "listing"):
        for rival, least in LEADS_TO_BYTES.items():
            work = f"to bytes: speed beside {rival}"
            report.judge(work, Target("at least", least), times[rival] / times[TAL], name)
