"""The engine in a plain Zope, and the `zope` dialect, each against Zope's own engine."""

import pytest

pytest.importorskip("Products.PageTemplates", reason="Zope is not installed")

import zope.component
import zope.component.testing
import zope.i18n.interfaces
from chameleon.exc import ExpressionError
from OFS.Folder import Folder
from Products.PageTemplates import Expressions
from Products.PageTemplates.engine import Program
from Products.PageTemplates.PageTemplate import PageTemplate
from Products.PageTemplates.ZopePageTemplate import ZopePageTemplate
from zExceptions import NotFound, Redirect, Unauthorized
from zope.configuration import xmlconfig
from zope.i18n.simpletranslationdomain import SimpleTranslationDomain
from zope.pagetemplate.interfaces import IPageTemplateEngine
from zope.traversing.adapters import DefaultTraversable

from talstream import Template
from talstream.web.zope import Engine


class Trusted(PageTemplate):
    tales = Expressions.getTrustedEngine()

    def __init__(self, text):
        self.write(text)

    def pt_getEngine(self):
        return self.tales

    def __call__(self, **names):
        return self.pt_render(extra_context=names)


class View:
    title = "Shelf"

    def __call__(self):
        raise NotImplementedError


def use(engine):
    zope.component.provideUtility(engine, IPageTemplateEngine)


@pytest.fixture(autouse=True)
def registry():
    zope.component.testing.setUp()
    zope.component.provideAdapter(DefaultTraversable, (None,))
    use(Engine)
    yield
    zope.component.testing.tearDown()


LIBRARY = """<head metal:define-macro="a-b"><meta charset="iso-8859-1"><i metal:define-slot="s"/>
${macroname}</head><b metal:define-macro="items">items</b>"""
DATA = {"n": 1, "xs": ["a", "a", "b"], "d": {"items": "key", "k": "<"}, "view": View(), "no": None}
PAGES = {
    "interpolation": '<a href="${d/k}">${d/k} ${python:n + 1} ${d/x|string:it\'s} ${no} $$</a>',
    "comments": "<!-- ${n} --><!--? ${n} --><!--! a -->",
    "empty statements": '<p i18n:name="" tal:content="">a</p><p tal:condition="">b</p>',
    "duplicates": '<p tal:attributes="id n" id="a" id="b"/><b id="a" id="${n}"/>',
    "unclosed tags": '<div><span tal:condition="no">a<li tal:repeat="x xs">b</div>',
    "a fault that never runs": '<p tal:condition="no" tal:content="python:a b" id="${a//b}"/>',
    "booleans": '<input tal:attributes="required no; open n; hidden n; async string:; id False">',
    "default": '<p tal:replace="default">a</p><p id="a" tal:attributes="id default"/>',
    "a method before a key": "${d/items} ${python:d['items']}",
    "macros": '<p metal:use-macro="lib/macros/a_b"><u metal:fill-slot="s"/></p>'
    "<p metal:use-macro=\"python:lib.macros['a-b']\"/>",
    "a macro named as a method": '<p metal:use-macro="lib/macros/items"/>',
    "constants": "${True} ${False} ${None} ${not:True} ${exists:None} ${nocall:len}",
    "a view that cannot be called": '<p tal:define="v view" tal:content="v/title"/>',
    "repeat": '<ul>\n <li tal:repeat="x xs">${repeat/x/number} ${repeat/x/even} ${repeat/x/first}'
    " ${python:repeat['x'].index} ${python:repeat.x.end}</li></ul>",
    "None in a string": '<p tal:content="string:${no}/$n"/>',
    "attrs": "<p id='a' tal:content=\"python:path('attrs/id')\"/>",
    "space in tags": '<p\n   id="a"\n   tal:content="n"\n></p><b\n  id="a"></b>\r\n',
    "structure": "${structure:d/k}<p tal:replace='structure d/k'/>",
    "global": '<p tal:define="global g n"/>${g}',
    "lazy": '<p tal:define="v lazy:n">${v}</p>',
    "on-error": '<p tal:on-error="error/value">${python:1 / 0}</p>',
    "XML": '<?xml version="1.0"?><a tal:attributes="checked False">&nbsp;<link>${n}</link></a><b/>',
}


def on(engine, source):
    use(engine)
    return Trusted(source)(lib=Trusted(LIBRARY), **DATA)


@pytest.mark.parametrize("source", PAGES.values(), ids=PAGES)
def test_a_page_is_zopes_on_the_engine_and_in_the_dialect(source):
    expected = on(Program, source)
    assert on(Engine, source) == expected
    options = {"dialect": "zope", "escape": "classic"}
    assert Template(source, **options).render(DATA, lib=Template(LIBRARY, **options)) == expected


