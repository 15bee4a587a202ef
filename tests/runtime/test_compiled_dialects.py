"""A row of an Ibis or TATL page costs no call of interpreted code, ours or a library's."""

import sqlite3
import sys
from collections import Counter, namedtuple
from contextlib import closing
from datetime import datetime
from decimal import Decimal
from types import SimpleNamespace

import pytest
from markupsafe import Markup

from talstream import Environment
from talstream.dialects.ibis import tags
from talstream.dialects.tatl.statements import STATEMENTS
from talstream.runtime import formats, machine
from talstream.runtime.ibis import filters
from talstream.runtime.tatl import calls

pytestmark = pytest.mark.skipif(machine.ENGINE != "compiled", reason="needs the compiled engine")

with closing(sqlite3.connect(":memory:")) as connection:
    connection.row_factory = sqlite3.Row
    RECORD = connection.execute("select 1 as a").fetchone()

DATA = {
    "n": 3,
    "f": 1.5,
    "s": " R&D is <fun> ",
    "xs": [3, 1, 2],
    "m": {"b": 1, "a": 2.5, "7": [None, "é"]},
    "people": [{"name": "Bo", "age": 9}, {"name": "Al", "age": 30}],
    "html": Markup("<h1>A</h1> <p>b c d</p>"),
    "thing": SimpleNamespace(a=1),
    "pair": namedtuple("Pair", "a b")(1, 2),
    "record": RECORD,
    "price": Decimal("1234.50"),
    "when": datetime(2025, 3, 1, 14, 5),
    "each": iter,
    "size": len,
}
OTHERS = {
    "part.ibis": "{{ n }}{{ loop.index }}",
    "base.ibis": "{% block a %}a{% endblock %}",
    "child.ibis": "{% extends 'base.ibis' %}"
    "{% block a %}{{ super() }}{{ super()|len }}{% endblock %}",
    "other.tatl": '<b def="bold(x)">{x}</b>',
}

IBIS_TAGS = [
    "{{ s }}{$ s $}{{ n }}{{ f }}{{ None }}{{ html }}{{ price }}{{ when }}{{ xs }}{{ nope }}",
    "{{ m.a }}{{ thing.a }}{{ pair.a }}{{ pair.1 }}{{ record.a }}{{ xs.0 }}{{ m.no.no }}",
    "{{ s.strip() }}{{ s.split(sep='i') }}{{ range(2) }}{{ now().year > 0 }}{{ options.n }}",
    "{{ n ?? 1 :: 2 }}{{ nope or n and f }}{{ not n }}{{ 1 in xs }}{{ m.no == 1 }}",
    "{{ [n] }}{{ n, n }}{{ {n: n} }}{{ {n} }}{{ 1j }}{{ ... }}",
    "{{ is_defined('m.a') }}{{ context.resolve('m.a') }}{{ context.get('n') }}{{ 'n' in context }}",
    "{% if m.no %}{% elif n < 1 %}{% else %}a{% endif %}",
    "{% for x in xs %}{% cycle 'a', 'b' %}{% endfor %}{% for x in nope %}{% empty %}a{% endfor %}",
    "{% for k, v in m.items() %}{% endfor %}{% for a, b, c in [pair] %}{% endfor %}",
    "{% for x in each(xs) %}{{ loop.is_last }}{{ loop.length }}{{ loop.parent.count }}{% endfor %}",
    "{{ loop.index }}{{ loop.count }}{{ loop.is_first }}{{ loop.is_last }}{{ loop.length }}",
    "{% with a = n & loop = 1 %}{{ a }}{{ loop }}{% endwith %}",
    "{% include 'part.ibis' %}{% include 'part.ibis' with n = 1 %}",
    "{% include 'child.ibis' %}{% block b %}{{ n }}{% endblock %}",
    "{% trim %} {{ s }} {% endtrim %}{% spaceless %}{{ html }}{% endspaceless %}",
    "{% raw %}{{ n }}{% endraw %}{{ n|own }}",
]
TEXT_FILTERS = """e esc escape firsth firsth1 firstp lower safe slice(1,5) spaceless str striptags
    teaser title titlecase truncatechars(9) truncatewords(1) upper wrap('b')""".split()
IBIS_FILTERS = [
    *[f"s|{name}" for name in TEXT_FILTERS],
    *[f"html|{name}" for name in TEXT_FILTERS],
    *"""n|argtest(1) nope|default(1) n|divisible_by(2) when|dtformat s|endswith('a') n|even
    xs|first m.no|if_undefined(1) xs|index(1) n|is_defined xs|join(',') each(xs)|join(html) xs|last
    n|number f|percent price|money('EUR') when|date when|time when|datetime('long') m|json
    s|urlencode m|urlencode
    xs|len n|odd s|repr xs|reversed|join s|startswith('a') s|safe|len""".split(),
]
LIBRARY_FILTERS = {"pprint", "pygmentize", "random"}  # all their work is another library's

