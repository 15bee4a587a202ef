# ruff: noqa: E501
import pytest

from talstream import Environment, RenderError, Template, TemplateSyntaxError
from tests.ways import rendered

CARD = (
    '<p metal:define-macro="card" metal:params="title; level python:len(title)">'
    '<b tal:replace="string:$title $level ${own | string:-}"/>'
    '<tal:x repeat="n python:[7]"><i metal:define-slot="note"/></tal:x></p>'
)
USE = '<x tal:define="%s" metal:use-macro="template/macros/card" metal:args="%s">%s</x>'
FILL = '<u metal:fill-slot="note" tal:content="%s"/>'


@pytest.mark.parametrize(
    ("define", "arguments", "fill", "data", "expected"),
    [
        ("a nothing", "title string:Tea", "", {}, "<p>Tea 3 -<i/></p>"),
        ("a python:9", "level a; title string:Tea", "", {}, "<p>Tea 9 -<i/></p>"),
        ("a nothing", "title string:T; level nothing", "", {"level": 5}, "<p>T  -<i/></p>"),
        ("own string:local; level python:8", "title string:T", "", {}, "<p>T 1 -<i/></p>"),
        ("own string:local", "title string:T", "", {"own": "given"}, "<p>T 1 given<i/></p>"),
        ("global own string:all", "title string:T", "", {}, "<p>T 1 all<i/></p>"),
        ("own string:mine", "title string:T", FILL % "own", {}, "<p>T 1 -<u>mine</u></p>"),
        ("title string:mine", "title string:T", FILL % "title", {}, "<p>T 1 -<u>mine</u></p>"),
        ("a nothing", "title string:T", FILL % "title", {"title": "mine"}, "<p>T 1 -<u>mine</u></p>"),
        ("a nothing", "title string:T", FILL % "string:$n$level", {}, "<p>T 1 -<u>71</u></p>"),
    ],
)  # fmt: skip
def test_a_macro_sees_its_arguments_and_a_fill_its_authors_variables(
    define, arguments, fill, data, expected
):
    assert rendered(CARD + USE % (define, arguments, fill), data) == expected


def test_the_users_variables_come_back_after_it_and_after_an_error():
    source = (
        '<tal:m metal:define-macro="m" metal:params="a" content="python:1 // a"/>'
        '<tal:x repeat="a python:[1, 0]"><tal:y on-error="string:!">'
        '<x metal:use-macro="template/macros/m" metal:args="a python:-a"/></tal:y>'
        '<b tal:replace="a"/>;</tal:x>'
    )
    assert rendered(source) == "-11;!0;"


def test_it_may_use_itself():
    source = (
        '<tal:t metal:define-macro="t" metal:params="node">(<x tal:repeat="each node" '
        'metal:use-macro="template/macros/t" metal:args="node each"/>)</tal:t>'
        '<x metal:use-macro="template/macros/t" metal:args="node tree"/>'
    )
    assert Template(source).render(tree=[[], [[]]]) == "(()(()))"


def test_a_fill_is_escaped_for_its_slot_and_keeps_its_language():
    source = (
        '<script metal:define-macro="m" metal:params="a">f(<tal:s metal:define-slot="s"/>)</script>'
        '<x i18n:target="string:de" metal:use-macro="macros.m" metal:args="a 1">'
        '<tal:f metal:fill-slot="s">${target_language}</tal:f></x>'
    )
    assert rendered(source, dialect="chameleon") == '<script>f("de")</script>'


def test_on_its_own_it_takes_its_arguments_by_name():
    card = Template(CARD).macros["card"]
    assert card.render(title="Tea") == "<p>Tea 3 -<i/></p>"
    with pytest.raises(RenderError, match="needs the argument 'title'"):
        card.render()


@pytest.mark.parametrize(
    ("use", "words"),
    [
        ('metal:use-macro="lib/macros/card"', "needs the argument 'title'"),
        ('metal:use-macro="lib/macros/card" metal:args="level a"', "needs the argument 'title'"),
        ('metal:use-macro="lib/macros/card" metal:args="titel a"', "did you mean 'title'"),
        ('metal:use-macro="lib" metal:args="title a"', "has no parameter 'title'"),
    ],
)
def test_a_wrong_argument_is_blamed_on_the_use(use, words):
    environment = Environment({"lib": CARD, "page": f'\n<x tal:define="lib load: lib" {use}/>'})
    with pytest.raises(RenderError, match=words) as caught:
        environment.get_template("page").render(a=1, title="given")
    assert (caught.value.filename, caught.value.line) == ("page", 2)


@pytest.mark.parametrize(
    ("attributes", "words"),
    [
        ('metal:params="a"', "beside metal:define-macro"),
        ('metal:args="a b"', "beside metal:use-macro"),
        ('metal:define-macro="m" metal:params="a; a"', "twice"),
        ('metal:define-macro="m" metal:params="a, b"', "begins with a name"),
        ('metal:use-macro="m" metal:args="a"', "needs an expression"),
    ],
)
def test_what_is_wrongly_written_is_refused(attributes, words):
    with pytest.raises(TemplateSyntaxError, match=words):
        Template(f"<p {attributes}/>")