@pytest.mark.parametrize("package", ["talstream", "talstream.web.zope"])
def test_the_packages_zcml_overrides_zopes_engine(package):
    zope.component.testing.setUp()
    xmlconfig.string(f"""<configure xmlns="http://namespaces.zope.org/zope">
        <include package="zope.component" file="meta.zcml"/>
        <include package="zope.security" file="meta.zcml"/>
        <include package="Products.PageTemplates"/>
        <includeOverrides package="{package}" file="overrides.zcml"/></configure>""")
    assert zope.component.getUtility(IPageTemplateEngine) is Engine


def test_an_applications_type_has_zopes_context():
    def peek(name, text, engine):
        def evaluate(context):
            context.setGlobal("seen", context.vars["repeat"]["x"].number())
            return context.getValue("attrs").get(text) or context.getDefault()

        return evaluate

    class Page(Trusted):
        tales = Expressions.createTrustedZopeEngine()
        tales.registerType("peek", peek)

    page = Page('<p id="a" tal:repeat="x xs" tal:content="peek:id"/><b tal:content="peek:c">d</b>')
    assert page(xs=[0]) == '<p id="a">a</p><b>d</b>'
    assert Page('<i tal:repeat="x xs" tal:content="peek:c"/>${seen}')(xs=[0]) == "<i></i>1"


def test_it_translates_through_zope():
    words = SimpleTranslationDomain("shop", {("de", "Basket"): "Korb"})
    zope.component.provideUtility(words, zope.i18n.interfaces.ITranslationDomain, "shop")
    page = Trusted('<p i18n:domain="shop" i18n:translate="">Basket</p>')
    assert (page(target_language="de"), page()) == ("<p>Korb</p>", "<p>Basket</p>")


def test_the_language_is_negotiated(monkeypatch):
    monkeypatch.setattr(zope.i18n, "negotiate", lambda request: "de")
    page = Trusted("${target_language} ${python:target_language}")
    assert (page(), page(target_language="fr")) == ("de de", "fr fr")


def edited(text):
    """As through the web."""
    folder = Folder("folder")
    folder.secret = Folder("secret")
    folder.secret.__roles__ = ()
    folder.page = ZopePageTemplate("page", text)
    return folder.page


@pytest.mark.parametrize(
    "expression",
    [
        "context/secret/id",
        "context/__class__",
        "python:context.secret",
        "python:modules['os']",
        "python:().__class__",
        "python:open('a')",
        "import: os",
        "load: /a.pt",
        "repeat/_loops",
        "template/macros/_current",
        "template/macros/m/include",
        "python:template.macros['m'].include",
        "python:path('context/secret')",
    ],
)
def test_an_edited_template_stays_guarded(expression):
    refusals = Unauthorized, NotFound, ExpressionError, ImportError, NameError, KeyError
    with pytest.raises(refusals):
        edited(f'<p metal:define-macro="m" tal:define="a {expression}"/>').pt_render()


@pytest.mark.parametrize("block", ["<?python 1 / 0 ?>", "<?py<?python ?>thon 1 / 0 ?>"])
def test_an_edited_template_runs_no_code_block(block):
    assert edited(f"{block}a").pt_render().endswith("a")
    with pytest.raises(ZeroDivisionError):
        Trusted("<?python 1 / 0 ?>")()


def test_a_macro_is_guarded_if_its_own_template_or_its_user_is():
    macro, use = '<p metal:define-macro="m">${view/title}</p>', '<p metal:use-macro="m"/>'
    assert Trusted(use)(m=Trusted(macro).macros["m"], view=View()) == "<p>Shelf</p>"
    with pytest.raises(NotFound):
        Trusted(use)(m=edited(macro).macros["m"], view=View())
    with pytest.raises(NotFound):
        edited(use).pt_render(extra_context={"m": Trusted(macro).macros["m"], "view": View()})


def test_a_redirect_stays_one():
    def leave():
        raise Redirect("/there")

    with pytest.raises(Redirect) as caught:
        Trusted("${leave}")(leave=leave)
    assert caught.value.args == ("/there",) and caught.value.getStatus() == 302


def test_a_faulty_template_is_reported_as_zope_does_and_can_be_read():
    assert "line 1: col 3" in Trusted("<p></b>").pt_errors()[1]
    assert Trusted("<p>${a}</p>").read() == "<p>${a}</p>"
