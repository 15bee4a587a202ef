"""A column of money or dates in the reader's language, beside Jinja2 calling Babel."""

from functools import partial

import pytest

import talstream
from bench import everyday
from bench.report import Table, Target, durations, ratio

TABLE = Table(
    "Money and dates",
    f"A column of {everyday.COUNT} values in German. Jinja2's filters are Babel's functions, given "
    "a `Locale` that has been parsed already. The lead is that of talstream's slowest dialect.",
)
# The column's key, the filter and its argument, and Babel's function.
COLUMNS = {
    "money": ("postage", "money", "'EUR'", "numbers.format_currency"),
    "numbers": ("kilos", "number", "'#,##0.0#'", "numbers.format_decimal"),
    "dates": ("sent", "date", "'long'", "dates.format_date"),
    "dates and times": ("sent", "datetime", "'short'", "dates.format_datetime"),
}
CELLS = {
    "tal": """<td tal:repeat="p rows" tal:content="python:fmt.{1}(p['{0}'], {2})"></td>""",
    "ibis": "{{% for p in rows %}}<td>{{{{ p.{0}|{1}({2}) }}}}</td>{{% endfor %}}",
    "tatl": '<td for="p in rows">{{p.{0}|{1}({2})}}</td>',
}


@pytest.mark.parametrize("name", COLUMNS)
def test_formats(name, race, report):
    key, filter_name, argument, function = COLUMNS[name]
    module, _, function = function.partition(".")
    locale = pytest.importorskip("babel").Locale.parse("de")
    function = getattr(pytest.importorskip(f"babel.{module}"), function)
    data = {"rows": everyday.dicts(), "target_language": "de"}
    sources = {dialect: cell.format(key, filter_name, argument) for dialect, cell in CELLS.items()}
    calls = {
        f"talstream ({dialect})": partial(talstream.Template(source, dialect=dialect).render, data)
        for dialect, source in sources.items()
    }
    jinja = pytest.importorskip("jinja2").Environment(autoescape=True)
    jinja.filters[filter_name] = partial(function, locale=locale)
    peer = jinja.from_string(sources["ibis"].replace(f"p.{key}", f"p['{key}']"))
    times = race({**calls, "Jinja2": partial(peer.render, data)})
    lead = times["Jinja2"] / max(times[each] for each in calls)
    report.add(TABLE, {"column": name, **durations(times), "lead": ratio(lead)})
    report.judge("a column of money or dates", Target("at least", 2), lead, name, "Jinja2")
