"""`process` on markup in which no element recurs, so that each has to be compiled."""

from html.parser import HTMLParser
from itertools import count
from time import process_time

import pytest

import talstream
from bench.report import Table, Target, amount, durations, ratio

TABLE = Table(
    "One pass, where every element differs",
    "Each element has its own attribute and two values, and each round has new elements. Their "
    "expressions either recur, or one of the two is new in each element too. `html.parser` only reads the same template.",
)
ELEMENTS = {
    "TAL": '<p id="p{n}" tal:attributes="title shop/city" tal:content="stock/k{key}">Part {n}</p>\n',
    "Ibis": '<p id="p{n}" title="{{{{ shop.city }}}}">{{{{ stock.k{key} }}}}</p>\n',
}
RESULT = '<p id="p{n}" title="Ghent">{key}</p>\n'
TARGETS = {"TAL": Target("at least", 0.6), "Ibis": Target("at least", 0.5)}


@pytest.mark.parametrize("expressions", ["recurring", "new"])
@pytest.mark.parametrize("language", ELEMENTS)
def test_varied(language, expressions, quick, race, report):
    element, elements = ELEMENTS[language], 100 if quick else 1000
    starts = count(100_000, elements)

    def document(element, numbers):
        return "".join(element.format(n=n, key=n if expressions == "new" else 0) for n in numbers)

    def fresh():
        start = next(starts)
        return range(start, start + elements)

    def processing():
        numbers = fresh()
        source = document(element, numbers).encode()
        data = {"shop": {"city": "Ghent"}, "stock": {f"k{n}": n for n in (0, *numbers)}}
        started = process_time()
        output = b"".join(talstream.process(source, data, dialect=language.lower()))
        seconds = process_time() - started
        assert output.decode() == document(RESULT, numbers), "the output is wrong"
        return seconds

    def reading():
        source, parser = document(element, fresh()), HTMLParser()
        started = process_time()
        parser.feed(source)
        parser.close()
        return process_time() - started

    times = race.sampled({"talstream": processing, "html.parser": reading})
    lead = times["html.parser"] / times["talstream"]
    size = amount(len(document(element, fresh())))
    row = {"dialect": language, "expressions": expressions, "size": size}
    report.add(TABLE, {**row, **durations(times), "lead": ratio(lead)})
    work = f"`process` in {language}, where every element differs"
    report.judge(work, TARGETS[language], lead, f"{expressions} expressions", "html.parser")
