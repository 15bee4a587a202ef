from itertools import count
from types import SimpleNamespace

import pytest
from markupsafe import Markup

from talstream import Event, RenderError, Template, TemplateSyntaxError, tokenize
from tests.ways import rendered

DATA = {"s": "a<b", "n": 0, "xs": [1, 2], "d": {"k": "v"}, "m": Markup("<hr>"), "none": None}
XML = '<?xml version="1.0"?>'

OUTPUTS = {
    "content": {
        '<p tal:content="s">x</p>': "<p>a&lt;b</p>",
        '<p tal:content="structure s">x</p>': "<p>a<b</p>",
        '<p tal:content="m"/>': "<p><hr></p>",
        '<p tal:content="none">x</p>': "<p></p>",
        '<p tal:content="default">x<b tal:replace="n"/></p>': "<p>x0</p>",
        '<P TAL:CONTENT="n" />': "<P>0</P>",
        '<p tal:content="n;"/>': "<p>0</p>",
        '<p tal:content="\n  text\n  n\n"/>': "<p>0</p>",
        '<p tal:define="text n" tal:content="text"/>': "<p>0</p>",
        '<p tal:define="structure n" tal:content="structure | s"/>': "<p>0</p>",
        '<p data-tal-content="n" data-i18n-options="x"/>': '<p data-i18n-options="x">0</p>',
        "<p tal:content=\"python:b'\\xc3\\xa9'\"/>": "<p>é</p>",
        '<ul><li tal:content="n">a<li>b</ul>': "<ul><li>0<li>b</ul>",
    },
    "replace": {
        '<p tal:replace="s">x</p>': "a&lt;b",
        '<p tal:replace="default">x</p>': "x",
        '<p tal:replace="(if) n">x</p>': "<p>x</p>",
        '<p tal:replace="s" tal:attributes="id n"/>': "a&lt;b",
        '<p tal:replace="structure m" tal:attributes="id s; x none"/>': '<hr id="a&lt;b">',
        '<p tal:replace="structure none" tal:attributes="id n"/>': "",
        '<p tal:replace="structure string:<a ID=1 x y>z</a><b>" '
        'tal:attributes="id n; x none; y default; d"/>': '<a id="0" y k="v">z</a><b>',
        '<p tal:replace="structure string:<a>" tal:attributes="href string:?q=${s}"/>': (
            '<a href="?q=a%3Cb">'
        ),
        '<script tal:replace="structure m"/>.': "<hr>.",
    },
    "define": {
        '<p tal:define="a n; b a;" tal:content="b"/>': "<p>0</p>",
        '<p tal:define="my-name s" tal:content="my-name"/>': "<p>a&lt;b</p>",
        '<p tal:define="(a, b) xs" tal:content="b"/>': "<p>2</p>",
        '<p tal:define="global (a, b) xs"/><i tal:replace="a"/>': "<p/>1",
        '<p tal:define="global n" tal:content="global"/>': "<p>0</p>",
        '<p tal:define="a s"><b tal:define="a (if) n" tal:replace="a"/></p>': "<p>a&lt;b</p>",
        '<p tal:define="a (if exists) no" tal:content="exists:a"/>': "<p>0</p>",
        '<p tal:define="global a (if) n"/><i tal:replace="exists:a"/>': "<p/>0",
        '<p tal:define="a n"><b tal:repeat="x xs" tal:define="global a python:a + 1" '
        'tal:omit-tag=""/><b tal:replace="a"/></p><i tal:replace="a"/>': "<p>1</p>1",
    },
    "condition": {
        '<p tal:condition="n">x</p>.': ".",
        '<p tal:condition="(if) n">x</p>': "<p>x</p>",
        '<p tal:condition="n"><div>x</div></p>.': ".",
        '<script src="a" tal:condition="s"/><p tal:content="s"/>': (
            '<script src="a"></script><p>a&lt;b</p>'
        ),
    },
    "repeat": {
        'a\r\n\t<i tal:repeat="x xs"/>b': "a\r\n\t<i/>\r\n\t<i/>b",
        'a\r <i tal:repeat="x xs"/>': "a\r <i/>\r <i/>",
        'a\n <i tal:repeat="x none"/>\nb': "a\nb",
        'a\n b <i tal:repeat="x xs"/>': "a\n b <i/><i/>",
        '<i tal:repeat="x python:n and xs"/>.': ".",
        '<i tal:repeat="k d" tal:content="k"/>': "<i>k</i>",
        '<p tal:define="x n"><i tal:repeat="x (if) n" tal:content="x"/></p>': "<p><i>0</i></p>",
        '<i tal:repeat="x default">once</i>': "<i>once</i>",
        '<tal:x repeat="xs xs" replace="xs"/><i tal:replace="xs"/>': "12[1, 2]",
        '<select><option tal:repeat="x xs" tal:content="x"></select>': (
            "<select><option>1<option>2</select>"
        ),
    },
    "attributes": {
        "<a a='1'  b=2 c tal:attributes=\"b n; z s; a default\">x</a>": (
            '<a a=\'1\'  b="0" c z="a&lt;b">x</a>'
        ),
        '<a id="1" id="2" tal:attributes="id none"/>': "<a/>",
        '<a tal:define="a n"href="/"/>': '<a href="/"/>',
        '<a x=1 tal:define="a n"/>': "<a x=1 />",
        '<svg viewbox="1" tal:attributes="viewBox n"/>': '<svg viewBox="0"/>',
        '<a tal:attributes="@click.stop n; :id n; v-on:x n"/>': (
            '<a @click.stop="0" :id="0" v-on:x="0"/>'
        ),
        '<input tal:attributes="checked s; disabled n; required xs; open n; hidden string:x">': (
            '<input checked="checked" required="required" hidden="x">'
        ),
        '<a tal:attributes="title python:False"/>': '<a title="False"/>',
        '<a tal:attributes="onclick structure string:f(${n})"/>': '<a onclick="f(0)"/>',
        '<a tal:attributes="href no | string:/?q=${s}"/>': '<a href="/?q=a%3Cb"/>',
        '<a k="1" id="2" tal:attributes="d"/>': '<a id="2" k="v"/>',
        '<a tal:attributes="k n; d"/><a tal:attributes="d; k n"/>': '<a k="v"/><a k="0"/>',
        "<a tal:attributes=\"python:{'checked': 1, 'open': 0}; none\"/>": '<a checked="checked"/>',
        XML + '<a B="1" tal:attributes="b n; checked n"/>': XML + '<a B="1" b="0" checked="0"/>',
    },
    "omit-tag": {
        '<b tal:repeat="x python:0, 1" tal:omit-tag="x" tal:content="x"/>': "<b>0</b>1",
        '<b tal:omit-tag="n"><i tal:omit-tag="s">x</i></b>': "<b>x</b>",
        '<b tal:omit-tag="(if) n">x</b>': "<b>x</b>",
        '<script tal:repeat="x python:0, 1" tal:omit-tag="x" tal:content="s"/>': (
            '<script>"a\\u003cb"</script>a&lt;b'
        ),
        '<tal:block comment="why">x</tal:block><metal:x/>': "x",
    },
    "on-error": {
        '<p id="a" tal:attributes="id no" tal:on-error="s">x</p>': '<p id="a">a&lt;b</p>',
        '<tal:x on-error="structure m">x<b tal:content="no"/></tal:x>': "<hr>",
        '<p tal:on-error="nothing" tal:content="no"/>': "<p></p>",
        '<p tal:on-error="string:${error/lineno}">\n<b tal:content="no"/></p>': "<p>2</p>",
        '<p tal:on-error="string:out">a<b tal:on-error="no" tal:content="no"/></p>': "<p>out</p>",
        '<p tal:on-error="s">a<b tal:on-error="n" tal:content="no"/>b</p>': "<p>a<b>0</b>b</p>",
        '<p tal:define="n s" tal:on-error="n"><b tal:repeat="n xs" tal:content="no"/></p>': (
            "<p>0</p>"
        ),
        '<i tal:repeat="x python:1, 0, 2">'
        '<tal:x on-error="string:!" content="python:2 // x"/></i>': ("<i>2</i><i>!</i><i>1</i>"),
    },
    "switch": {
        '<p tal:switch="n"><b tal:case="s"/><i tal:case="n"/><u tal:case="no"/></p>': "<p><i/></p>",
        '<tal:x repeat="x xs" switch="x"><b tal:case="python:2"/><i tal:case="default"/></tal:x>': (
            "<i/><b/>"
        ),
        '<tal:x switch="n"><b tal:case="n" tal:switch="s"><i tal:case="s"/></b>'
        '<u tal:case="default"/></tal:x>': "<b><i/></b>",
    },
    "namespaces": {
        '<html xmlns:tal="http://xml.zope.org/namespaces/tal" lang="en"></html>': (
            '<html lang="en"></html>'
        ),
        XML + '<r xmlns:tal="urn:other" tal:content="s"/>': (
            XML + '<r xmlns:tal="urn:other" tal:content="s"/>'
        ),
        XML + '<r>&nbsp;<a tal:content="string:&nbsp;"/></r>': XML + "<r>&nbsp;<a>\xa0</a></r>",
    },
}


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        pytest.param(*case, id=f"{statement}-{number}")
        for statement, cases in OUTPUTS.items()
        for number, case in enumerate(cases.items())
    ],
)
def test_output(source, expected):
    assert rendered(source, DATA) == expected