TATL = [
    "{s}{n}{f}{true}{null}{html}{price}{when}{xs}{m}{[s, html]}{nope}{each(xs)}",
    "{m.a}{thing.a}{pair.a}{pair[1]}{record.a}{record['a']}{xs[-1]}{m[7]}{s[0]}{m.no.no}",
    "{s.strip()}{size(xs)}{n|own}{sorted(xs, own)}{other::bold(n)}{math::floor(f)}{options.n}",
    "{1...n}{[n, *xs]}{{a: n, *m}}{a = n; b ?= f; nope ?: a}",
    "{1 lt n le 5 ? 1 : 2}{xs eq xs ?}{m ne m ?}{price gt f ?}{when ge when ?}{s ~ /fun/ ?}",
    '<p if="nope">a<else if>{nope}<else>c</p><input checked="{n}">',
    '<do for="xs">{.}</do><do for="k in m"></do><do for="k, v in m #unsorted"></do>',
    '<do for="i, x in xs"></do><do for="i, x in each(xs)"></do><do for="s"></do>',
    '<p with="thing">{.a}</p><p param="n">{.}</p>',
    '<b def="b(x, y=1)">{x}{y}</b>{b(n)}<i title="{b(n)}">{x = b(1)}',
    '<b def="b(x) = [., x]"></b><b def="c()|trim"> </b><b def="d()|same"></b>{b(n)}{c()}{d()}',
    '<b def="b">{inner}{n}</b><p set="x|trim">a</p><p set>a</p><p use="b">a</p><p use="each">a</p>',
    '<b def="key(x)">{x.name}</b>{sorted(people, key)}',
    '<a href="?q={s}&r={s|url}" onclick="f({m}, {s})">',
    "{n|number}{f|percent}{price|money('EUR')}{when|date}{when|time}{when|datetime('long')}",
    "{m|json}{s|urlencode}{m|urlencode}",
    "{s|safe}{safe(s)}{s|noquote}{s|nq}{s|trim}{html|trim}{s|url}",
    "{len(xs)}{len(s)}{len(each(xs))}{sum(xs)}{min(xs)}{max(1, f)}{any(xs)}{all(xs)}{reversed(xs)}",
    "{sorted(xs)}{sorted(people, 'age')}{groupby(people, 'age')}{zip(xs, xs)}{batch(each(xs), 2)}",
    "{tag('a', {href: s, hidden: 1}, s)}{attrs({id: n}, html)}{contents(html)}",
    "<do for=\"forloop(each(xs), {cycle: ['a'], total: sum, preclass: 'p'})\">{.}{.key}{.counter}"
    "{.first}{.last}{.length}{.prev}{.next}{.classes()}{. le . ?}</do>",
]


def calls_for_each_row(name, source, **options):
    """By function: how many more interpreted calls there are for ten more rows."""
    options |= {"filters": {"own": abs, "same": lambda f: f}, "modules": ["math"]}
    template = Environment(OTHERS | {name: source}, **options).get_template(name)

    def counted(rows):
        seen = Counter()

        def note(frame, event, _):
            if event == "call":
                seen[frame.f_code.co_filename, frame.f_code.co_name] += 1

        data = DATA | {"rows": [1] * rows}
        sys.setprofile(note)
        try:
            template.render(data)
        finally:
            sys.setprofile(None)
        return seen

    counted(2)
    few, many = counted(2), counted(12)
    return {place: count for place, count in (many - few).items() if count >= 10}


@pytest.mark.parametrize("escape", ["context", "classic"])
@pytest.mark.parametrize("row", IBIS_TAGS + [f"{{{{ {each} }}}}" for each in IBIS_FILTERS])
def test_ibis(row, escape):
    if escape == "classic" and "html" in row:
        row = row.replace("html", "s")  # there, a Markup's own methods do the work
    source = f"{{% for row in rows %}}{row}{{% endfor %}}"
    assert calls_for_each_row("page.ibis", source, escape=escape) == {}


@pytest.mark.parametrize("row", TATL)
def test_tatl(row):
    assert calls_for_each_row("page.tatl", f'<do for="row in rows">{row}</do>') == {}


def test_an_interpreted_call_is_seen():
    assert calls_for_each_row("page.tatl", '<do for="rows">{n|same}</do>')


def test_nothing_is_left_out():
    ibis, tatl = "".join([*IBIS_TAGS, *OTHERS.values()]), "".join(TATL)
    used = {part.partition("(")[0] for each in IBIS_FILTERS for part in each.split("|")}
    assert used | LIBRARY_FILTERS >= {*filters.FILTERS, *formats.BUILT_IN}
    assert [tag for tag in [*tags.SINGLE, *tags.PAIRED] if f"{{% {tag} " not in ibis] == []
    assert [word for word in STATEMENTS if f' {word}="' not in tatl] == []
    assert [
        n for n in calls.BUILTINS | calls.FORMATS if f"{n}(" not in tatl and f"|{n}" not in tatl
    ] == []
