# ruff: noqa: E501
"""On the compiled engine, a render calls no interpreted function of talstream's for a row."""

import asyncio
import datetime
import decimal
import enum
import gettext
import sqlite3
import sys
from collections import Counter, namedtuple
from dataclasses import dataclass

import pytest
from markupsafe import Markup
from zope.i18nmessageid import Message

import talstream
from talstream import Catalogues, Environment
from talstream.dialects.tal.element import STATEMENTS
from talstream.dialects.tal.flavour import FLAVOURS

pytestmark = pytest.mark.skipif(talstream.ENGINE != "compiled", reason="needs the compiled engine")


@dataclass
class Thing:
    name: str

    def label(self, unit="", short=False):
        return unit


def rows(count):
    database = sqlite3.connect(":memory:")
    database.row_factory = sqlite3.Row
    record = database.execute("select 1 as id").fetchone()
    pair, colour = namedtuple("Pair", "a b"), enum.StrEnum("Colour", "red")
    return [
        {
            "n": n, "text": f"a <{n}> é", "word": f"w{n}", "ratio": n / 7, "list": [n, "a"], "map": {"id": n},
            "price": decimal.Decimal(n), "day": datetime.date(2024, 1, 1), "html": Markup(f"<b>{n}</b>"),
            "thing": Thing("t"), "record": record, "pair": pair(1, 2), "colour": colour.red, "bytes": b"a",
            "message": Message("Hi ${n}", mapping={"n": n}), "key": "n", "url": f"https://example.org/{n}",
            "mixed": [Thing("a"), {"name": "b"}][n % 2], "stream": iter(["a", b"b"]),
        }
        for n in range(count)
    ]  # fmt: skip


IN_TAL = [
    '<b tal:define="a r/n; global g r/n; (x, y) r/pair" tal:content="a" tal:comment=""/>',
    '<b tal:condition="not:r/n">a</b><b tal:else="">b</b>',
    '<b tal:repeat="x r/list" tal:omit-tag="x"/><b tal:repeat="(k, v) r/map/items" tal:replace="k"/>',
    '<b tal:switch="r/n"><i tal:case="python:1"/><i tal:case="default"/></b>',
    '<b tal:on-error="error/type" tal:content="r/nothing"/><b tal:on-error="nothing" tal:content="python:1 / 0"/>',
    '<b tal:attributes="title r/text; hidden r/n; r/map"/>',
    '<b tal:replace="structure r/stream"/><b tal:content="structure r/html"/>',
    '<b tal:replace="structure r/html" tal:attributes="id r/n"/>',
    *(f'<b tal:content="r/{path}"/>' for path in "price day html colour bytes message thing/label record/id pair/1 mixed/name ?key".split()),
    *(f'<b tal:content="repeat/r/{field}"/>' for field in "even end length Roman letter first/n last/n".split()),
    *(f'<b tal:content="{expression}"/>' for expression in [
        "r/no | missing | string:$key", "exists:r/no", "nocall:r/n", "path:(if) r/n", "structure:r/text", "options/key",
        "attrs", "standard/nothing", "macroname", "own:x", "modules/math/pi", "python:path('r/n')",
        "python:'%.2f {}'.format(r['n']) % r['ratio'] + f'{r!r:.3}'", "python:r['text'].format()",
        "python:[x.name for x in [r['thing']] if x]", "python:sorted(r['map'], key=lambda k: k.upper())",
        "python:getattr(r['thing'], 'no', 1) in (1, {'a': [2][0:1]})", "python:r['thing'].label('kg', short=True)",
        "python:repeat['r'].number() + len(repeat)",
    ]),
    '<b tal:define="a defer:r/n; b lazy:r/n" tal:content="string:$a$b"/>',
    '<x metal:use-macro="load: part"><i metal:fill-slot="s">a</i></x><x metal:extend-macro="load: part"/>',
    '<x tal:define="t load: part" metal:use-macro="t/macros/m"/><x tal:define="t load: part" metal:use-macro="t/m"/>',
    '<x metal:use-macro="template/macros/p" metal:args="a r/n"><i metal:fill-slot="s"/></x><p metal:define-macro="p" metal:params="a; b a"><i metal:define-slot="s"/></p>',
    '<b i18n:domain="d" i18n:context="c" i18n:target="de" i18n:translate="" i18n:attributes="title" title="T">A</b>',
    '<b i18n:translate="">A <a href="/"><i i18n:name="n" tal:content="r/text"/></a></b>',
    '<b i18n:translate="" tal:content="r/text"/><b i18n:translate="">A <i tal:replace="r/text"/></b>',
    '<b i18n:translate="" i18n:count="r/n" i18n:plural="${count} as">A</b>',
]  # fmt: skip
IN_CHAMELEON = [
    "${r.price} ${r.day} ${r.colour} ${r.message} ${r.no | missing | 1} ${repeat.r.odd} ${econtext.get('key')}",
    "<?python a = r['n'] ?>${a} ${import: math.pi} ${translate('a')} ${', '.join(x.upper() for x in 'ab')}",
    '<b meta:interpolation="off">${a}</b><x metal:use-macro="macros.m"/><i metal:define-macro="m"/>',
]
PLACES = [
    '<a title="§" href="§" data-a="§" class="§">', "<a title=§ href=/§?q=§#§>", '<a href="§§">', '<a href="§:§">',
    '<a href="/?§">', '<img srcset="§ 1x, §">', '<meta content="§">', '<a onclick="f(§, \'§\')">',
    '<a href="javascript:f(§)">', '<a style="§">', '<a style="a:§;b:\'§\';c:url(§)">', "<style>a{b:§}</style>",
    "<script>f(§, '§', /§/) /* § */</script>", '<script type="application/json">§</script>', "<!-- § -->",
    "<textarea>§</textarea>", '<iframe srcdoc="<a title=\'§\'>">', "<svg><![CDATA[§]]></svg>", '<img src="data:image/png;base64,§">',
]  # fmt: skip
NOT_AT_RUN_TIME = "flush source comment data ignore ignore-attributes".split()
TRANSLATORS = [None, lambda msgid, **rest: msgid, gettext.NullTranslations(), Catalogues("none")]


