import pytest

from talstream import LimitError, RenderError, Template, TemplateSyntaxError, evaluate
from tests import generated, peers
from tests.ways import rendered

DATA = {"s": "a<b", "n": 0, "xs": [1, 2], "d": {"k": {"j": 2}, "items": 1, "_id": 5}}


@pytest.mark.parametrize(
    ("source", "expected"),
    {
        "${n<1} ${'<b>'} ${n &lt; 1} ${'&copy'}": "True &lt;b&gt; True &amp;copy",
        '<a title="${d["k"]["j"]}" id=${n + 1} lang=a${s}>': '<a title="2" id="1" lang="aa&lt;b">',
        "<a title='${\"'\"}'>": "<a title='&#39;'>",
        "${'''}'''} ${string:it's} ${ } $$ $$$${n} ${": "} it's ${ } $ $${n} ${",
        "<p>${ is text</p>}": "<p>${ is text</p>}",
        '<input ${"checked" if xs else ""} data-${n}="${s}">': '<input checked data-0="a&lt;b">',
        "<h${n + 1}>a</h${n + 1}><h${n}>b</h${n}>": "<h1>a</h1><h0>b</h0>",
        '<a title="$$">': '<a title="$$">',
        "${d.k.j} ${[x.j for x in [d.k]]} ${len(d.items())} ${d._id}": "2 [2] 3 5",
        "${no | d.no | int('x') | 1 + 'a' | 'last'}": "last",
        "${(1 | 2)} ${1 \\| 2} ${'a|b'}": "3 3 a|b",
        "${no | structure: s}": "a<b",
        "${(lambda: n)()} ${not: n} ${path: d/k/j}": "0 True 2",
        '<p tal:define="m structure: s">${m}</p>': "<p>a<b</p>",
        '<p tal:replace="default">x</p>': "<p>x</p>",
        "<p tal:attributes=\"{'id': 1} if xs else {}\"/>": '<p id="1"/>',
        '<p class="a">${attrs["class"]}</p>': '<p class="a">a</p>',
        '<i tal:repeat="x xs"/>': "<i/>\n<i/>",
        'a\r\n  <i tal:repeat="x xs"/>': "a\r\n  <i/>\r\n  <i/>",
        '<tal:x repeat="x xs">${repeat.x.even}${repeat.x.end}</tal:x>': "even01",
        '<link tal:content="n"/><link tal:content="n">x</link>': "<link>0</link><link>0</link>",
        '<input tal:condition="n"></input>.': ".",
        "<?python import math; a = math.floor(2.5) > 1 ?>${a}": "True",
        "<?python\n  def f(x):\n      return x + n\n  if n: b = 1\n?>${f(1)}${b | '-'}": "1-",
        '<p tal:define="n 1"><?python n += 1 ?>${n}</p>${n}': "<p>2</p>0",
        "<!--! ${no} --><!--? ${no} --><!-- ${n} -->": "<!-- ${no} --><!-- 0 -->",
        '<?xml version="1.0"?><r><![CDATA[${s}]]><?pi ${n}?></r>': (
            '<?xml version="1.0"?><r><![CDATA[a<b]]><?pi 0?></r>'
        ),
        '<a meta:interpolation="off" title="${n}">$${n}</a>': '<a title="${n}">$${n}</a>',
        "${econtext['n']} ${econtext.get('no', 1)} ${translate('x')}": "0 1 x",
    }.items(),
)
def test_output(source, expected):
    assert rendered(source, DATA, dialect="chameleon") == expected


def test_a_text_template_has_no_tags_and_no_escaping():
    source = '<b tal:content="n">${s} $${s} ${"&amp;"}\r\n$'
    expected = '<b tal:content="n">a<b ${s} &amp;\r\n$'
    assert rendered(source, DATA, dialect="chameleon", markup="text") == expected


def test_a_giant_text_is_interpolated_across_its_parts():
    source = "$$${n}" * 30_000 + "<!--! " + "x" * 200_000 + "-->"
    assert Template(source, dialect="chameleon").render(n=1) == "$1" * 30_000


@pytest.mark.parametrize(
    ("source", "options", "error", "column"),
    [
        ("a ${1 +} b", {}, TemplateSyntaxError, 5),
        ('<a title="x ${no}">', {}, RenderError, 15),
        (' <a ${name} tal:content="1"/>', {}, TemplateSyntaxError, 2),
        (' <a ${"b" if 1 > 0 else ""}>', {}, TemplateSyntaxError, 2),
        ("<a ${'b' + ' c'}>", {}, RenderError, 6),
        (" <?python if ?>", {}, TemplateSyntaxError, 2),
        (" <?python a = 1 ?>", {"trusted": False}, TemplateSyntaxError, 2),
        ("${import: os.getcwd}", {"trusted": False}, RenderError, 3),
        ("${import: no_such_module.x}", {}, RenderError, 3),
    ],
)
def test_a_fault_is_reported_where_it_is(source, options, error, column):
    with pytest.raises(error) as caught:
        Template("\n" + source, dialect="chameleon", **options).render()
    assert (caught.value.line, caught.value.column) == (2, column)


@pytest.mark.parametrize("seed", range(100))
def test_a_generated_template_agrees_with_chameleon(seed):
    source = generated.template(seed, "chameleon")
    ours = Template(source, dialect="chameleon").render(generated.DATA)
    assert ours == peers.chameleon(source, generated.DATA)


@pytest.mark.parametrize("markup", ["html", "xml", "text"])
@pytest.mark.parametrize("around", ["<p>§</p>", '<p a="§"/>', "<p><!-- a -->§</p>"])
def test_a_long_interpolation_is_evaluated_or_over_the_limit(markup, around):
    source = around.replace("§", "${len('" + "a" * 150_000 + "')}")
    options = {"dialect": "chameleon", "markup": markup}
    assert Template(source, **options).render() == around.replace("§", "150000")
    with pytest.raises(LimitError, match="tag_size"):
        Template(source, **options, limits={"tag_size": 100_000})


@pytest.mark.parametrize("trusted", [True, False])
@pytest.mark.parametrize("path", ["a", "len", "a.b['c d'].e", 'a[""]["x/y"]', "a.isa", "nothing"])
def test_a_plain_look_up_compiles_as_any_other_python_does(path, trusted):
    def instructions(source):
        routine = Template(source, dialect="chameleon", trusted=trusted).program.main
        return [(each.op, each.operands()) for each in routine.instructions]

    assert instructions(f"${{{path}}}") == instructions(f"${{({path})}}")


@pytest.mark.parametrize("path", ["a.class", "for", "a._b", "a['b\"]"])
def test_what_only_looks_like_a_look_up_is_refused(path):
    with pytest.raises(TemplateSyntaxError):
        evaluate(f"python:{path}")
