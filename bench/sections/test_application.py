"""One whole page, as applications have them."""

from bench import application, engines, leads
from bench.report import Table, Target, amount, durations

TABLE = Table(
    "A whole page",
    f"A customer's {application.COUNT} orders, as rows from SQLite, to `str`. It has a layout, a "
    "macro for each order, translations, links with queries, dates and money. The query is not "
    "timed, and every engine calls the same functions to translate and to format money.",
)


def test_application(race, report):
    workload = application.workload()
    calls = engines.to_text(leads.contenders(["tal"]), workload.sources, workload.data(1))
    report.whole_page = times = race(calls)
    lead, size = leads.IN_TAL.lead(times), amount(len(calls[engines.TAL]().encode()))
    report.add(TABLE, {"size": size, **durations(times), "lead": str(lead)})
    report.judge("the whole page", Target("at least", 1), lead.times, peer=lead.peer)
