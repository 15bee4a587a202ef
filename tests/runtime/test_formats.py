"""The filters that all dialects share. Babel itself is the oracle for its formats."""

import asyncio
import datetime as dt
import decimal
import json
import random
import runpy
import sys
from collections import defaultdict
from decimal import Decimal
from fractions import Fraction
from zoneinfo import ZoneInfo

import pytest
from babel import dates, numbers

from talstream import RenderError, Template, TemplateSyntaxError
from talstream.cli import main
from tests.ways import rendered

LANGUAGES = "en de fr de_CH en_IN es ar he fa ja zh_Hant ko th my ru pt_PT sv nl bn eu".split()
SOURCES = {
    "tal": '<tal:x replace="python:fmt.{}(x{})"/>',
    "chameleon": "${{fmt.{}(x{})}}",
    "ibis": "{{{{ x|{}({}) }}}}",
    "tatl": "{{x|{}({})}}",
}


def source_for(dialect, name, *arguments):
    listed = ", ".join(map(repr, arguments))
    return SOURCES[dialect].format(name, listed if "fmt" not in SOURCES[dialect] else f", {listed}")


def filtered(name, value, *arguments, language=None):
    template = Template(source_for("ibis", name, *arguments), dialect="ibis", markup="text")
    return template.render(x=value, target_language=language)


def column(name, values, arguments, language):
    source = f"{{% for x in xs %}}{source_for('ibis', name, *arguments)}\n{{% endfor %}}"
    template = Template(source, dialect="ibis", markup="text")
    return template.render(xs=values, target_language=language).split("\n")[:-1]


def amounts():
    chance = random.Random(1)
    made = [Decimal(chance.randrange(-(10**n), 10**n)).scaleb(-(n % 6)) for n in range(1, 20)]
    edges = [0, -0.0, -0.0001, 0.005, 0.015, 0.995, 999.9995, 1000, 7, 77.07, 1e-9, 1e15, 2.675]
    return [*made, *edges, *[each + 1 for each in made], float("inf"), Decimal("1E+3")]


def moments():
    zones = [None, dt.UTC, ZoneInfo("Europe/Paris"), dt.timezone(dt.timedelta(hours=-3.5))]
    start, step = dt.datetime(2024, 12, 29), dt.timedelta(days=23, hours=5, minutes=20)
    return [
        (start + step * n).replace(tzinfo=zones[n % 4], second=n % 5, microsecond=n)
        for n in range(36)
    ]


@pytest.mark.parametrize("language", LANGUAGES)
def test_numbers_are_as_babel_writes_them(language):
    patterns = ["#,##0.00", "000.#", "0.0;(0.0)", "@@#", "0.##E0", "'No. 7: '0", "0‰"]
    for name, function, choices in [
        ("number", numbers.format_decimal, [(), *zip(patterns)]),
        ("percent", numbers.format_percent, [(), ("0.0%",)]),
        ("money", numbers.format_currency, [("EUR",), ("JPY",), ("KWD",), ("USD", "0 ¤¤¤")]),
    ]:
        for arguments in choices:
            values = (
                amounts()[:-2]
                if arguments[-1:] in [("@@#",), ("0.##E0",), ("0 ¤¤¤",)]
                else amounts()
            )
            expected = [function(each, *arguments, locale=language) for each in values]
            assert column(name, values, arguments, language) == expected, arguments
    for style in ("accounting", "name"):
        expected = numbers.format_currency(-2, "USD", format_type=style, locale=language)
        assert filtered("money", -2, "USD", style, language=language) == expected


@pytest.mark.parametrize("language", LANGUAGES)
def test_dates_are_as_babel_writes_them(language):
    styles = ["short", "medium", "long", "full"]
    for name, patterns in [
        ("date", ["G Y-ww QQQ D e 'o''clock' LLLL"]),
        ("time", ["K k B SSSSSS Z"]),
        ("datetime", ["EEE d MMM yy, h:mm a VV"]),
    ]:
        function = getattr(dates, f"format_{name}")
        for each in styles + patterns:
            expected = [function(moment, each, locale=language) for moment in moments()]
            assert column(name, moments(), [each], language) == expected, (name, each)


