"""Seeded sites of nested templates, with inheritance and data, against the `ibis` package."""

import asyncio
import random
import runpy
from datetime import datetime
from types import SimpleNamespace

import ibis
import pytest

from talstream import Environment, RenderError, Template, process
from talstream.targets.python import module_source

TEXTS = [
    "",
    "x",
    " ",
    "\n  ",
    "<b>",
    "</b> ",
    " <i>",
    "a; b",
    "é",
    "{ ",
    " }}",
    "\r\n",
    "> <u>",
]
BENIGN_WORDS = ["", "tea", " two words ", "Ünï", "a-b, c. d"]
WORDS = [*BENIGN_WORDS, '<p>it\'s</p> <h1>"R&D"</h1>', " <br> "]
STRINGS = ["word", "row.name", "thing.label", "words.0", "'lit'", '"a|b or c"', "word.strip()"]
NUMBERS = ["number", "row.id", "row.7", "thing.size", "2", "-1", "words|len", "0"]
SEQUENCES = ["words", "nil", "row.tags", "range(3)", "1, 2", "[3, 'z']", "'ab'", "nope", "number"]
OTHERS = [
    "nope",
    "nope.x",
    "row.nope",
    "none",
    "real",
    "True",
    "None",
    "words",
    "words.9",
    "{1: 2}",
]
OTHERS += ["a", "b", "a.0", "context.a", "is_defined('a')", "is_defined('loop.parent.count')"]
OTHERS += [f"loop.{field}" for field in "index count length is_first is_last parent.count".split()]
FILTERS = "upper lower title e escape(False) striptags spaceless firstp firsth1 str repr".split()
FILTERS += ["wrap('b')", "truncatechars(7)", "truncatewords(1)", "slice(1, 4)", "default('d')"]
FILTERS += ["join('-')"]
BLOCKS = ["head", "body", "foot", "aside"]


