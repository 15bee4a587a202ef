"""Generated templates and data give the same bytes in Python and in JavaScript."""

import json
import os
import random
from functools import partial

import pytest

from talstream import RenderError
from talstream.escaping.context import names as tables
from talstream.escaping.encoders import ENCODERS, encoder
from talstream.escaping.media import LOADS
from talstream.escaping.passes.twins import for_javascript
from talstream.escaping.tables import TABLES
from talstream.markup.elements import VOID
from talstream.runtime.buffer import Buffer
from talstream.runtime.tatl import elements
from talstream.targets.js.bundling import SOURCES

SEEDS = range(int(os.environ.get("TALSTREAM_SEEDS", 1)))
PIECES = [
    *"aAbzZ019 \t\n\r\f\0\x1c\x7f\x85\xa0\xb5éßſ\u2028\ufeff\uffff😀",
    *"<>&\"'`\\/*-+!=$%#;:,.()[]{}@?_~",
    *"""\ud800 javascript: vbscript: script: ata: data: image/png url( expression( ]]> --> ${
    %0a %e2 %80 %27 &amp; onclick href xmlns style "__proto__": title svg 5;""".split(),
]
NUMBERS = [0, 1, 2, -1, 10, 2**40, 0.5, -0.0, 1.0, 1e21, 1e-7, 0.1, 123456.789, 1e300]
KEYS = ["a", "b", "2", "10", "length", "constructor", "__proto__", "é", "😀", "\uffff", ""]
NAMES = ["a", "b", "c", "d", ".", "nope", "inner"]
REGEXES = r"/^a/ /\s$/ /^.$/ /[^\w]/ /É|z/i /^\d+$/m /\b/ /(a|b)\1/ /\S\D/s".split()
ATTRIBUTES = [
    'title="{}"', "id='x{}'", "lang={}", 'href="{}"', 'href="/a?b={}"', 'href="{}{}"', 'style="{}"',
    'style="color:{}"', "style=\"a:url({}) '{}'\"", 'onclick="f({})"', "onclick=\"f('{}')\"",
    'srcset="{}"', 'srcdoc="<p>{}"', 'checked="{}"', 'href="javascript:f({})"',
]  # fmt: skip


class Generator(random.Random):
    def text(self):
        return "".join(self.choices(PIECES, k=self.randrange(5)))

    def value(self, depth=2):
        kind = self.randrange(7 if depth else 4)
        if kind < 4:
            return self.choice([[None, True, False], NUMBERS, [self.text()], KEYS][kind])
        items = [self.value(depth - 1) for _ in range(self.randrange(4))]
        return items if kind < 6 else {self.choice(KEYS): item for item in items}

    def filled(self, form, depth):
        """Each E becomes an expression, N a name and K a key."""
        makers = {
            "E": lambda: self.expression(depth - 1),
            "N": lambda: self.choice(NAMES),
            "K": lambda: self.choice(["a", "b", "2", "10", "'2'", "length"]),
            "R": lambda: self.choice(REGEXES),
            "O": lambda: self.choice("eq ne lt le gt ge".split()),
        }
        return "".join(makers[char]() if char in makers else char for char in form)

    def expression(self, depth=3):
        if depth <= 0 or self.random() < 0.15:
            return self.filled(self.choice("N N N N N 1 2.0 'a' '<' null true 0..3".split()), 0)
        forms = """(E).a; (E).length; (E)[E]; (E)[-1]; [E, *E]; {K: E, K: E}; {K: E, *m}; len(E)
            ; (E ?: E); (E ?); (E O E ?); (E le E lt E ? E); (E ~ R ?); (E|trim); (E ? E : E)
            ; sum(E); sum([1, 0.1, E]); min(E); max(E, E); sorted(E); sorted(E, 'a'); reversed(E)
            ; zip(E, E); any(E); all(E); batch(E, 2); groupby(E); groupby(E, 'a'); f(E); g(E, E)
            ; h(E); contents(f(E)); tag('p', {title: E, href: E, onclick: E, hidden: E}, E)
            ; attrs({id: E, style: E}, safe(f(E))); (len(E)...2); (E|url); (url(E)|safe)"""
        return self.filled(self.choice(forms.split(";")).strip(), depth)

    def content(self, depth):
        return "".join(self.node(depth) for _ in range(self.randrange(1, 4)))

    def node(self, depth):
        if depth == 0 or self.random() < 0.4:
            forms = ["{ E}", "{ E}", "{N = E}", "{N ?= E; E}", "&eacute; x", "{ E|safe}", "{f(E)}"]
            return self.filled(self.choice(forms), 4)
        statements = [
            ['set="N"', 'set="N|trim"', 'use="f"', 'use="g(inner, E)"', 'param="N"', *[""] * 8],
            ['for="E"', 'for="N in E"', 'for="N, N in E #unsorted"', 'for="a, b in E"', *[""] * 5],
            ["if", 'if="E"', 'if="N = E; E O E"', "", ""],
        ]
        chosen = [self.filled(self.choice(each), 3) for each in statements]
        first, *rest = self.choice(ATTRIBUTES).split("{}")
        attribute = first + "".join(f"{{({self.expression(2)})}}{part}" for part in rest)
        content = self.content(depth - 1)
        while chosen[2] and self.random() < 0.4:
            content += self.filled(self.choice(["<else>", "<else if>", '<else if="E">']), 2)
            content += self.content(depth - 1)
        return f"<b {attribute} {' '.join(chosen)}>{content}</b>"

    def template(self):
        rows = "{[.key, .value, .counter, .last, .length, .prev.key, .next.value, .classes()]}"
        loop = self.filled("forloop(E, {cycle: E, preclass: E, total: E ? len : {a: sum}})", 2)
        return (
            '<i def="f(a)" id=x>{a}&copy;</i><do def="g(*)|trim"> {b}{c ?: 1} </do>'
            '<do def="h(a) = [a, .]">&lt;</do>'
            f'{self.content(3)}<do for="{loop}">{rows}</do>'
        )

    def data(self):
        data = {name: self.value() for name in "abcd"}
        return json.loads(json.dumps(data | {"m": dict.fromkeys(self.sample(KEYS, 3), 1)}))


