import random

import pytest

from talstream import Template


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