class Site:
    """Pages extend lower-numbered pages, and everything includes lower-numbered parts."""

    def __init__(self, seed, benign=False):
        self.random = random.Random(seed)
        self.pick = self.random.choice
        self.benign = benign  # escaping changes nothing in it, and it leans on no quirk
        self.files = {}
        for number in range(3):
            self.parts = number
            self.files[f"part{number}"] = self.body(2, [] if benign else BLOCKS[-1:], False)
        self.parts = 3
        self.files["page0"] = self.body(3, BLOCKS, False)
        for number in range(1, self.random.randint(1, 4)):
            blocks = [self.block(2, BLOCKS) + self.body(1, [], False) for _ in range(3)]
            self.files[f"page{number}"] = f"{{% extends 'page{number - 1}' %}}" + "".join(blocks)
        self.page = list(self.files)[-1]
        self.data = self.some_data(BENIGN_WORDS if benign else WORDS)

    def some_data(self, words):
        pick = self.pick
        return {
            "word": pick(words),
            "words": self.random.choices(words, k=self.random.randint(1, 3)),
            "number": pick([0, 1, 12]),
            "real": pick([0.0, 2.5, 1e20]),
            "none": None,
            "nil": [],
            "pairs": pick([[], [(1, "a"), (2, "b")], ["xyz", "q"]]),
            "row": {"name": pick(words), "id": pick([0, 3]), 7: 5, "tags": pick([(), ("t", "u")])},
            "thing": SimpleNamespace(label=pick(words), size=pick([1, 2])),
            "which": "part0",
        }

    def string(self):
        filters = [each for each in FILTERS if not self.benign or each != "repr"]
        chosen = self.random.sample(filters, self.pick([0, 0, 1, 1 if self.benign else 3]))
        return "|".join([self.pick(STRINGS), *chosen])

    def value(self):
        return self.pick([self.string, lambda: self.pick(NUMBERS), lambda: self.pick(OTHERS)])()

    def comparison(self):
        pick = self.pick
        return pick(["", "", "not "]) + pick(
            [
                self.value(),
                f"{self.value()} {pick(['==', '!='])} {self.value()}",
                f"{pick(NUMBERS)} {pick(['<', '<=', '>', '>='])} {pick(NUMBERS)}",
                f"{self.string()} {pick(['in', 'not in'])} {pick(['words', 'word', 'nope'])}",
                f"{pick(NUMBERS)}|{pick(['odd', 'even', 'divisible_by(3)'])}",
            ]
        )

    def condition(self):
        text = self.comparison()
        while self.random.random() < 0.4:
            more = self.comparison()  # Ibis takes `not` only after an operator that is a word
            text += f" {self.pick(['and', 'or'] + ['&&', '||'] * ('not' not in more))} {more}"
        return text

    def printed(self):
        a, b, c = self.value(), self.value(), self.value()
        text = self.pick([a, a, f"{a} or {b} || {c}", f"{a} ?? {b} :: {c}"])
        return self.pick(["{{ %s }}", "{{%s }}"] + ["{$ %s $}"] * (not self.benign)) % text

    def bindings(self):
        loop = self.pick(["{'count': 9}", "loop.parent", "row"])
        each = [f"a = {self.value()}", f"b={self.value()}", f"loop = {loop}"]
        return " & ".join(self.random.sample(each, self.random.randint(1, 2)))

    def block(self, depth, names):
        """A block holds only blocks that come later in the list, so that none can hold itself."""
        at = self.random.randrange(len(names))
        parts, self.parts = self.parts, self.parts * (at < len(names) - 1)
        inside = self.body(depth - 1, names[at + 1 :], not self.benign)
        self.parts = parts
        inherited = self.pick(["", "{{ super() }}", "{{ super()|upper }}"])
        return f"{{% block {names[at]} %}}{inherited}{inside}{{% endblock %}}"

    def body(self, depth, blocks, in_block):
        count = self.random.randint(1, 4)
        return "".join(self.pick(TEXTS) + self.tag(depth, blocks, in_block) for _ in range(count))

    def tag(self, depth, blocks, in_block):
        def inner():
            return self.body(depth - 1, blocks, in_block)

        def maybe(clause):
            return f"{{% {clause} %}}{inner()}" if self.random.random() < 0.4 else ""

        kinds = ["print", "print", "comment", "cycle"] + ["super"] * in_block
        kinds += ["include"] * bool(self.parts)
        if depth > 0:
            kinds += ["if", "for", "for", "with", "trim", "spaceless"] + ["block"] * 3 * bool(
                blocks
            )
        match kind := self.pick(kinds):
            case "print":
                return self.printed()
            case "comment":
                return "{# {{ x }} {% if #}"
            case "cycle":
                return f"{{% cycle {self.pick(SEQUENCES)} %}}"
            case "super":
                return self.pick(["{{ super() }}", "{$ super() $}", "{{ super()|len }}"])
            case "include":
                name = self.pick([f"'part{self.random.randrange(self.parts)}'", "which"])
                return f"{{% include {name}{self.pick(['', ' with ' + self.bindings()])} %}}"
            case "block":
                return self.block(depth, blocks)
            case "if":
                rest = maybe(f"elif {self.condition()}") + maybe("else")
                return f"{{% if {self.condition()} %}}{inner()}{rest}{{% endif %}}"
            case "for":
                head = self.pick([f"a in {self.pick(SEQUENCES)}"] * 3 + ["a, b in pairs"])
                return f"{{% for {head} %}}{inner()}{maybe('empty')}{{% endfor %}}"
            case "with":
                return f"{{% with {self.bindings()} %}}{inner()}{{% endwith %}}"
        return f"{{% {kind} %}}{inner()}{{% end{kind} %}}"

    def by_ibis(self, monkeypatch):
        monkeypatch.setattr(ibis, "loader", ibis.loaders.DictLoader(self.files))
        return ibis.loader(self.page).render(self.data)


@pytest.mark.parametrize("batch", range(6))
def test_classic_output_is_that_of_ibis(batch, monkeypatch):
    for seed in range(batch * 30, batch * 30 + 30):
        site = Site(seed)
        environment = Environment(site.files, dialect="ibis", escape="classic", chunk_size=7)
        page, expected = environment.get_template(site.page), site.by_ibis(monkeypatch)
        assert page.render(site.data) == expected, seed
        assert "".join(page.stream(site.data)) == expected, seed
        assert asyncio.run(page.render_async(site.data)) == expected, seed


