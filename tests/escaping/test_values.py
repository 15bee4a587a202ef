"""The values that real programs have: proxies, other packages' types, and trusted strings."""

import dataclasses
import datetime
import decimal
import enum
import itertools
import json
import subprocess
import sys
import weakref
from collections import OrderedDict, deque

import attrs
import numpy
import pandas
import pydantic
import pytest
from babel.support import LazyProxy
from django.utils.functional import SimpleLazyObject, lazy
from markupsafe import Markup, escape
from werkzeug.datastructures import MultiDict
from werkzeug.local import LocalProxy
from zope.i18nmessageid import MessageFactory

from talstream import ENGINE, LimitError, Template, TrustedScript, TrustedStyle, TrustedURL

pytestmark = pytest.mark.filterwarnings("error::talstream.TemplateWarning")

PROXIES = {
    "Django's lazy object": lambda value: SimpleLazyObject(lambda: value),
    "Werkzeug's proxy": lambda value: LocalProxy(lambda: value),
    "Babel's proxy": lambda value: LazyProxy(lambda: value),
    "Django's lazy call": lambda value: lazy(lambda: value, type(value))(),
}
DIALECTS = {"chameleon": "${v}", "ibis": "{{ v }}", "tatl": "{v}"}


def shown(source, value, **options):
    return Template(source, dialect="chameleon", **options).render(v=value)


def in_json(value, **options):
    page = shown('<script type="application/json">${v}</script>', value, **options)
    return page.partition(">")[2].removesuffix("</script>")


class Colour(enum.Enum):
    RED = "red"
    PAIR = (1, 2)


class Model(pydantic.BaseModel):
    day: datetime.date
    key: pydantic.SecretStr
    hidden: int = pydantic.Field(0, exclude=True)


@attrs.define
class Spot:
    x: int
    _y: int = 0


@dataclasses.dataclass
class Own:
    x: int = 1

    def __json__(self):
        return [Colour.RED]


class ForPyramid:
    def __json__(self, request):
        return request


class Money:
    """It borrows its amount's attributes, but it is no proxy."""

    def __getattr__(self, name):
        return getattr(5, name)

    def __str__(self):
        return "$5"


JSON = [
    (numpy.bool_(False), "false"),
    ([numpy.int8(1), numpy.float32(0.1), numpy.float64("nan")], "[1,0.1,null]"),
    (numpy.array([[1, 2], [3, 4]]), "[[1,2],[3,4]]"),
    (numpy.array([0.1, numpy.inf], "float32"), "[0.1,null]"),
    (numpy.array(["<", "b"]), r'["\u003c","b"]'),
    (numpy.array(7), "7"),
    (numpy.ma.array([1, 2], mask=[0, 1]), "[1,null]"),
    (numpy.array(["2020-01-02", "NaT"], "datetime64[D]"), '["2020-01-02",null]'),
    (numpy.datetime64("2020-01-02", "ns"), '"2020-01-02T00:00:00.000000000"'),
    ({numpy.int64(1): 0, Colour.RED: 0, (1, 2): 0, True: 0}, '{"1":0,"red":0,"(1, 2)":0}'),
    (pandas.DataFrame({"a": [1, 2], "b": ["x", None]}), '[{"a":1,"b":"x"},{"a":2,"b":null}]'),
    (pandas.Series([1, None], dtype="Int64"), "[1,null]"),
    (pandas.Series([True, False]), "[true,false]"),
    (pandas.Index(["a"]), '["a"]'),
    ([pandas.NaT, pandas.NA, pandas.Timestamp(2020, 1, 2)], '[null,null,"2020-01-02 00:00:00"]'),
    (Model(day="2020-01-02", key="k"), '{"day":"2020-01-02","key":"**********"}'),
    (Spot(1), '{"x":1}'),
    ([Colour.RED, Colour.PAIR, enum.IntFlag("F", "A B")(3)], '["red",[1,2],3]'),
    (Own(), '["red"]'),
    (ForPyramid(), "null"),
    (decimal.Decimal("1.10"), '"1.10"'),
    (Money(), '"$5"'),
    ([deque([1]), OrderedDict(a=1), b"a", (n for n in [1])], '[[1],{"a":1},"a",[1]]'),
    ([TrustedScript("f()")], '["f()"]'),
    (int, r'"\u003cclass \u0027int\u0027\u003e"'),
]


