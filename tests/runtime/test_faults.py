import pickle
import traceback

import pytest

from talstream import Environment, LimitError, RenderError, Template

FILES = {
    "page.pt": '<html>\n<x metal:use-macro="load: layout.pt">\n'
    '  <p metal:fill-slot="body" tal:content="value"/></x></html>',
    "layout.pt": '\n\n\n<main><p metal:define-slot="body"/></main>',
}


class Mine(Exception):
    pass


@pytest.mark.parametrize("raised", [Mine("no"), KeyError("no")])
def test_the_callers_exception_is_itself_with_every_template_in_its_traceback(raised):
    def value():
        raise raised

    for _ in range(2):
        with pytest.raises(type(raised)) as caught:
            Environment(FILES).get_template("page.pt").render(value=value)
    assert caught.value is raised
    frames = [(each.filename, each.lineno, each.name) for each in traceback.extract_tb(caught.tb)]
    assert [each for each in frames if each[0] in FILES][:3] == [
        ("page.pt", 2, "template"),
        ("layout.pt", 4, "template"),
        ("page.pt", 3, "fill body"),
    ]
    assert frames[-1][2] == "value"
    assert len(raised.__notes__) == 1 and "page.pt:3:42" in "".join(
        traceback.format_exception(raised)
    )


@pytest.mark.parametrize(
    ("expression", "kind"),
    [
        ("no", NameError),
        ("d/no", KeyError),
        ("python:d['no']", KeyError),
        ("python:d.no", AttributeError),
        ("python:1 // 0", ZeroDivisionError),
        ("python:[1 + x for x in 'a']", TypeError),
        ("python:[no for x in 'a']", NameError),
        ("python:int('x')", ValueError),
        ("python:bytes([255]).decode()", ValueError),
        ("python:next(iter(d))", ValueError),
    ],
)
def test_the_templates_own_error_is_a_render_error_and_of_its_own_kind(expression, kind):
    with pytest.raises(RenderError) as caught:
        Template(f'\n <p tal:content="{expression}"/>').render(d={})
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert isinstance(error, kind)
        assert (error.filename, error.line, error.column) == ("<template>", 2, 18)
        assert str(error).endswith(f'<p tal:content="{expression}"/>\n{" " * 20}^')


def test_the_caret_stays_in_sight_on_a_long_line():
    with pytest.raises(RenderError) as caught:
        Template("x" * 5000 + '<p tal:content="nope"/>' + "y" * 5000).render()
    _, line, caret = str(caught.value).split("\n")
    assert line[len(caret) - 1 :].startswith("nope") and len(line) < 110


def test_an_expression_that_calls_itself_is_a_limit_error():
    with pytest.raises(LimitError):
        Template('<p tal:content="python:(lambda f: f(f))(lambda f: f(f))"/>').render()


def test_a_code_block_fails_at_its_own_line():
    with pytest.raises(RenderError) as caught:
        Template("\n<?python\n  a = 1\n  b = a / 0\n?>", dialect="chameleon").render()
    assert (caught.value.line, caught.value.column) == (4, 3)