def test_babel_is_asked_only_about_what_is_new(monkeypatch):
    asked, format_date = [], dates.format_date
    monkeypatch.setattr(
        dates, "format_date", lambda *a, **k: asked.append(a) or format_date(*a, **k)
    )
    days = [dt.date(2025, 1, 1) + dt.timedelta(n) for n in range(365)]
    assert column("date", days, ["d MMM y 'x'"], "it")[-1] == "31 dic 2025 x"
    assert len(asked) == 1 + 31 + 12 + 1


def test_rounding_follows_the_decimal_context():
    assert filtered("money", Decimal("0.125"), "USD") == "$0.12"
    with decimal.localcontext(rounding=decimal.ROUND_HALF_UP):
        assert filtered("money", Decimal("0.125"), "USD") == "$0.13"


@pytest.mark.parametrize(
    ("name", "value", "arguments", "language", "output"),
    [
        ("number", "-1234.50", (), None, "-1,234.5"),
        ("number", Fraction(1, 4), (), "de-XX", "0,25"),
        ("number", 1000, (), "DE-ch", numbers.format_decimal(1000, locale="de_CH")),
        ("percent", ".5", (), "", "50%"),
        ("money", 3, ("usd",), "en-US", "$3.00"),
        ("date", "2025-03-01", (), None, "Mar 1, 2025"),
        ("date", "2025-03-01 23:00:00", ("long",), "fr", "1 mars 2025"),
        ("time", "14:05", ("short",), "de", "14:05"),
        ("time", "2025-03-01T14:05Z", ("HH:mm xxx",), "de", "14:05 +00:00"),
        ("datetime", dt.date(2025, 3, 1), (), "de", "01.03.2025, 00:00:00"),
        (
            "json",
            {"é": ['"\\u0022<\n\b\ud800😀', None]},
            (),
            None,
            r'{"é":["\"\\u0022<\n\b\ud800😀",null]}',
        ),
        ("urlencode", "a b/é&+", (), None, "a%20b/%C3%A9%26%2B"),
        ("urlencode", {"a": [1, "/"], "b": None, "c d": ""}, (), None, "a=1&a=%2F&c%20d="),
    ],
)
def test_what_each_takes(name, value, arguments, language, output):
    assert filtered(name, value, *arguments, language=language) == output


@pytest.mark.parametrize(
    ("name", "value", "arguments", "words"),
    [
        *[
            ("number", text, (), "such as '1234.5'")
            for text in ("1,5", "1e3", "NaN", "", " 1", "٣")
        ],
        ("number", True, (), "but this is of type bool"),
        ("number", 10**40, (), "too many digits"),
        ("number", 1, (2,), "its format as a string"),
        ("number", 1, ("short",), "no place for a digit"),
        ("money", 1, (), "needs its currency"),
        ("date", "03/01/2025", (), "such as '2025-03-01'"),
        ("date", 20250301, (), "but this is"),
        ("date", dt.time(1), (), "needs a date"),
        ("date", "2025-03-01", ("HH",), "cannot write this in the format 'HH'"),
        ("date", "2025-03-01", ("%d.%m.%Y",), "strftime"),
        ("time", "2025-03-01", (), "such as '14:05'"),
    ],
)
def test_what_each_refuses(name, value, arguments, words):
    with pytest.raises(RenderError, match=f":1:6: .*{words}"):
        filtered(name, value, *arguments)


def test_an_unknown_language_is_an_error():
    with pytest.raises(RenderError, match="no formats for the language '../xx'"):
        filtered("number", 1, language="../xx")


def test_without_babel_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "babel", None)
    with pytest.raises(RenderError, match=r"talstream\[babel\]"):
        filtered("number", 1, language="is")
    assert filtered("json", [1]) == "[1]"


@pytest.mark.parametrize("dialect", SOURCES)
def test_every_dialect_has_them_in_every_way_of_rendering(dialect, tmp_path):
    source, data = source_for(dialect, "money", "EUR"), {"x": 1234.5, "target_language": "de"}
    assert rendered(source, data, dialect=dialect) == "1.234,50\xa0€"
    late = Template(source, dialect=dialect).render_async(x=asyncio.sleep(0, 1))
    assert asyncio.run(late) == "€1.00"
    own = {"filters": {"money": "{}<{}".format}}
    assert rendered(source, data, dialect=dialect, **own) == "1234.5&lt;EUR"
    (path := tmp_path / "page.html").write_text(source)
    assert main(f"compile {path} --dialect {dialect} --target python -o {tmp_path}".split()) == 0
    module = runpy.run_path(str(tmp_path / "page.py"))
    assert module["render"](data) == "1.234,50\xa0€"
    assert module["with_options"](**own).render(data) == "1234.5&lt;EUR"


