import random
from datetime import date, datetime

import pytest

from talstream import Template, evaluate


@pytest.mark.parametrize("places", range(10))
def test_floats_are_formatted_as_python_formats_them(places):
    chance = random.Random(places)
    numbers = [0.0, -0.0, 0.5, 1.5, 2.5, 2.675, 1.005, -0.001, 1e9, 1e22, 5e-324, 999999999.5]
    numbers += [float("inf"), float("nan"), 3, True]
    numbers += [chance.randrange(-9999, 9999) / chance.choice([8, 200, 2000]) for _ in range(500)]
    numbers += [chance.random() * 10 ** chance.randrange(-5, 12) for _ in range(500)]
    forms = f"${{'a%.{places}fb' % x}} ${{'{{:.{places}f}}'.format(x)}} ${{f'{{x:.{places}f}}'}};"
    page = Template(f'<tal:x repeat="x xs">{forms}</tal:x>', dialect="chameleon").render(xs=numbers)
    assert page == "".join(f"a{x:.{places}f}b {x:.{places}f} {x:.{places}f};" for x in numbers)


@pytest.mark.parametrize("text", ["f%d", "%s", "%%d", "%%%d", "%5d", "%d%d", "%dx", "%x", "d"])
def test_whole_numbers_are_formatted_as_python_formats_them(text):
    template = Template("${text % n | 'error'}", dialect="chameleon")
    for n in (0, -12, 10**30, True):
        try:
            expected = text % n
        except TypeError:
            expected = "error"
        assert template.render(text=text, n=n) == expected


@pytest.mark.parametrize("day", [date(2024, 2, 9), date(999, 12, 31), datetime(2024, 1, 2, 3)])
def test_a_date_is_written_as_str_gives_it(day):
    assert Template('<b tal:replace="day"/>').render(day=day) == str(day)


@pytest.mark.parametrize(
    ("number", "expected"), [(0.125, "0.125"), (-1.5, "-1.5"), (1e21, "1e%2B21"), (0.0, "0.0")]
)
def test_a_float_is_encoded_where_it_must_be(number, expected):
    page = Template('<a href="?n=${n}">', dialect="chameleon").render(n=number)
    assert page == f'<a href="?n={expected}">'


@pytest.mark.parametrize("trusted", [True, False])
@pytest.mark.parametrize(
    "source", ["xs[-1]", "-2 ** 2", "- -3", "-True", "'<'.join(xs)", "''.join(xs)"]
)
def test_what_is_worked_out_at_compile_time_is_what_python_gives(source, trusted):
    names = {"xs": ["a", "b"]}
    assert evaluate(f"python:{source}", names, trusted=trusted) == eval(source, dict(names))
