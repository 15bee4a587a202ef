"""Runaway input ends in a result or a LimitError: no crash, no RecursionError, no long wait."""

from itertools import count

import pytest

from talstream import LimitError, Limits, Template, TemplateSyntaxError, process

MANY = 100_000
DEEP = 9_000

TOO_MUCH = {
    "nested elements": ("<div>" * MANY, "element_depth"),
    "nested statements": ('<b tal:condition="n">' * MANY, "element_depth"),
    "brackets": ('<p tal:content="python:' + "(" * MANY + ")" * MANY + '"/>', "expression_depth"),
    "sums": ('<p tal:content="python:n' + "+n" * MANY + '"/>', "expression_depth"),
    "signs": ('<p tal:content="python:' + "-" * MANY + 'n"/>', "expression_depth"),
    "attributes of attributes": (
        '<p tal:content="python:n' + ".a" * 200 + '"/>',
        "expression_depth",
    ),
    "negations": ('<p tal:content="' + "not:" * MANY + 'n"/>', "expression_depth"),
    "strings": ('<p tal:content="' + "string:${python:" * 500 + 'n"/>', "expression_depth"),
}
BIG_BUT_FINE = {
    "attributes": "<p " + " ".join(f"a{n}=1" for n in range(MANY)) + ' tal:content="n"/>',
    "settings": '<p tal:attributes="' + ";".join(f"a{n} n" for n in range(20_000)) + '"/>',
    "definitions": '<p tal:define="' + ";\n".join(f"a{n} n" for n in range(20_000)) + '"/>',
    "globals": '<p tal:define="' + ";".join(f"a{n} n;global g n" for n in range(2_000)) + '"/>',
    "alternatives": '<p tal:content="' + "no | " * 20_000 + 'n"/>',
    "segments": '<p tal:content="n' + "/real" * MANY + '"/>',
    "substitutions": '<p tal:content="string:' + "${n}." * 20_000 + '"/>',
    "semicolons": '<p tal:define="a string:' + ";" * MANY * 10 + '"/>',
    "references": '<p tal:define="' + ";".join(f"a{n} string:&lt;" for n in range(20_000)) + '"/>',
    "spaces": '<p tal:content="' + " " * MANY * 10 + 'n"/>',
    "loops": '<b tal:repeat="x python:[1]">' * DEEP + "</b>" * DEEP,
    "conditions": '<b tal:condition="n">' * DEEP + "</b>" * DEEP,
    "handlers": '<b tal:on-error="n">' * DEEP + "</b>" * DEEP,
    "less-than signs": "<" * MANY * 10,
    "ampersands": "&" * MANY * 10,
    "dollars": "$" * MANY * 10,
}


@pytest.mark.parametrize("name", TOO_MUCH)
def test_too_much_is_a_limit_error_with_a_place(name):
    source, limit = TOO_MUCH[name]
    with pytest.raises(LimitError, match=limit) as caught:
        Template(source)
    assert caught.value.line == 1


@pytest.mark.parametrize("name", BIG_BUT_FINE)
def test_big_input_compiles_and_runs(name):
    assert Template(BIG_BUT_FINE[name]).render(n=1).startswith(BIG_BUT_FINE[name][:1])


@pytest.mark.parametrize("markup", ["html", "text"])
@pytest.mark.parametrize(
    "unit",
    ["${", "${'", "${ </", "${n}", '${"""', "${string:", "$", "${\n'", "${'" + "\\'" * 49_000],
    ids=lambda unit: unit[:9],
)
def test_megabytes_of_openers_get_an_answer(unit, markup):
    source = unit * (200_000 // len(unit))
    try:
        assert Template(source, dialect="chameleon", markup=markup).render(n=1)
    except (LimitError, TemplateSyntaxError) as error:
        assert error.line


@pytest.mark.parametrize(
    ("source", "limits"),
    [
        ('<i tal:repeat="x endless">a</i>', {"output_size": 1000}),
        ('<p tal:on-error="nothing"><i tal:repeat="x endless">a</i></p>', {"output_size": 1000}),
        ('<p tal:on-error="nothing"><tal:x repeat="x endless"/></p>', {"steps": 5000}),
        ('<p tal:replace="structure endless"/>', Limits(steps=10)),
        ('<p tal:define="a defer:a" tal:content="a"/>', {}),
        (
            '<p metal:define-macro="m"><b metal:use-macro="template/macros/m"/></p>',
            {"macro_depth": 10**4},
        ),
    ],
)
def test_a_render_that_would_not_end_is_stopped(source, limits):
    template = Template(source, limits=limits, chunk_size=64)
    for consume in (template.render, lambda **data: list(template.stream(data))):
        with pytest.raises(LimitError) as caught:
            consume(endless=count())
        assert caught.value.line == 1


def test_a_tag_may_have_very_many_interpolated_attributes():
    source = "<p " + " ".join(f'a{n}="${{n}}"' for n in range(20_000)) + ">"
    assert Template(source, dialect="chameleon").render(n=1).count('"1"') == 20_000


def test_a_limit_is_not_passed_by_reaching_it():
    source = '<tal:x repeat="x xs" content="x"/>'
    limits = {"output_size": 3, "steps": 3}
    assert b"".join(process(source, {"xs": "abc"}, limits=limits)) == b"abc"
    for name in limits:
        with pytest.raises(LimitError, match=name):
            Template(source, limits={name: 3}).render(xs="abcd")
