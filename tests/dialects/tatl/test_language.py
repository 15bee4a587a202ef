"""TATL in Python: the shared table, and what only Python has."""

import functools
import pickle
from collections import OrderedDict, namedtuple
from datetime import date
from decimal import Decimal
from types import SimpleNamespace

import pytest
from markupsafe import Markup

from talstream import Environment, RenderError, Template, TemplateNotFound
from tests.dialects.tatl.language import CASES, DATA, OTHERS
from tests.ways import rendered


def render(source, data=DATA, **options):
    return (
        Environment(OTHERS | {"page.tatl": source}, **options)
        .get_template("page.tatl")
        .render(data)
    )


@pytest.mark.parametrize(("source", "output"), [c[1:] for c in CASES], ids=[c[0] for c in CASES])
def test_the_language(source, output):
    assert render(source) == output


@pytest.mark.parametrize(
    ("source", "output"),
    [c[1:] for c in CASES if "::" not in c[1] and "<p if>{f()}" not in c[1]],
)
def test_streams_and_one_pass_give_the_same(source, output):
    assert rendered(source, DATA, dialect="tatl") == output


@pytest.mark.parametrize(
    ("source", "value", "output"),
    [
        ("{x.a}{x.b}{x._c}", SimpleNamespace(a=1), None),
        ("{x.a}{x[1]}", namedtuple("Pair", "a b")(1, 2), "12"),
        ("{x.upper()}", "a", "A"),
        ("{x}{x.year}{x lt x ?}", date(2020, 1, 2), "2020-01-022020"),
        ("{x}|{sum([x, 1])}|{x gt 1 ?}", Decimal("1.50"), "1.50|2.50|true"),
        ("{x}|{x|trim}", Markup(" <br>"), " <br>|<br>"),
        ("{[x, 1]}", SimpleNamespace(__html__=lambda: "<br>"), "<br> 1"),
        ("{x}{len(x)}", "é".encode(), "é1"),
        ("{x}", OrderedDict([("2", 1), ("1", 2)]), '{"2":1,"1":2}'),
        ("{x}", iter([1, 2.0]), "1 2"),
        ("{x|safe}", iter(["<a", ">"]), "<a>"),
        ("{x['1']}", {1: "a"}, "a"),
    ],
)
def test_pythons_own_values(source, value, output):
    if output is None:
        with pytest.raises(RenderError, match="out of reach"):
            render(source, {"x": value})
    else:
        assert render(source, {"x": value}) == output


@pytest.mark.parametrize(
    ("source", "options", "output"),
    [
        (
            '<a if="" b="{s}">{n &gt; 1 ?}<![CDATA[{s}]]></a>',
            {"markup": "xml"},
            '<a b="R&amp;D">true<![CDATA[R&D]]></a>',
        ),
        ('<a><do if="0">a<else/>{"\\u0001"}</do></a>', {"markup": "xml"}, "<a>\ufffd</a>"),
        ('<do set="x">&amp;{s}</do>{x}{len(x)}', {"markup": "text"}, "&amp;R&D8"),
        (
            '<a href="{bad}" id={s}>{s}',
            {"escape": "classic"},
            '<a href="javascript:go()" id="R&amp;D">R&amp;D',
        ),
        ('<p if=n>{n < 3 ? "<"}<else>b</p>', {"repair": True}, "<p>&lt;</p>"),
        ("{nope.x ?: 1}{y ?= 2; y}<p if>{m.z}</p>", {"strict": True}, "12"),
        ('<do def="f()">{site}</do>{f()}{n}', {"globals": {"site": "a", "n": 0}}, "a2"),
        (
            "{s|trim}{n|plus(1)}{plus(1, 1)}",
            {"filters": {"trim": str.lower, "plus": int.__add__}},
            "r&amp;d32",
        ),
        (
            "{sorted(xs, neg)}|{groupby([1], neg)}|{trim(neg) ?: 0}",
            {"filters": {"neg": int.__neg__}},
            '3 2 1|{"-1":[1]}|0',
        ),
        ('<a href="?q={s|url}">', {"escape": "classic"}, '<a href="?q=R%26D">'),
        ("{math::floor(1.5)}{s|os.path::basename}", {"modules": ["math", "os.path"]}, "1R&amp;D"),
        (
            '<do use="my::f">x</do>',
            {"modules": {"my": {"f": lambda inner, n, z=3: [inner, n, z]}}},
            "x 2 3",
        ),
    ],
)
def test_options(source, options, output):
    assert render(source, **options) == output


