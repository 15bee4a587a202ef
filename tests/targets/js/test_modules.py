"""What a JavaScript module exports, and how it behaves in node."""

import gzip

import pytest

from talstream import LimitError, TemplateError
from talstream.targets.js.bundling import CORE, EXTRAS, bundles
from tests.dialects.tatl.language import CASES, DATA, FAILURES, OTHERS


def test_the_language(folder):
    sources = {f"{name}.tatl": source for name, source, _ in CASES}
    outputs = folder.compile(sources | OTHERS).render([(name, DATA) for name in sources])
    assert dict(zip(sources, outputs, strict=True)) == {f"{n}.tatl": out for n, _, out in CASES}


def test_an_error_has_its_place(folder):
    sources = {f"{n}.tatl": "\n" + source for n, (source, _) in enumerate(FAILURES)}
    results = folder.compile(sources).render([(name, DATA) for name in sources])
    assert [(r["ours"], r["error"].split(":")[:2]) for r in results] == [
        (True, [name, "2"]) for name in sources
    ]


def test_strict_refuses_what_is_missing(folder):
    sources = {"a.tatl": "{x}", "b.tatl": "{m.z}", "c.tatl": "{xs[9]}", "d.tatl": "{m.z ?: n}"}
    *failed, output = folder.compile(sources, strict=True).render([(n, DATA) for n in sources])
    assert [each["error"].split()[1] for each in failed] == ["x", "z", "9"]
    assert output == "2"


def test_every_def_is_exported(folder):
    source = '<!--{"a": 1}--><b def="default(x, y=2)">{x}{y}</b><do def="pair(x) = [x, x]"></do>'
    assert folder.compile({"a.tatl": source}).run("""
        const a = await import("./a.mjs");
        return [Object.keys(a), `${a.default(a.default("<"), 3)}`, a.default.render({ x: 1 }),
                a.pair(1), a.pair.render({ x: "<" }), a.frontMatter, a.render()];
    """) == [
        ["default", "frontMatter", "html", "pair", "render", "stream"],
        *["<b><b>&lt;2</b>3</b>", "<b>12</b>", [1, 1], "&lt; &lt;", {"a": 1}, ""],
    ]


def test_a_stream_is_lazy_closes_its_source_and_is_a_response_body(folder):
    source = '<do def="list(xs)"><i for="forloop(xs)">{.value}é</i></do>{list(rows)}'
    assert folder.compile({"a.tatl": source}).run("""
        const { stream } = await import("./a.mjs");
        const seen = [];
        function* rows() {
          try { for (let n = 0; ; n++) yield seen.push(n); } finally { seen.push("closed"); }
        }
        const chunks = stream({ rows: rows() }, 1);
        const first = chunks.next().value;
        chunks.return();
        let awaited = "";
        for await (const chunk of stream({ rows: [1] })) awaited += chunk;
        return [first, seen, awaited, await new Response(stream({ rows: [1, 2] }, 1)).text()];
    """) == ["<i>1é</i>", [0, "closed"], "<i>1é</i>", "<i>1é</i><i>2é</i>"]


def test_zip_is_lazy_and_closes_its_sources(folder):
    assert folder.compile({"a.tatl": '<i for="zip(rows, 0..1e9)">{.}</i>'}).run("""
        const seen = [];
        function* rows() {
          try { for (let n = 0; n < 9; n++) yield seen.push(n); } finally { seen.push("closed"); }
        }
        const chunks = (await import("./a.mjs")).stream({ rows: rows() }, 1);
        const first = chunks.next().value;
        chunks.return();
        return [first, seen];
    """) == ["<i>1 0</i>", [0, "closed"]]


def test_a_filter_can_be_an_argument(folder):
    assert folder.compile({"a.tatl": "{sorted([1, 2], neg)}|{trim(neg) ?: 0}"}).run("""
        rt.filters.neg = (n) => -n;
        return [(await import("./a.mjs")).render()];
    """) == ["2 1|0"]


@pytest.mark.parametrize("source", ["{x}", "{{a: x}}", "{x eq [x] ?}", '<a onclick="{x}">'])
def test_a_value_that_contains_itself_is_refused(folder, source):
    is_ours, message = folder.compile({"a.tatl": source}).run("""
        const x = [], { render } = await import("./a.mjs");
        x.push(x);
        try { render({ x }); }
        catch (error) { return [error instanceof rt.RenderError, error.message]; }
    """)
    assert is_ours
    assert "contains itself" in message