def calls_for_each_row(body, render=talstream.Template.render, **options):
    files = {
        "page": f'<div tal:repeat="r rows">{body}</div>',
        "part": '<p metal:define-macro="m"><i metal:define-slot="s"/></p>',
    }
    options["expression_types"] = {"own": lambda text: lambda variables: variables["key"]}
    page = Environment(files, **options).get_template("page")
    counts = Counter()

    def count(frame, event, argument):
        if event == "call" and frame.f_globals.get("__name__", "").startswith("talstream"):
            counts[frame.f_code.co_qualname] += 1

    data = {"rows": rows(100), "key": "n"}
    sys.setprofile(count)
    try:
        render(page, {"rows": rows(2), "key": "n"})  # what is worked out once
        counts.clear()
        render(page, data)
    finally:
        sys.setprofile(None)
    return [name for name, number in counts.items() if number >= 40]


@pytest.mark.parametrize("trusted", [False, True])
@pytest.mark.parametrize("body", IN_TAL)
def test_statements_and_expressions(body, trusted):
    assert calls_for_each_row(body, trusted=trusted) == []


@pytest.mark.parametrize("translate", TRANSLATORS)
def test_translators(translate):
    assert calls_for_each_row("".join(IN_TAL[-4:]), translate=translate) == []
    assert calls_for_each_row("".join(IN_CHAMELEON), translate=translate, dialect="chameleon") == []


@pytest.mark.filterwarnings("ignore::talstream.TemplateWarning")
@pytest.mark.parametrize("place", PLACES)
def test_escapers(place):
    keys = "text url ratio list map price html thing message".split()
    body = "".join(f"<p>{place.replace('§', '${r.' + key + '}')}</iframe></p>" for key in keys)
    assert calls_for_each_row(body, dialect="chameleon") == []


def test_names_and_xml():
    body = '<h${r.n} ${r.word}="1" data-${r.word}="${r.text}">${r.text}</h${r.n}>'
    assert calls_for_each_row(body, dialect="chameleon") == []
    body = '<a b="${r.text}">${r.text}<![CDATA[${r.text}]]></a>'
    assert calls_for_each_row(body, dialect="chameleon", markup="xml") == []


def test_trimming():
    assert calls_for_each_row('\n <b tal:condition="nothing"/>\n', whitespace="trim") == []


def test_async_rows():
    async def one():
        return 1

    async def later(rows):
        for row in rows:
            yield row | {"n": one()}

    async def whole(page, data):
        return await page.render_async(rows=later(data["rows"]))

    body = '<b tal:content="r/n"/>'
    assert calls_for_each_row(body, lambda page, data: asyncio.run(whole(page, data))) == []


def test_every_statement_and_expression_type_is_among_them():
    written = "".join(IN_TAL + IN_CHAMELEON)
    for prefix, names in STATEMENTS.items():
        assert [
            n for n in names if f"{prefix}:{n}=" not in written and n not in NOT_AT_RUN_TIME
        ] == []
    for flavour in ("tal", "chameleon"):
        assert [name for name in FLAVOURS[flavour].types if f"{name}:" not in written] == []


def test_the_count_sees_interpreted_code():
    def loads(page, data):
        return [Environment({}) for _ in data["rows"]]

    assert "Environment.__init__" in calls_for_each_row("", loads)
