"""What a macro, a fill or an inner expression knows of the place where it is written."""

import pytest

from talstream import Template, TemplateSyntaxError
from tests.ways import rendered

LIBRARY = """<html i18n:domain="forms"><b metal:define-slot="a"/>
<body i18n:context="c"><p metal:define-macro="note" i18n:translate="">Note</p></body></html>"""


def translate(msgid, domain=None, context=None, **others):
    return f"{domain} {context}"


@pytest.mark.parametrize(
    ("source", "in_tal", "elsewhere"),
    [
        (
            '<p i18n:domain="shop" metal:use-macro="path: lib/macros/note"/>',
            "forms c",
            "shop None",
        ),
        (
            '<div metal:use-macro="nocall: lib"><b i18n:domain="a"><b i18n:domain="shop">'
            '<i metal:fill-slot="a" i18n:translate="">Basket</i></b></b></div>',
            "<i>shop None",
            "<i>None None",
        ),
    ],
)
@pytest.mark.parametrize("dialect", ["tal", "chameleon", "zope"])
def test_in_tal_a_domain_is_that_of_the_elements_around(source, in_tal, elsewhere, dialect):
    options = {"dialect": dialect, "translate": translate}
    page = rendered(source, {"lib": Template(LIBRARY, **options)}, **options)
    assert (in_tal if dialect == "tal" else elsewhere) in page


def test_a_macro_with_no_domain_around_it_has_its_users():
    library = Template('<p metal:define-macro="m" i18n:translate="">a</p>')
    source = '<p i18n:domain="shop" metal:use-macro="lib/macros/m"/>'
    assert rendered(source, {"lib": library}, translate=translate) == "<p>shop None</p>"


@pytest.mark.parametrize(
    "expression",
    [
        "python:path('attrs/id')",
        "python:string('${attrs/id}')",
        "python:'a' * exists('attrs/id')",
        "python:[path(p) for p in ['CONTEXTS/attrs/id']][0]",
        "python:path('python:path(\\'attrs/id\\')')",
        "defer:attrs/id",
        "lazy:attrs/id",
    ],
)
def test_an_inner_expression_sees_its_elements_attrs(expression):
    source = f'<p id="a" tal:define="v {expression}"><b id="b" tal:replace="v"/></p>'
    assert rendered(source) == '<p id="a">a</p>'


def test_a_custom_type_sees_the_built_in_names():
    def peek(text):
        return lambda names: (
            names["default"] if names["repeat"]["x"].index else names["attrs"][text]
        )

    source = '<p id="a" tal:repeat="x xs" tal:content="peek:id">b</p>'
    page = rendered(source, {"xs": [1, 2]}, expression_types={"peek": peek})
    assert page == '<p id="a">a</p><p id="a">b</p>'


@pytest.mark.parametrize("expression", ["import: os", "a | import: os", "string:${import: os}"])
def test_a_built_in_type_can_be_removed(expression):
    source = f'<p tal:content="{expression}"/>'
    Template(source, dialect="chameleon")
    with pytest.raises(TemplateSyntaxError, match="no expression type 'import'"):
        Template(source, dialect="chameleon", expression_types={"import": None})
