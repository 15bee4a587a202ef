"""Faults have a place and advice, and hostile input gets a quick answer."""

import pytest

from talstream import Environment, LimitError, RenderError, Template, TemplateError, process
from talstream import TemplateSyntaxError as SyntaxFault
from tests.dialects.tatl.language import DATA, FAILURES


@pytest.mark.parametrize(
    ("source", "line", "column", "words"),
    [
        ("a\r\n {x y}", 2, 5, "for a plain brace, write {{"),
        ("a {x", 1, 3, "found the end"),
        ("{'x}", 1, 2, "string never ends"),
        ("{# x", 1, 1, "comment never ends"),
        ("{a eq b}", 1, 8, "'?' after the test"),
        ("{a eq b eq c ?}", 1, 9, "can be chained"),
        ("{a + 1}", 1, 4, "'+'"),
        ("{a.0}", 1, 4, "write [0]"),
        ("{a|'x'}", 1, 4, "?:"),
        ('<p\n title="a {b c}">', 2, 14, "expected '}'"),
        ('<p if="{x}"></p>', 1, 10, "without braces"),
        ('<p if="a = 1"></p>', 1, 13, "write =="),
        ('<p for="a, b, c in x"></p>', 1, 17, "one name, or two"),
        ('<p for="x in"></p>', 1, 13, "expected a value"),
        ('<p def="f(a, a)"></p>', 1, 14, "two parameters"),
        ('<p def="html"></p>', 1, 9, "whole template"),
        ("<p use></p>", 1, 4, "expected a value"),
        ('<p if="a" if="b"></p>', 1, 15, "twice"),
        ('x<div if="a">', 1, 2, "add </div>"),
        ("<do>", 1, 1, "add </do>"),
        ("</do>", 1, 1, "has no <do>"),
        ('<do class="a"></do>', 1, 1, "cannot have class"),
        ('<p if="a"><b for="x"><else></b></p>', 1, 22, "directly inside"),
        ('<p if="a"><else for="x"></p>', 1, 11, "cannot have for"),
        ('<div if="a"><span>b<else>c</span></div>', 1, 20, "add </span> before it"),
        ('<div if="a"><B id="{a}"><b></b><else></b></div>', 1, 32, "add </b> before it"),
        ('<div if="a"><else if="b"><i><p><else></div>', 1, 32, "add </i> before it"),
        ("<html if></html>", 1, 1, "cannot have if"),
        ("a<h{n}>b</h{n}>", 1, 2, "use tag("),
        ("a</h{n}>", 1, 2, "use tag("),
        ("<p {x}>", 1, 4, "use attrs()"),
        ('<!--{\n"a": nope}-->', 2, 6, "but found 'nope'"),
        ('<!--{"a": NaN}-->', 1, 11, "put a space after <!--"),
        ("<!--{a: 1, a: 2}-->", 1, 12, "'a' is given twice"),
        ("<!--{a: 1e999}-->", 1, 9, "too large"),
        ("<!--{a: 1} x-->", 1, 12, "the end of the comment"),
        ("<p with></p>", 1, 4, "expected a value"),
        ('<html with="a"></html>', 1, 1, "cannot have with"),
        ('<do if="a"><b>x<else/>y</b></do>', 1, 16, "add </b> before it"),
        ('<do if="a"><p>x<else if="b"><else/>y</p></do>', 1, 16, "add </p> before it"),
        ("{a ~ /(?P<n>a)/ ?}", 1, 6, "Python and JavaScript"),
    ],
)
def test_syntax_errors(source, line, column, words):
    with pytest.raises(SyntaxFault) as caught:
        Template(source, dialect="tatl")
    assert (caught.value.line, caught.value.column) == (line, column)
    assert words in caught.value.message


@pytest.mark.parametrize(("source", "words"), FAILURES)
def test_render_errors(source, words):
    with pytest.raises(RenderError) as caught:
        Template("\n" + source, dialect="tatl").render(DATA)
    assert caught.value.line == 2
    assert words in caught.value.message


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("{peeple}", "did you mean 'people'"),
        ("{m.z}", "no key 'z'"),
        ("{xs[9]}", "no item 9"),
        ('<p if="url"></p>', "'url' is not defined"),
        ('<i def="f(a)">{a}</i>{f()}', "'a' is not defined"),
    ],
)
def test_what_is_missing_is_an_error_under_strict(source, words):
    with pytest.raises(RenderError, match=words):
        Template(source, dialect="tatl", strict=True).render(DATA)


def test_an_error_in_another_template_is_placed_there():
    sources = {"a.tatl": "{b::f()}", "b.tatl": '\n<i def="f()">{nope()}</i>', "c.tatl": "{b::ff()}"}
    with pytest.raises(RenderError, match="b.tatl:2:15"):
        Environment(sources).get_template("a.tatl").render()
    with pytest.raises(RenderError, match="b.tatl has no def 'ff'; did you mean 'f'"):
        Environment(sources).get_template("c.tatl").render()


@pytest.mark.parametrize("pieces", [['{f()}<i def="f()"></i>'], ["{f()}<br>", '<i def="f()"></i>']])
def test_in_one_pass_a_def_must_come_before_its_use(pieces):
    with pytest.raises(TemplateError, match="must come before its use"):
        list(process(pieces, dialect="tatl"))


HOSTILE = {
    "lists": "{" + "[" * 50_000,
    "maps": "{" + "{a:" * 50_000,
    "path": "{a" + ".b" * 50_000 + "}",
    "filters": "{a" + "|f" * 50_000 + "}",
    "defaults": "{a" + " ?: a" * 50_000 + "}",
    "elements": "<do>" * 50_000,
    "recursion": '<i def="f()">{f()}</i>{f()}',
    "recursion for a value": '<i def="f() = [f()]"></i>{f()}',
    "recursion through a built-in": '<i def="f(x) = sorted([1], f)"></i>{f()}',
    "range": "{0..1e15}",
    "spliced range": "{[*0..1e300]}",
}


@pytest.mark.parametrize("source", HOSTILE.values(), ids=HOSTILE)
def test_runaway_input_meets_a_limit(source):
    with pytest.raises(LimitError):
        Template(source, dialect="tatl").render()


@pytest.mark.parametrize("piece", ["{[#", "{a~/[", "{'", "{a b", "{#", "{a-"])
def test_a_flood_of_broken_substitutions_is_read_once(piece):
    with pytest.raises(TemplateError):
        Template(piece * 20_000 + "\n)", dialect="tatl")


def test_an_endless_loop_meets_the_limit_on_steps():
    with pytest.raises(LimitError, match="steps"):
        Template('<do for="0..1e15"></do>', dialect="tatl", limits={"steps": 100}).render()


def test_a_value_that_contains_itself_is_refused():
    cycle = []
    cycle.append(cycle)
    for source in ("{x}", "{{a: x}}", "{x eq [x] ?}"):
        with pytest.raises(RenderError, match="contains itself"):
            Template(source, dialect="tatl").render(x=cycle)