def test_only_allowed_modules_and_their_public_names_are_reached():
    with pytest.raises(TemplateNotFound, match="os.tatl"):
        render("{os::getcwd()}")
    for name in ("_exit", "path"):
        with pytest.raises(RenderError, match="has nothing called"):
            render(f"{{os::{name}}}", modules=["os"])


def test_a_defs_filters_decorate_it_once_for_the_template():
    seen = []
    template = Template(
        '<b def="f(x)|cache">{note(x)}{x}</b>{f(1)}{f(1)}<do use="x = 2; f"/>',
        dialect="tatl",
        filters={"cache": functools.cache, "note": seen.append},
    )
    assert template.render() == template.render() == "<b>1</b><b>1</b><b>2</b>"
    assert template.macros["f"].render(x=2) == "<b>2</b>"
    assert seen == [1, 2]


def test_a_def_renders_on_its_own_with_its_parameters_from_the_data():
    source = '<li def="row(x, y=1)">{x}{y}{z}</li><do def="pair(x) = [x, x]"></do>page'
    macros = Template(source, dialect="tatl").macros
    assert list(macros) == ["html", "row", "pair"]
    assert "".join(macros["row"].stream(x="<", z=9)) == "<li>&lt;1</li>"
    assert pickle.loads(pickle.dumps(macros["pair"])).render(x="<") == "&lt; &lt;"


def test_front_matter_is_merged_and_not_put_out():
    template = Template(
        '<!--{"a": 1, "b": [2]}-->x<!--{"a": 3}--><!-- {"c": 4} -->', dialect="tatl"
    )
    assert (template.front_matter, template.render()) == ({"a": 3, "b": [2]}, "x")


def test_a_list_literal_is_new_in_every_render():
    template = Template("{x = []; x.append(1); x}", dialect="tatl")
    assert template.render() == template.render() == "1"


def test_in_xml_with_is_a_statement_only_on_do():
    source = '<a with="n"><do with="s">{.}</do></a>'
    assert render(source, markup="xml") == '<a with="n">R&amp;D</a>'


@pytest.mark.parametrize(
    ("written", "value"),
    [
        (r'{"a": 1, "a": "\/&amp;"}', {"a": "/&amp;"}),
        (
            r"{a: '\/&amp;\b', 'b c': [true, null,], 2: {},}",
            {"a": "/&amp;\b", "b c": [True, None], "2": {}},
        ),
        ("{ // x\n a: 'http://a', /* }\n */ b: -1.5 # y\n}", {"a": "http://a", "b": -1.5}),
        (f"{{a: {10**20}1}}", {"a": 10**21 + 1}),
    ],
)
def test_front_matter_is_json_or_in_the_value_syntax(written, value):
    template = Template(f"<!--{written}-->", dialect="tatl")
    assert (template.front_matter, template.render()) == (value, "")


def test_a_sibling_template_comes_before_a_module_of_its_name():
    sources = {
        "math.tatl": '<do def="floor(x)">mine</do>',
        "a.tatl": "{math::floor(1.5)}{math::ceil(1.5)}",
    }
    assert Environment(sources, modules=["math"]).get_template("a.tatl").render() == "mine2"


@pytest.mark.parametrize(
    "source", ['<b def="f(x)">{x}</b>{first([f])}', "{first([parts/ui::bold])}"]
)
def test_python_code_calls_a_def_that_it_finds_in_a_list(source):
    assert render(source, globals={"first": lambda defs: defs[0](1)}).startswith("<b>1")