@pytest.mark.parametrize("options", [{}, {"escape": "classic"}, {"markup": "text"}], ids=str)
@pytest.mark.parametrize("seed", SEEDS)
def test_generated_templates_agree(folder, seed, options):
    generator = Generator(f"{seed} {options}")
    sources = {f"{n}.tatl": generator.template() for n in range(15 if options else 60)}
    calls = [(name, generator.data()) for name in sources for _ in range(6)]
    outputs = folder.compile(sources, **options).render(calls)
    for (name, data), output in zip(calls, outputs, strict=True):
        expected = folder.environment.get_template(name).render(data)
        assert output == expected, (sources[name], data)


FOR_TRUSTED = ("script-text", "style-text")  # JavaScript has no such strings
URLS = ["", "-rest", "-list", "-media"]
MEDIA = "image/svg+xml text/csv text/html font/woff2 video/mp4 text/vtt audio png text".split()
DATA_URLS = [f"data:{media}," for media in MEDIA[:6]]
MEDIA_PLACES = [("", ""), ("", ";a=b"), ("data:", ","), ("url(data:", ";a)")]


def escaped(table, value):
    out = Buffer(1000)
    out.write_text(value, table)
    return out.take_text(out.size)


def answer(encoder, value):
    try:
        return encoder(value)
    except RenderError:
        return None


@pytest.mark.parametrize("seed", SEEDS)
def test_every_encoder_agrees(folder, seed):
    generator = Generator(seed)
    values = [*PIECES, *[generator.text() + generator.text() for _ in range(1500)]]
    values += [f"{start}{media}{end}" for media in MEDIA for start, end in MEDIA_PLACES]
    names = [*ENCODERS, "unlike:a[a-z]*", *[f"url{n}:{by}" for n in URLS for by in LOADS if by]]
    encoders = {name: encoder(name) for name in names if name not in FOR_TRUSTED}
    encoders |= {name: partial(escaped, table) for name, table in TABLES.items()}
    del encoders["both"]  # only Ibis has that
    body = f"""
        await import("{(SOURCES / "extras.mjs").as_uri()}");
        const {{ encoders }} = await import("{(SOURCES / "encoders.mjs").as_uri()}");
        const answer = ([name, argument], value) => {{
          try {{ return encoders[name](value, argument); }} catch {{ return null; }}
        }};
        return input[0].map((stage) => input[1].map((value) => answer([stage].flat(), value)));
    """
    stages = for_javascript(tuple(encoders))
    found = dict(
        zip(encoders, folder.compile({"a.tatl": ""}).run(body, [stages, values]), strict=True)
    )
    assert [
        (name, value, output)
        for name, outputs in found.items()
        for value, output in zip(values, outputs, strict=True)
        if output != answer(encoders[name], value)
    ][:5] == []


@pytest.mark.parametrize("name", ["a.tatl", "a.xml.tatl"])
def test_every_attribute_and_element_that_has_a_rule_agrees(folder, name):
    names = {*tables.ATTRIBUTES, *elements.BOOLEANS, *tables.NOT_HANDLERS, "onx", "HREF", "x:href"}
    names |= {attribute for _, attribute in tables.ELEMENT_ATTRIBUTES}
    source = (
        '<r><do for="e in elements"><do for="v in values">'
        "{attrs(v, safe(e))}</do></do><do for='void'>{tag(.)}</do></r>"
    )
    data = {
        "elements": [
            f"<{element}>" for element, _ in [*tables.ELEMENT_ATTRIBUTES, *tables.LOADERS]
        ],
        "values": [
            dict.fromkeys(sorted(names), v) for v in ("javascript:<a>;", "0;data:a\n", *DATA_URLS)
        ],
        "void": sorted(VOID),
    }
    outputs = folder.compile({name: source}).render([(name, data)])
    assert outputs == [folder.environment.get_template(name).render(data)]