@pytest.mark.parametrize("value, text", JSON, ids=[text for _, text in JSON])
def test_a_value_is_the_json_that_it_stands_for(value, text):
    assert in_json(value) == text


def test_a_set_has_one_order_whatever_its_hashes():
    assert list({8, 1}) == [8, 1]
    assert in_json([{8, 1}, frozenset("cadbe")]) == '[[1,8],["a","b","c","d","e"]]'


def test_no_other_package_is_imported_to_find_out():
    script = """import sys, talstream
talstream.Template("<script>${v}</script>", dialect="chameleon").render(v=[object(), range(2)])
print({"numpy", "pandas", "pydantic", "attr", "django"} & sys.modules.keys())"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


@pytest.mark.parametrize("proxy", PROXIES.values(), ids=PROXIES)
@pytest.mark.parametrize("value", ["a<", 5, 1.5, False, [1, "a"], {"a": None}], ids=repr)
def test_a_proxy_is_what_it_stands_for_in_json(proxy, value):
    assert json.loads(in_json([proxy(value)])) == [value]
    assert in_json([proxy(value)]) == in_json([value])


def test_so_are_proxies_of_nothing_of_objects_and_in_c():
    kept = Own()
    values = [SimpleLazyObject(lambda: None), LocalProxy(lambda: Spot(1)), weakref.proxy(kept)]
    assert in_json(values) == '[null,{"x":1},["red"]]'


@pytest.mark.parametrize("proxy", PROXIES.values(), ids=PROXIES)
@pytest.mark.parametrize("dialect, value", DIALECTS.items(), ids=DIALECTS)
def test_a_lazy_string_is_a_string_everywhere(proxy, dialect, value):
    source = '<a class="§" data-a="§" href="?q=§" onclick="f(§)" style="a:§">§</a>'
    template = Template(source.replace("§", value), dialect=dialect)
    assert template.render(v=proxy('a<"&;')) == template.render(v='a<"&;')


def test_a_message_in_json_is_translated():
    message = MessageFactory("shop")("Sure?")
    translate = lambda msgid, **_: {"Sure?": "Sicher?"}.get(msgid, msgid)  # noqa: E731
    assert in_json({"a": [message], "b": "Sure?"}, translate=translate) == (
        '{"a":["Sicher?"],"b":"Sure?"}'
    )


def test_json_default_is_asked_about_what_would_be_text():
    def default(value):
        if isinstance(value, decimal.Decimal):
            return {"amount": float(value), "sign": "<"}
        raise TypeError

    values = [decimal.Decimal("1.5"), datetime.date(2020, 1, 2), Markup("a")]
    assert in_json(values, json_default=default) == (
        r'[{"amount":1.5,"sign":"\u003c"},"2020-01-02","a"]'
    )


@pytest.mark.parametrize("limits", [{"steps": 100}, {"output_size": 1000}], ids=str)
@pytest.mark.parametrize(
    "source",
    [
        "<script>f(${v})</script>",
        "<script>f(${ {'a': [v]} })</script>",
        '<a class="${v}">',
        '<a data-a="${v}">',
        "<a href=\"?${ {'a': v} }\">",
    ],
)
@pytest.mark.parametrize("item", [None, "a"])
def test_limits_stop_an_endless_iterator(source, limits, item):
    items = (item for _ in itertools.repeat(0, 100_000))
    with pytest.raises(LimitError):
        shown(source, items, limits=limits)


def test_output_size_stops_a_list_that_holds_itself_many_times_over():
    value = []
    for _ in range(60):
        value = [value, value]
    with pytest.raises(LimitError):
        in_json(value, limits={"output_size": 100_000})


@pytest.mark.parametrize(
    "source, value, expected",
    [
        ('<i class="z §">', ["a", None, "", 0, 'b"', 1], "a b&quot; 1"),
        ('<i class="§">', {"a": 1, "b": 0, "c<": [1]}, "a c&lt;"),
        ('<i class="§">', set("cab"), "a b c"),
        ('<i class="§">', (escape("a&b"),), "a&amp;b"),
        ('<i class="§">', SimpleLazyObject(lambda: ["a", "b"]), "a b"),
        ('<i style="a:b;§">', {"top": 0, "left": None, "x;": "a;b}"}, r"top:0;x\3b :a\3b b\7d "),
        ('<i style="§">', {"a": TrustedStyle("b;c:d")}, "a:b;c:d"),
        ("<style>a{§}</style>", {"--a": "</style>"}, r"--a:\3c /style>"),
        ('<a href="?§">', {"q": "R&D", "t": ("a", None, 1), "no": None}, "q=R%26D&amp;t=a&amp;t=1"),
        ('<a href="?a=b&amp;§">', MultiDict([("a b", 1), ("a b", 2)]), "a%20b=1&amp;a%20b=2"),
        ('<a href="?§">', "a=b&c", "a=b&amp;c"),
        ("<i data-a='§'>", {"a": [True, "'"]}, r'{"a":[true,"\u0027"]}'),
        ("<i hx-vals='§'>", numpy.array([1]), "[1]"),
        ("<i x-data='§'>", Spot(1), '{"x":1}'),
        ("<i data-a='§'>", True, "True"),
        ("<i data-a='§'>", Colour.RED, "Colour.RED"),
        ("<i title='§'>", [1, None], "[1, None]"),
    ],
)
def test_a_list_or_mapping_takes_the_shape_of_its_place(source, value, expected):
    assert shown(source.replace("§", "${v}"), value) == source.replace("§", expected)


def test_in_tatl_a_list_prints_as_ever_and_a_map_takes_its_shape():
    template = Template('<i class="{v}" data-a="{v}"></i>', dialect="tatl")
    assert template.render(v=["a", 0]) == '<i class="a 0" data-a="a 0"></i>'
    assert template.render(v={"é": 1}) == '<i class="é" data-a="{&quot;é&quot;:1}"></i>'


@pytest.mark.parametrize(
    "source, value, expected",
    [
        ('<p title="§">', escape("R&D <\"'>"), "R&amp;D &lt;&quot;'&gt;"),
        ('<p title="§">', Markup("&eacute;&#x41;&copy &nope;"), "éA© &amp;nope;"),
        ('<p title="§">', Markup("<b>&amp;</b>"), "&lt;b&gt;&amp;amp;&lt;/b&gt;"),
        ('<a href="§">', Markup("?a&copy=1&amp;b&notes"), "?a&amp;copy=1&amp;b&amp;notes"),
        ('<a href="?q=§">', escape("R&D"), "R%26D"),
        ("<a onclick=\"f('§')\">", escape("&"), r"\u0026amp;"),
        ("<!--§-->", escape("&"), "&amp;amp;"),
    ],
)
def test_markup_without_tags_is_escaped_text_in_an_attribute(source, value, expected):
    assert shown(source.replace("§", "${v}"), value) == source.replace("§", expected)


def test_classic_escaping_knows_none_of_this():
    template = Template('<a tal:attributes="title v; class w; python:{}"/>', escape="classic")
    assert template.render(v=escape("&"), w=[1]) == '<a title="&amp;amp;" class="[1]"/>'


@pytest.mark.parametrize(
    "source, value, expected",
    [
        ('<a href="§">', TrustedURL('javascript:f("a")'), "javascript:f(&quot;a&quot;)"),
        ('<a href="?q=§">', TrustedURL("a b&c=%"), "a b&amp;c=%"),
        ('<iframe src="§">', SimpleLazyObject(lambda: TrustedURL("data:,a")), "data:,a"),
        ("<style>a{b:url(§)}</style>", TrustedURL("data:a/b,)"), r"data:a/b,\29 "),
        ('<a onclick="§">', TrustedScript('f("</script>")'), "f(&quot;&lt;/script&gt;&quot;)"),
        ("<script>§</script>", TrustedScript("a < b && c"), "a < b && c"),
        ("<script>a§</script>", TrustedScript(".b"), ".b"),
        ("<script>§</script>", TrustedScript("'</Script><!--'"), r"'<\/Script>\u003c!--'"),
        ("<script>§ipt></script>", TrustedScript("a</scr"), "a</scr "),
        ("<script>a<§</script>", TrustedScript("/script>/"), " /script>/"),
        ("<iframe srcdoc='<script>§'>", TrustedScript("</script>"), r"&lt;\/script&gt;"),
        ('<a href="javascript:§">', TrustedScript("f('%')"), "f%28%27%25%27%29"),
        ("<svg><script>§</script></svg>", TrustedScript("a<b"), "a&lt;b"),
        (
            "<style>§</style>",
            TrustedStyle("@media a{b{c:'</style>'}}"),
            r"@media a{b{c:'<\/style>'}}",
        ),
        ('<a style="a:§">', TrustedStyle('b;c:"d"'), "b;c:&quot;d&quot;"),
        ("<!--[if mso]><style>§</style>-->", TrustedStyle("a>b{}-->"), "a>b{}&#45;-&gt;"),
    ],
)
def test_a_trusted_string_is_unchanged_in_its_place_but_cannot_end_it(source, value, expected):
    assert shown(source.replace("§", "${v}"), value) == source.replace("§", expected)


@pytest.mark.parametrize(
    "dialect, value",
    [("ibis", "{{ v }}"), ("tatl", "{v}")],
)
def test_a_trusted_string_is_so_in_every_dialect(dialect, value):
    template = Template(f'<a href="?a={value}" onclick="a={value}"></a>', dialect=dialect)
    assert template.render(v=TrustedURL("/")) == '<a href="?a=/" onclick="a=&quot;/&quot;"></a>'
    assert template.render(v=TrustedScript("/")) == '<a href="?a=%2F" onclick="a=/"></a>'


@pytest.mark.parametrize("year", [1, 999, 1000, 9999])
def test_a_date_is_its_own_text(year):
    assert shown("${v}", datetime.date(year, 2, 13)) == str(datetime.date(year, 2, 13))


@pytest.mark.skipif(ENGINE != "compiled", reason="needs the compiled engine")
def test_no_escaper_makes_an_interpreted_call():
    source = """<a tal:repeat="n range(50)" class="${items}" data-a="${items}" title="${markup}"
        style="${names};a:${text}" href="${text}${text}?${names}&amp;a=${text}" hx-get="${text}"
        src="data:a/b;base64,${text}" hx-trigger="a[${text}]" srcset="${text}"><pre>${text}</pre>
        <!--[if a]>${markup}${text}--><!--${text}--><style>a{b:url(${text}) '${text}'}</style>
        <script>a_${n} = ${data}; ${code}; /${text}/; '${text}'</script></a>"""
    template = Template(source, dialect="chameleon", front_end=["htmx"])
    values = {"items": ["a"], "names": {"a": "b c"}, "text": "é <url(a) 'b'-:"}
    values |= {"markup": Markup("a&amp;b"), "code": TrustedScript("a<b")}
    values["data"] = [Spot(1), Colour.RED, decimal.Decimal(1), {1}, datetime.date.min, 1e-7]
    template.render(values)
    calls = []
    sys.setprofile(lambda frame, event, _: event == "call" and calls.append(frame.f_code.co_name))
    try:
        template.render(values)
    finally:
        sys.setprofile(None)
    assert len(calls) < 50, set(calls)