@pytest.mark.parametrize(
    ("source", "column", "message"),
    [
        ('<p id="a" tal:contnet="x"/>', 11, "did you mean 'tal:content'"),
        ('<tal:block repaet="x xs"/>', 12, "did you mean 'tal:repeat'"),
        ('<p tal:use-macro="x"/>', 4, "did you mean 'metal:use-macro'"),
        ('<p tal:content=""/>', 4, "needs a value"),
        ('<p tal:content="a" tal:content="b"/>', 20, "twice"),
        ('<p tal:content="a" tal:replace="b"/>', 1, "both"),
        ('<p tal:define="a b; c"/>', 21, "a name and then an expression"),
        ('<p tal:define="a string:&amp;&lt;; b pyton:1"/>', 38, "did you mean 'python'"),
        ('<p tal:repeat="global a b"/>', 16, "always local"),
        ('<p tal:attributes="a b; A c"/>', 25, "set twice"),
        ("<p></p></tal:block>", 8, "no start tag"),
        ('<p tal:case="a"/>', 1, "tal:switch"),
        ('<p tal:flush="a"/>', 15, "no value"),
        ('<br tal:content="a">', 1, "no content"),
        ('<div><b tal:condition="a"></div>', 6, "add </b>"),
        ('<p tal:content="string:a"><b tal:content="python:("/></p>', 43, "not a Python"),
    ],
)
def test_a_fault_is_reported_where_it_is(source, column, message):
    with pytest.raises(TemplateSyntaxError, match=message) as caught:
        Template("\n" + source)
    assert (caught.value.line, caught.value.column) == (2, column)
    assert str(caught.value).endswith(f"\n    {source}\n    {' ' * (column - 1)}^")


