"""`process` on markup in which no element recurs, so that each has to be compiled."""

from html.parser import HTMLParser
from itertools import count
from time import process_time

import pytest

import talstream
from bench.report import Table, Target, amount, durations, ratio

TABLE = Table(
    "One pass, where every element differs",
    "Each element has an `id` of its own, and each round has new elements. A plain one has one "
    "value, whose expression recurs. A busy one has two, and one of its expressions is new. "
    "`html.parser` only reads the same template.",
)
ELEMENTS = {
    ("TAL", "plain"): '<p id="p#" tal:content="shop/city">Town #</p>\n',
    ("TAL", "busy"): '<p id="p#" tal:attributes="title shop/city" tal:content="stock/k#">#</p>\n',
    ("Ibis", "plain"): '<p id="p#">{{ shop.city }}</p>\n',
    ("Ibis", "busy"): '<p id="p#" title="{{ shop.city }}">{{ stock.k# }}</p>\n',
}
RESULTS = {"plain": '<p id="p#">Ghent</p>\n', "busy": '<p id="p#" title="Ghent">#</p>\n'}
TARGETS = {"TAL": Target("at least", 0.6), "Ibis": Target("at least", 0.5)}


def document(element, numbers):
    return "".join(element.replace("#", str(n)) for n in numbers)


@pytest.mark.parametrize(("language", "kind"), ELEMENTS)
def test_varied(language, kind, quick, race, report):
    element, elements = ELEMENTS[language, kind], 100 if quick else 1000
    starts = count(100_000, elements)

    def fresh():
        start = next(starts)
        return range(start, start + elements)

    def processing():
        numbers = fresh()
        source = document(element, numbers).encode()
        data = {"shop": {"city": "Ghent"}, "stock": {f"k{n}": n for n in numbers}}
        started = process_time()
        output = b"".join(talstream.process(source, data, dialect=language.lower()))
        seconds = process_time() - started
        assert output.decode() == document(RESULTS[kind], numbers), "the output is wrong"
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
    row = {"dialect": language, "elements": kind, "size": size}
    report.add(TABLE, {**row, **durations(times), "lead": ratio(lead)})
    work = f"`process` in {language}, where every element differs"
    report.judge(work, TARGETS[language], lead, kind, "html.parser")