def test_endless_recursion_is_a_render_error(folder):
    [result] = folder.compile({"a.tatl": '<i def="f()">{f()}</i>{f()}'}).render([("a.tatl", {})])
    assert result["ours"]
    assert "too deep" in result["error"]


def test_an_application_supplies_filters_globals_modules_and_objects(folder):
    (folder.path / "money.mjs").write_text("export const euros = (n) => `€${n}`;", "utf-8")
    source = (
        '<b def="f(x)|cache">{count()}</b>{f(1)}{f(1)}{2|money::euros}{site}'
        "{user.name}{user.greet('!')}{user._secret}{map.k}{html}{'a'.toUpperCase()}"
    )
    folder.compile({"sub/a.tatl": source}, modules={"money": "./money.mjs"})
    assert folder.run("""
        let calls = 0;
        rt.filters.cache = (f) => { let made; return (x) => (made ??= f(x)); };
        Object.assign(rt.globals, { site: "S", count: () => ++calls });
        class User {
          _secret = 1;
          get name() { return "Al"; }
          greet(end) { return this.name + end; }
        }
        const data = { user: new User(), map: new Map([["k", "v"]]), html: new rt.Markup("<hr>") };
        return (await import("./sub/a.mjs")).render(data);
    """) == ("<b>1</b><b>1</b>€2SAlAl!v<hr>A")


def test_a_template_cannot_reach_prototypes_or_constructors(folder):
    names = ["constructor", "__proto__", "prototype", "__lookupGetter__", "call", "routines"]
    source = (
        '<i def="f()"></i><do for="x in [*things, f, forloop(1), *forloop(1), 1..2, f()]">'
        '<do for="name in names">{x[name] ? name}{x[[name]] ? name}</do></do>'
        "{constructor ? 1}{__proto__ ? 2}{toString ? 3}{m = {'__proto__': {a: 4}}; m.a}"
    )
    body = """
        const things = [{}, [], "", 1, () => 1, new (class A {})(), new Map(), new Date()];
        return (await import("./a.mjs")).render({ things, names: input });
    """
    assert folder.compile({"a.tatl": source}).run(body, names) == ""


def test_a_def_escapes_for_the_place_that_it_is_called_in(folder):
    sources = {
        "parts.xml.tatl": '<r><q def="f(x)" onclick="{x}"/></r>',
        "plain.xml.tatl": "<r>{parts.xml::f(s)}</r>",
        "live.xml.tatl": '<r xmlns="http://www.w3.org/1999/xhtml">{parts.xml::f(s)}</r>',
    }
    outputs = folder.compile(sources).render([(name, {"s": "go()"}) for name in list(sources)[1:]])
    assert [output.split("onclick=")[1] for output in outputs] == [
        '"go()"/></r>',
        '"&quot;go()&quot;"/></r>',
    ]


@pytest.mark.parametrize(
    ("source", "kind", "words"),
    [
        ("\n{nope::f()}", TemplateError, "a.tatl:2:2: there is no template 'nope.tatl'"),
        ("{a::f()}", TemplateError, "a.tatl has no def 'f'"),
        ('<i def="render"></i>', TemplateError, "cannot be exported"),
        ('<b if="x">' * 600 + "</b>" * 600, LimitError, "too deep for JavaScript"),
    ],
    ids=["template", "def", "export", "depth"],
)
def test_what_would_not_load_is_refused(folder, source, kind, words):
    with pytest.raises(kind, match=words):
        folder.compile({"a.tatl": source})


def test_a_module_refuses_a_runtime_of_another_format(folder):
    module = folder.compile({"a.tatl": "a"}).path / "a.mjs"
    module.write_text(module.read_text().replace("requireFormat(2)", "requireFormat(3)"))
    message = folder.run('return import("./a.mjs").catch((error) => error.message);')
    assert message == "compile this template again"


def test_the_runtime_is_small_and_the_extras_come_only_when_needed(folder):
    assert len(gzip.compress(bundles()[CORE].encode())) < 5000
    folder.compile(
        {"a.tatl": '<a for="forloop(xs)" href="{.}?a={.}" style="{.}" onclick="{.}"></a>'}
    )
    assert not (folder.path / EXTRAS).exists()
    folder.compile({"a.tatl": "{tag('b', 1)}"})
    assert (folder.path / EXTRAS).exists()
