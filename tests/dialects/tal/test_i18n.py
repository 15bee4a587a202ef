import gettext

import pytest
from babel.messages.catalog import Catalog
from babel.messages.mofile import write_mo
from markupsafe import Markup
from translationstring import ChameleonTranslate, TranslationString, Translator
from zope.i18nmessageid import Message

from talstream import Catalogues, Environment, RenderError, Template
from talstream.runtime.messages import fill
from tests.ways import rendered

HELLO = '<p i18n:translate="">Hello\n <b i18n:name="who" tal:content="who"/>!</p>'


def recorded(source, **data):
    calls = []

    def translate(msgid, domain, mapping, context, target_language, default):
        calls.append((msgid, domain, context, target_language, mapping))
        return default

    files = {"page": source, "layout": '<p i18n:domain="layout"><i metal:define-slot="s"/></p>'}
    Environment(files, translate=translate).get_template("page").render(data)
    return calls


@pytest.mark.parametrize(
    ("source", "call"),
    [
        (HELLO, ("Hello ${who}!", None, None, None, {"who": "<b>&lt;</b>"})),
        ('<p i18n:translate="id" i18n:domain="d" i18n:context="c"/>', ("id", "d", "c", None, None)),
        (
            '<p i18n:translate="" tal:content="who" i18n:target="de"/>',
            ("<", None, None, "de", None),
        ),
        (
            '<p i18n:translate="" i18n:target="who" i18n:source="en">a</p>',
            ("a", None, None, "<", None),
        ),
        ('<p title="a&amp;" i18n:attributes="title"/>', ("a&", None, None, None, None)),
        (
            '<p tal:attributes="title who" i18n:attributes="title id"/>',
            ("id", None, None, None, None),
        ),
        (
            '<x i18n:domain="page" metal:use-macro="load: layout">'
            '<b metal:fill-slot="s" i18n:translate="">a</b></x>',
            ("a", "page", None, None, None),
        ),
    ],
)
def test_what_the_translator_is_asked(source, call):
    assert recorded(source, who="<") == [call]


def test_parts_may_share_a_name_only_if_they_exclude_one_another():
    parts = '<a i18n:name="x" tal:condition="a"/><b i18n:name="x" tal:condition="b"/>'
    template = Template(f'<p i18n:translate="">{parts}</p>')
    assert template.render(a=1, b=0) == "<p><a/></p>"
    with pytest.raises(RenderError, match="two different parts"):
        template.render(a=1, b=1)


def test_with_no_translator_the_text_stays():
    assert rendered(HELLO, {"who": "${who}<"}) == "<p>Hello\n <b>${who}&lt;</b>!</p>"


@pytest.mark.parametrize("kind", [Message, TranslationString])
def test_a_message_object_is_translated_and_then_escaped(kind):
    message = kind("id", domain="own", default="Hi ${who}", mapping={"who": "<b>"})
    source = '<p i18n:domain="other" tal:content="m" tal:attributes="title m"/>'
    assert rendered(source, {"m": message}) == '<p title="Hi &lt;b&gt;">Hi &lt;b&gt;</p>'
    assert recorded(source, m=message)[0][:2] == ("id", "own")


@pytest.mark.parametrize(
    ("translation", "expected"),
    [
        ("<i>${v}</i>", '<i>javascript:"&lt;</i>'),
        ('<a title="${v}">', '<a title="javascript:&quot;&lt;">'),
        ("<a title=${v}>", '<a title="javascript:&quot;&lt;">'),
        ('<a href="${v}">${v}</a>', '<a href="about:invalid">javascript:"&lt;</a>'),
        ("<script>${v}</script>", '<script>"javascript:\\u0022\\u003c"</script>'),
    ],
)
def test_a_translation_cannot_turn_a_value_into_markup(translation, expected):
    source = '<tal:x i18n:translate=""><i i18n:name="v" tal:replace="v"/></tal:x>'
    template = Template(source, translate=lambda _, mapping, **k: fill(translation, mapping))
    assert template.render(v='javascript:"<') == expected


def test_a_translated_value_is_text_even_if_the_translator_says_otherwise():
    source = '<p i18n:translate="" tal:content="v"/>'
    template = Template(source, translate=lambda msgid, **_: Markup(msgid))
    assert template.render(v="<b>") == "<p>&lt;b&gt;</p>"


@pytest.fixture
def locale(tmp_path):
    catalogue = Catalog(locale="de")
    catalogue.add("Hello ${who}!", "${who}, hallo!")
    catalogue.add("Open", "Öffnen", context="verb")
    (tmp_path / "de/LC_MESSAGES").mkdir(parents=True)
    with open(tmp_path / "de/LC_MESSAGES/shop.mo", "wb") as file:
        write_mo(file, catalogue)
    return tmp_path


def test_catalogues_are_chosen_by_domain_and_language(locale):
    source = (
        f'<tal:x i18n:domain="shop">{HELLO}<i i18n:translate="" i18n:context="verb">Open</i>'
        "</tal:x>"
    )
    template = Template(source, translate=Catalogues(locale))
    assert template.render(who=1, target_language="de-AT") == "<p><b>1</b>, hallo!</p><i>Öffnen</i>"
    for other in ("fr", "../de", None):
        assert template.render(who=1, target_language=other).endswith("!</p><i>Open</i>")


@pytest.mark.parametrize(
    "wrap", [lambda each: each, lambda each: ChameleonTranslate(Translator(each))]
)
@pytest.mark.parametrize("dialect", ["tal", "chameleon"])
def test_a_catalogue_or_a_chameleon_function_is_a_translator(locale, wrap, dialect):
    translate = wrap(gettext.translation("shop", locale, ["de"]))
    expected = "<p><b>1</b>, hallo!</p>"
    assert Template(HELLO, dialect=dialect, translate=translate).render(who=1) == expected
    assert Template(HELLO, dialect=dialect).render(who=1, __translate=translate) == expected


@pytest.mark.parametrize("value", ["${x}javascript:a", "pay $x", "$", "$${x}"])
@pytest.mark.parametrize("translate", [None, lambda msgid, mapping, **_: fill(msgid, mapping)])
def test_a_value_is_never_taken_for_a_placeholder(value, translate):
    inside = '<a tal:attributes="href v" tal:content="v"></a><b i18n:name="x">new</b>'
    page = Template(f'<p i18n:translate="">{inside}</p>', translate=translate).render(v=value)
    assert page == f'<p><a href="{value}">{value}</a><b>new</b></p>'


def test_a_dollar_may_stand_before_a_placeholder():
    source = '<p i18n:translate="">$<b i18n:name="x" tal:replace="v"/></p>'
    assert rendered(source, {"v": 5}) == "<p>$5</p>"
    assert recorded(source, v=5)[0][0] == "$${x}"


@pytest.mark.parametrize(
    ("source", "expected"),
    {
        '<a tal:attributes="href no | string:/a?q=$v" i18n:attributes="href"/>': (
            '<a href="/b?q=%26%22"/>'
        ),
        '<a tal:attributes="title string:a &amp; $v" i18n:attributes="title"/>': (
            '<a title="b &amp; &amp;&quot;"/>'
        ),
        '<a onclick="f(&quot;a&quot;)" i18n:attributes="onclick"/>': (
            '<a onclick="f(&quot;b&quot;)"/>'
        ),
        '<script tal:content="string:a($v)" i18n:translate=""/>': (
            r'<script>b("\u0026\u0022")</script>'
        ),
    }.items(),
)
def test_a_translated_string_keeps_its_inner_places(source, expected):
    assert rendered(source, {"v": '&"'}, translate=lambda m, **_: m.replace("a", "b")) == expected
