"""What ordinary templates do, one construct a page, in every dialect that has it."""

import pytest

from bench import engines, everyday, leads
from bench.report import Table, Target, durations

TABLES = {
    "TAL": Table(
        "Everyday pages in TAL",
        f"Each repeats one construct for {everyday.COUNT} rows, to `str`. The lead is the fastest "
        "peer's time over that of the slower of talstream's `tal` and `chameleon` dialects.",
    ),
    "Ibis": Table("Everyday pages in Ibis", "Those whose construct the language has."),
    "TATL": Table("Everyday pages in TATL", "Those whose construct the language has."),
}
TYPICAL, EACH = Target("at least", 1.5, mean=True), Target("at least", 1)


@pytest.mark.parametrize("name", everyday.PAGES)
def test_everyday(name, languages, race, report):
    workload = everyday.workload(name)
    calls = engines.to_text(leads.contenders(languages), workload.sources, workload.data(1))
    if not calls.keys() & engines.OURS:
        return
    report.everyday[name] = times = race(calls)
    for language, lead in leads.leads(times):
        match = leads.MATCHES[language]
        shown = durations(times, match.ours + match.peers)
        about = {"what it has": everyday.PAGES[name]["what"]} if language == "TAL" else {}
        report.add(TABLES[language], {"page": name, **about, **shown, "lead": str(lead)})
        work = f"everyday pages in {language}"
        report.judge(f"{work}: geometric mean", TYPICAL, lead.times, name, lead.peer)
        if language == "TAL":
            report.judge(f"{work}: each page", EACH, lead.times, name, lead.peer)