@pytest.mark.parametrize(
    ("dialect", "source", "output"),
    [
        ("ibis", "{{ nope|date }}{{ x|money('EUR')|default('-') }}{{ x|json }}", "-null"),
        ("tatl", "{nope|date}{x|money('EUR') ?: '-'}{x|json}", "-null"),
        (
            "tal",
            '<i tal:content="x/fmt:date"/><i tal:content="nope/fmt:date | default">-</i>',
            "<i></i><i>-</i>",
        ),
    ],
)
def test_nothing_stays_nothing(dialect, source, output):
    assert rendered(source, {"x": None}, dialect=dialect) == output


@pytest.mark.parametrize(
    ("dialect", "source"),
    [
        ("tal", '<a tal:attributes="href string:?q=${s/fmt:urlencode}&amp;${m/fmt:urlencode}">'),
        ("chameleon", '<a href="?q=${fmt.urlencode(s)}&amp;${fmt.urlencode(m)}">'),
        ("ibis", '<a href="?q={{ s|urlencode }}&amp;{{ m|urlencode }}">'),
        ("tatl", '<a href="?q={s|urlencode}&amp;{m|urlencode}">'),
    ],
)
def test_a_query_is_not_encoded_twice(dialect, source):
    output = rendered(source + "</a>", {"s": "a&b c", "m": {"x": 1, "y": "&"}}, dialect=dialect)
    assert output == '<a href="?q=a%26b%20c&amp;x=1&amp;y=%26"></a>'


@pytest.mark.parametrize("escape", ["context", "classic"])
def test_json_in_a_script_is_a_literal_that_cannot_end_it(escape):
    value = {"a": "</script><!--\"'\u2028"}
    template = Template("<script>{{ x|json }}</script>", dialect="ibis", escape=escape)
    inside = template.render(x=value).removeprefix("<script>").removesuffix("</script>")
    assert json.loads(inside) == value and inside.isascii() and "<" not in inside


@pytest.mark.parametrize(
    ("expression", "data", "value"),
    [
        ("f/fmt:number/fmt:json", {"f": lambda: 1000}, '"1,000"'),
        ("string:${n/fmt:percent}!", {"n": 1}, "100%!"),
        ("m/fmt:json", {"m": {"fmt:json": "key"}}, "key"),
        ("m/fmt:json", {"m": defaultdict(int)}, "{}"),
        ("n/fmt:nope | string:else", {"n": 1}, "else"),
        ("fmt | string:undefined", {}, "undefined"),
        ("python:fmt.number(1)", {"fmt": type("Own", (), {"number": str})}, "1"),
        ("python:' '.join([fmt.date(d, format='y') for d in ds])", {"ds": ["2025-03-01"]}, "2025"),
    ],
)
def test_in_tales(expression, data, value):
    assert rendered(f'<tal:x replace="{expression}"/>', data) == value


@pytest.mark.parametrize(
    ("expression", "options", "words"),
    [
        ("n/fmt:numbr", {}, "did you mean 'number'"),
        ("python:fmt.numbr(n)", {}, "did you mean 'number'"),
        ("python:fmt", {}, "'fmt' is not defined"),
        ("python:[fmt for _ in 'a']", {}, "'fmt' is not defined"),
        ("python:fmt.number.args", {}, "args"),
        ("python:fmt.number(n)", {"strict": True}, "'fmt' is not defined"),
        ("n/fmt:number", {"strict": True}, "does not allow the path segment"),
    ],
)
def test_faults_in_tales(expression, options, words):
    with pytest.raises((RenderError, TemplateSyntaxError), match=words):
        Template(f'<p tal:replace="{expression}"/>', **options).render(n=1)


def test_in_tatl_their_names_are_still_null_as_values():
    template = Template("{f(date)}{number ?: 1}", dialect="tatl", filters={"f": repr})
    assert template.render() == "None1"