@pytest.mark.parametrize(
    "source",
    [
        '<p tal:omit-tag=""/>',
        '<p tal:on-error="a"/>',
        "<tal:block/>",
        '<p tal:repeat="x xs" tal:replace="x"/>',
        '<p tal:define="(a, b) xs"/>',
        '<p tal:attributes="d"/>',
        '<p tal:content="a | b"/>',
        '<p tal:content="a/?b"/>',
    ],
)
def test_strict_refuses_what_tal_1_0_lacks(source):
    Template(source)
    with pytest.raises(TemplateSyntaxError):
        Template(source, strict=True)


def test_classic_output_knows_only_the_old_boolean_attributes():
    source = '<input tal:attributes="checked no; required no">'
    assert Template(source).render(no=False) == "<input>"
    assert Template(source, escape="classic").render(no=False) == '<input required="False">'


def test_strict_evaluates_content_before_attributes():
    source = '<p tal:attributes="id next" tal:content="next"/>'
    assert Template(source, strict=True).render(next=count().__next__) == '<p id="1">0</p>'
    assert Template(source).render(next=count().__next__) == '<p id="0">1</p>'


def test_strict_looks_at_locals_before_globals():
    source = (
        '<p tal:define="a s"><b tal:define="global a n" tal:replace="a"/></p><i tal:replace="a"/>'
    )
    assert rendered(source, DATA, strict=True) == "<p>a&lt;b</p>0"


@pytest.mark.parametrize(
    "make",
    [
        lambda: iter(["a <", "b cl", 'ass="x">c</b>']),
        lambda: tokenize('a <b class="x">c</b>'),
        lambda: [Event.characters("a "), *tokenize('<b class="x">c</b>')],
    ],
)
def test_attributes_are_set_on_the_first_element_of_a_stream(make):
    template = Template('<p tal:replace="structure v" tal:attributes="id n"/>')
    assert template.render(v=make(), n=1) == 'a <b class="x" id="1">c</b>'


@pytest.mark.parametrize(
    ("source", "value", "message"),
    [
        ('<p tal:repeat="x v"/>', 5, "int cannot be repeated"),
        ('<p tal:define="(a, b) v"/>', count(), "2 names"),
        ('<p tal:attributes="v"/>', "text", "mapping"),
        ('<p tal:attributes="v"/>', {"a b": 1}, "name of an attribute"),
        ('<p tal:content="v"/>', b"\xff", "not UTF-8"),
        ('<p tal:content="v/nmae"/>', SimpleNamespace(name=1), "did you mean 'name'"),
        ('<p tal:content="v/nmae"/>', {"name": 1}, "did you mean 'name'"),
        ('<p tal:define="title v" tal:content="titel"/>', 1, "did you mean 'title'"),
    ],
)
def test_data_that_does_not_fit_is_a_render_error(source, value, message):
    with pytest.raises(RenderError, match=message) as caught:
        Template(source).render(v=value)
    assert caught.value.line == 1
