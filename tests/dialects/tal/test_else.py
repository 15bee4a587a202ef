# ruff: noqa: E501
import pytest

from talstream import Template, TemplateSyntaxError, process
from tests.ways import rendered

CHAIN = '<a tal:condition="a">A</a> <!-- or --> <b tal:else="" tal:condition="b">B</b><c tal:else="">C</c>'
LIST = '<i tal:repeat="x xs" tal:condition="a" tal:content="x"/><b tal:else="">none</b>'


@pytest.mark.parametrize("dialect", ["tal", "chameleon"])
@pytest.mark.parametrize(
    ("source", "data", "expected"),
    [
        (CHAIN, {"a": 1}, "<a>A</a> <!-- or --> "),
        (CHAIN, {"a": 0, "b": 1}, " <!-- or --> <b>B</b>"),
        (CHAIN, {"a": 0, "b": 0}, " <!-- or --> <c>C</c>"),
        (LIST, {"a": 1, "xs": [1]}, "<i>1</i>"),
        (LIST, {"a": 1, "xs": ()}, "<b>none</b>"),
        (LIST, {"a": 1, "xs": None}, "<b>none</b>"),
        (LIST, {"a": 0}, "<b>none</b>"),
        ('<a tal:condition="a"><i tal:condition="b"/></a><c tal:else=""/>', {"a": 1, "b": 0}, "<a></a>"),
        ('<i tal:condition="b"/>-<a tal:condition="a"/><c tal:else=""/>', {"a": 1, "b": 0}, "-<a/>"),
        ('<tal:x repeat="a xs"><a tal:condition="a"/><c tal:else=""/></tal:x>', {"xs": [0, 1, 0]}, "<c/><a/><c/>"),
        ('<a tal:condition="a"/><c tal:else="" tal:define="x missing"/>', {"a": 1}, "<a/>"),
        ('<a tal:condition="bad" tal:on-error="string:!"/><c tal:else=""/>', {}, "<a>!</a>"),
        ('<tal:if condition="a">A</tal:if><tal:or else="">B</tal:or>', {"a": 0}, "B"),
        ('<a tal:condition="a"/><c tal:else=""/>' * 4, {"a": 0}, "<c/>" * 4),
    ],
)  # fmt: skip
def test_else_is_written_if_the_element_before_it_was_not(source, data, expected, dialect):
    assert rendered(source, data, dialect=dialect) == expected
    assert b"".join(process(source, data, dialect=dialect)).decode() == expected


def test_a_generator_is_read_once():
    template = Template(LIST)
    assert template.render(a=1, xs=iter(())) == "<b>none</b>"
    assert template.render(a=1, xs=iter("ab")) == "<i>a</i><i>b</i>"


def test_a_macro_that_was_used_elsewhere_leaves_nothing_behind():
    source = (
        '<x tal:define="a python:0" metal:use-macro="template/macros/m"/>'
        '<b tal:condition="a"/><c tal:else=""/>'
        '<i metal:define-macro="m" tal:condition="a"/><c tal:else=""/>'
    )
    assert Template(source).render(a=1) == "<b/><i/>"


@pytest.mark.parametrize(
    ("source", "column", "words"),
    [
        ('<a/><b tal:else=""/>', 5, "must follow"),
        ('<a tal:condition="a"/>x<b tal:else=""/>', 24, "must follow"),
        ('<a tal:condition="a"/><hr><b tal:else=""/>', 27, "must follow"),
        ('<a tal:condition="a"><b tal:else=""/></a>', 22, "must follow"),
        ('<p><a tal:condition="a"/></p><b tal:else=""/>', 30, "must follow"),
        ('<a tal:condition="a"/><b tal:else=""/><b tal:else=""/>', 39, "must follow"),
        ('<a tal:condition="a"/><b tal:else="b"/>', 36, "takes no value"),
    ],
)
def test_an_else_out_of_place_is_refused(source, column, words):
    for compile in (Template, lambda source: list(process(iter(source), {"a": 1}))):
        with pytest.raises(TemplateSyntaxError, match=words) as caught:
            compile(source)
        assert caught.value.column == column


@pytest.mark.parametrize("statement", ["tal:else", "metal:params", "metal:args", "i18n:count"])
def test_strict_has_none_of_the_new_statements(statement):
    with pytest.raises(TemplateSyntaxError, match="strict=False"):
        Template(f'<a tal:condition="a"/><b {statement}="a"/>', strict=True)
