import pytest

from talstream import Environment, LimitError, RenderError, Template, TemplateNotFound
from talstream import TemplateSyntaxError as SyntaxFault

FILES = {
    "base": '<main metal:define-macro="page"><a metal:define-slot="a">A</a>'
    '<b metal:define-slot="b">B</b></main>',
    "extended": '<x metal:define-macro="page" metal:extend-macro="load: base">'
    '<i metal:fill-slot="a">(<s metal:define-slot="c">C</s>)</i></x>',
    "wrapper": '<x metal:use-macro="load: base"><i metal:fill-slot="a">own</i></x>',
    "script": '<script>v = <metal:x define-slot="value">0</metal:x></script>',
    "value": '<tal:x replace="v"/>',
    "sub/near": "near",
    "sub/user": '<x metal:use-macro="load: near"/> <x metal:use-macro="load: value"/> '
    '<x metal:use-macro="load: ../value"/>',
}


def use(name, **fills):
    inner = "".join(f'<u metal:fill-slot="{slot}">{text}</u>' for slot, text in fills.items())
    return f'<x metal:use-macro="{name}">{inner}</x>'


def render(source, dialect="tal", **data):
    return Environment(FILES, dialect=dialect).from_string(source).render(data)


@pytest.mark.parametrize(
    ("source", "zope", "chameleon"),
    [
        (use("load: base", b=1, z=2), "<a>A</a><u>1</u>", None),
        (use("load: extended", b=1, c=2), "<i>(<u>2</u>)</i><u>1</u>", None),
        (use("load: extended", a=1), "<i>(<s>C</s>)</i><b>B</b>", "<u>1</u><b>B</b>"),
        (use("load: wrapper", a=1, b=2), "<i>own</i><b>B</b>", "<i>own</i><u>2</u>"),
        (
            use("load: base", a=use("load: base")),
            "<u><main><a>A</a><b>B</b></main></u><b>B</b>",
            None,
        ),
        (use("load: gone | base"), "<a>A</a><b>B</b>", None),
    ],
)
def test_fills_find_their_slots(source, zope, chameleon):
    assert render(source) == f"<main>{zope}</main>"
    assert render(source, "chameleon") == f"<main>{chameleon or zope}</main>"


def test_load_looks_beside_the_template_and_then_in_the_loader():
    assert render(use("load: sub/user"), v=1) == "near 1 1"
    assert render(use("load: sub/${v}"), v="near") == "near"


def test_statements_beside_use_macro_apply_to_it():
    source = '<x tal:define="xs python:1, 2" tal:repeat="v xs" metal:use-macro="load: value"/>'
    assert render(source) == "12"


def test_default_for_a_macro_keeps_the_element():
    assert render(use("no | default", a=1)) == "<x><u>1</u></x>"


def test_a_fill_and_a_macro_are_escaped_for_where_they_land():
    fill = '<x metal:use-macro="load: script"><tal:x metal:fill-slot="value" replace="v"/></x>'
    assert render(fill, "chameleon", v="<") == '<script>v = "\\u003c"</script>'
    both = (
        '<p><metal:x use-macro="load: value"/></p><script>'
        '<metal:x use-macro="load: value"/></script>'
    )
    assert render(both, "chameleon", v="<") == '<p>&lt;</p><script>"\\u003c"</script>'


def test_a_macro_renders_on_its_own():
    macro = Environment(FILES).get_template("extended").macros["page"]
    assert b"".join(macro.stream_bytes()) == b"<main><i>(<s>C</s>)</i><b>B</b></main>"


def test_a_macro_from_python_is_a_value_like_any_other():
    base = Template(FILES["base"])
    for name in ("m", "t", "t/macros/page", "python:t.macros['page']"):
        assert Template(use(name, a=1)).render(t=base, m=base.macros["page"]).count("<u>1") == 1


def test_endless_recursion_shows_the_chain():
    files = {
        "a": "\n" + use("load: b"),
        "b": '<p tal:on-error="nothing">' + use("load: a") + "</p>",
    }
    with pytest.raises(LimitError) as caught:
        Environment(files).get_template("a").render()
    assert "in template at a:2:21 (251 times)\n  in template at b:1:47 (250 times)" in str(
        caught.value
    )


@pytest.mark.parametrize(
    ("source", "error", "message"),
    [
        (use("string:x"), RenderError, "a macro or a template is needed"),
        (use("nothing"), RenderError, "gives nothing"),
        (use("load: bsae"), TemplateNotFound, "did you mean 'base'"),
        ('<p metal:define-macro="row"/>' + use("template/macros/rwo"), RenderError, "mean 'row'"),
        ('<p metal:fill-slot="a"/>', SyntaxFault, "inside metal:use-macro"),
        ('<p metal:define-macro="a"/><p metal:define-macro="a"/>', SyntaxFault, "twice"),
    ],
)
def test_faults(source, error, message):
    with pytest.raises(error, match=message) as caught:
        render(source)
    assert caught.value.line == 1
