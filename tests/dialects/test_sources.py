"""What Ibis and TATL do with the containers and iterators that their own functions look into."""

import os
from itertools import count

import pytest

from talstream import LimitError, RenderError, Template
from tests.sources import Rows

CYCLE = "{% for x in 1, 2 %}{% cycle rows %}{% endfor %}"


@pytest.mark.parametrize(
    ("dialect", "source"),
    [
        ("ibis", CYCLE),
        ("ibis", "{% for a, b in [rows] %}{% endfor %}"),
        ("tatl", "{any(rows)}"),
        ("tatl", "{all(rows)}"),
        ("tatl", "{sum(zip(rows))}"),
        ("tatl", "{any(batch(rows, 2))}"),
        ("tatl", "{any(forloop(rows))}"),
    ],
)
def test_a_source_that_is_left_half_read_is_closed(dialect, source):
    reading = (rows := Rows()).read()
    Template(source, dialect=dialect).render(rows=reading)
    assert rows.closed


def test_a_cycle_closes_its_source_after_an_error_and_in_an_abandoned_stream():
    template = Template(CYCLE + "{{ f() }}", dialect="ibis", chunk_size=1)
    reading = (rows := Rows()).read()
    with pytest.raises(RenderError):
        template.render(rows=reading)
    assert rows.closed
    reading = (rows := Rows()).read()
    next(stream := template.stream(rows=reading))
    assert not rows.closed
    stream.close()
    assert rows.closed


@pytest.mark.parametrize(
    ("dialect", "source"),
    [
        ("ibis", "{{ rows|join }}"),
        *[("tatl", f"{{{name}(rows)}}") for name in "len sum max sorted reversed".split()],
        ("tatl", "{rows}"),
        ("tatl", "{{a: rows}}"),
        ("tatl", "{[*rows]}"),
        ("tatl", "{rows[1]}"),
        ("tatl", '<a onclick="f({rows})">'),
        ("tatl", '<do for="forloop(rows)">{.length}</do>'),
    ],
)
def test_an_endless_source_meets_the_limit_on_steps_and_is_closed(dialect, source):
    reading = (rows := Rows()).read()
    with pytest.raises(LimitError, match="steps"):
        Template(source, dialect=dialect, limits={"steps": 100}).render(rows=reading)
    assert rows.closed and rows.pulled < 200


@pytest.mark.parametrize(("dialect", "source"), [("ibis", "{{ rows|join }}"), ("tatl", "{rows}")])
def test_an_endless_source_meets_the_limit_on_output(dialect, source):
    with pytest.raises(LimitError, match="output_size"):
        Template(source, dialect=dialect, limits={"output_size": 100}).render(rows=count())


@pytest.mark.parametrize(
    ("dialect", "source"),
    [
        ("ibis", "{{ context.resolve('xs.0.sep') }}"),
        ("ibis", "{{ is_defined('xs.0.sep') }}"),
        ("ibis", "{{ (xs|first).sep }}"),
        ("ibis", "{% for x in xs %}{{ x.sep }}{% endfor %}"),
        ("ibis", "{% for x, y in [xs] %}{{ x.sep }}{% endfor %}"),
        ("tatl", "{xs[0].sep}"),
        ("tatl", "{max(xs).sep}"),
        ("tatl", "{len(groupby(xs, 'sep'))}"),
        ("tatl", '<do def="f(x)">{x.sep}</do>{len(sorted(xs, f))}'),
        ("tatl", '<do for="i, x in xs">{x.sep}</do>'),
        ("tatl", '<do for="forloop(xs)">{.value.sep}</do>'),
        ("tatl", '<do for="forloop(xs, {total: {sep: max}})" if=".post">{.value}</do>'),
    ],
)
def test_only_a_trusted_template_reaches_a_module_in_a_list(dialect, source):
    assert Template(source, dialect=dialect, trusted=True).render(xs=[os])
    with pytest.raises(RenderError, match="out of reach"):
        Template(source, dialect=dialect).render(xs=[os])