def test_escaping_by_context_leaves_harmless_data_alone(monkeypatch):
    for seed in range(60):
        site = Site(seed, benign=True)
        page = Environment(site.files, dialect="ibis").get_template(site.page)
        assert page.render(site.data) == site.by_ibis(monkeypatch), seed


@pytest.mark.parametrize("escape", ["context", "classic"])
def test_one_pass_gives_the_same_wherever_the_source_is_split(escape):
    for seed in range(80):
        site = Site(seed)
        site.parts = 0
        source = site.body(3, [], False) + site.block(2, ["only"]) + site.body(2, [], False)
        cuts = sorted(site.random.choices(range(len(source)), k=len(source) // site.pick([1, 30])))
        pieces = [source[a:b] for a, b in zip([0, *cuts], [*cuts, None], strict=True)]
        expected = Template(source, dialect="ibis", escape=escape).render(site.data)
        found = b"".join(process(pieces, site.data, dialect="ibis", escape=escape))
        assert found.decode() == expected, seed


def test_a_site_renders_the_same_from_compiled_modules(tmp_path):
    for seed in range(10):
        site, folder = Site(seed), tmp_path / str(seed)
        environment = Environment(site.files, dialect="ibis")
        neighbours = {name: name for name in site.files}
        folder.mkdir()
        for name in site.files:
            template = environment.get_template(name)
            program, options = template.program, template.program.options
            source = module_source(program, options, name=name, neighbours=neighbours)
            (folder / f"{name}.py").write_text(source, encoding="utf-8")
        render = runpy.run_path(str(folder / f"{site.page}.py"))["render"]
        assert render(site.data) == environment.get_template(site.page).render(site.data), seed


SCRAPS = (
    "<p>|</p>|<pre>|<p a>|<h1>|</h1>|<h2 x>|</h2>|<h12>|<|>| |\n|\xa0|it's|mcX|'|é|.|,|!|-|&|\""
)
ON_TEXT = [*FILTERS, *"firsth teaser first last len pprint titlecase esc is_defined".split()]
ON_TEXT += ["teaser('<')", "truncatechars(2)", "truncatechars(9, '')", "truncatewords(0, '!')"]
ON_TEXT += ["startswith('<')", "endswith('>')", "index(2)", "reversed|join", "argtest(1, 'a')"]
ON_TEXT += ["slice(None, None, -2)", "if_undefined(1)"]


@pytest.mark.parametrize("chain", ON_TEXT)
def test_a_filter_gives_what_it_does_in_ibis(chain):
    source, pick = f"{{{{ text|{chain} }}}}", random.Random(chain)
    ours, theirs = Template(source, dialect="ibis", escape="classic"), ibis.Template(source)
    for _ in range(200):
        text = "".join(pick.choices(SCRAPS.split("|"), k=pick.randrange(14)))
        try:
            expected = theirs.render(text=text)
        except ibis.errors.TemplateRenderingError:
            with pytest.raises(RenderError):
                ours.render(text=text)
        else:
            assert ours.render(text=text) == expected, text


@pytest.mark.parametrize(
    "expression",
    [
        *"-1 +1 .5 1e3 1_0 0x1F 1+2j ... () (1) 1, set() {} {1,2} b'x' r'\\d' '\\x41\\n'".split(),
        *["'a' 'b'", '"""a"b"""', "{'a': [1, (2, None)]}", "1, 2|len", "'it\\'s'", "- 1"],
        *["day|dtformat", "day|dtformat('%d')"],
        *["context.get('q', 3)", "context.resolve('day.year', None)", "range(1, 3)", "day.date()"],
        *["'x < 1'|pygmentize('python')", "'<'|pygmentize('unknown')", "nope|if_undefined(1)"],
    ],
)
def test_an_expression_gives_what_it_does_in_ibis(expression):
    source, data = f"{{{{ {expression} }}}}", {"day": datetime(2020, 2, 3, 4, 5)}
    ours = Template(source, dialect="ibis", escape="classic")
    assert ours.render(data) == ibis.Template(source).render(data)
