"""Under compat a page is Chameleon's to the byte, wherever the `chameleon` dialect departs."""

from types import SimpleNamespace

import chameleon
import pytest
from translationstring import TranslationString

from talstream.compat import templates, values

XML = '<?xml version="1.0"?>'
LIBRARY = """<a metal:define-macro="none">none</a>
<b metal:define-macro="has-slot">[<i metal:define-slot="the-slot">empty</i>]</b>
<u metal:define-macro="failing" tal:on-error="string:inner">${1 / 0}</u>
<q metal:define-macro="twice"><s metal:use-macro="macros.has_slot"/><s metal:use-macro="macros.has_slot"/></q>
<em i18n:domain="lib"><p metal:define-macro="note" i18n:translate="">Note</p></em>"""  # noqa: E501


def translate(msgid, domain=None, mapping=None, context=None, target_language=None, default=None):
    if not isinstance(msgid, str):
        return msgid
    return f"({domain} {msgid} & {values.simple_translate(msgid, None, mapping, default=default)})"


def data():
    return {
        "xs": [1, 2],
        "text": "a<&\"'",
        "latin": "é".encode("latin-1"),
        "flags": {"checked": 1, "required": "", "title": values.Markup("&amp;")},
        "own": SimpleNamespace(__html__=lambda: "<hr>"),
        "message": TranslationString("id", default="Hi ${who}", mapping={"who": "<"}),
    }


PAGES = {
    "line ends": "<p\r\n id='a'>a\r\nb\r</p>",
    "line ends in XML": f"{XML}\r\n<p tal:repeat='x xs'>a\r\n</p>",
    "an element with no end tag is empty": "<div><b tal:condition='False'>a</div>",
    "no end is implied": "<ul><li tal:repeat='x xs' tal:content='x'>a<li>b</ul>",
    "a paragraph holds a block": "<p tal:repeat='x xs'>a<div>b</div></p>",
    "XML that is not well formed": f"{XML}<a tal:condition='1 < 2'>&nbsp; && b</a><c/>",
    "a default namespace": "<block xmlns='http://xml.zope.org/namespaces/tal' content='1'/>",
    "space in an end tag": "<p>a</p >",
    "space round an equals sign": "<p id = 'a' tal:attributes='id text'/>",
    "a < cuts text": "<script>`${a < b}` ${1}</script>",
    "interpolation outside attributes": "<input ${'checked'}>",
    "CDATA": "<script>//<![CDATA[\n${text} $$ ]]><![CDATA[$$]]></script>",
    "comments": "<!-- ${text} --><!--? ${a} --><!--! a -->",
    "tags in a script": "<script><a id='${text}' title='${None}'/><!--! a --></script>",
    "booleans": "<input tal:attributes='required False; checked text' disabled='a${xs}'>",
    "no booleans in XHTML": f"{XML}<a xmlns='http://www.w3.org/1999/xhtml' checked='${{False}}'/>",
    "a mapping of attributes": "<input tal:attributes='flags'>",
    "duplicates": "<p tal:attributes='id 3' id='a' id='b'/>",
    "data attributes are not statements": "<p data-tal-content='1'>a</p>",
    "a reference ends no clause": "<a tal:attributes='href string:a&amp;amp;b; id 1'/>",
    "default in a string": "<p class='a' tal:attributes='class string:${default} b'/>",
    "a string in text escapes its values": "${structure: string:<b>${text}</b>}",
    "replace ignores attributes": "<p tal:replace='structure text' tal:attributes='id 1'/>",
    "an empty list as structure": "${structure: []}",
    "an object's own __html__": "${own}",
    "interpolation off": "<p meta:interpolation='off' id='${1}'>${a} $$</p>",
    "names of other dialects": "${options | 1} ${modules | 2} ${macroname | 3}",
    "attrs": "<p ID='a&amp;b'>${attrs}</p>",
    "a loop's variable lingers": "<p tal:repeat='x xs'><b tal:repeat='x \"abc\"'/>"
    "${repeat.x.index}</p>${repeat.x.length}",
    "econtext is writable": "<?python econtext['a'] = 1 ?>${a}${econtext.set_global('b', 2)}${b}",
    "what a block assigns stays in its macro": "<?python a = 1 ?><p metal:define-macro='m'>${a}"
    "<?python a = 2 ?>${a}</p>${a}",
    "on-error within on-error": "<p tal:on-error='1'>a<b tal:on-error='2'>b</b>${1 / 0}</p>",
    "on-error is no part of a macro": "<p tal:on-error='string:outer'>"
    "<b metal:use-macro='lib.macros.failing'/></p>",
    "Python's words for a miss": "<p tal:on-error='error.value'>${a}</p><p tal:on-error="
    "'error.value'>${flags['a']}</p><p tal:on-error='error.value'>${own.a}</p>",
    "a fill waits for a later macro": "<p metal:use-macro='lib.macros.none'>"
    "<i metal:fill-slot='the_slot'>fill</i></p><p metal:use-macro='lib[\"has-slot\"]'/>",
    "a fill is taken once": "<p metal:use-macro='lib.macros.twice'>"
    "<i metal:fill-slot='the-slot'>${macroname}</i></p>",
    "faults in what a macro replaces": "<p metal:use-macro='lib.macros.none'>${a b}</p>",
    "the names of macros": "${lib.macros.names}",
    "a message": "${message}",
}
TRANSLATED = {
    "a macro has its user's domain": "<p i18n:domain='a' metal:use-macro='lib.macros.note'/>",
    "a fill has its use's domain": "<p metal:use-macro='lib.macros.has_slot'><b i18n:domain='a'>"
    "<i metal:fill-slot='the-slot' i18n:translate=''>a</i></b></p>",
    "attributes as they are written": "<p id='a&amp;b' title='${text}' alt='x' i18n:attributes="
    "'id; title m; alt; lang' tal:attributes='alt text'/>",
    "content": "<p tal:content='text' i18n:translate=''/><p tal:content='default' "
    "i18n:translate=''>a</p>",
    "any space is tidied": "<p i18n:translate=''>a\xa0\n b</p>",
    "the translator is a name": "<p i18n:domain='a'>${translate('b')}</p>",
}
SETTINGS = [
    ("<a\n   id='a' \n title='${1}'\n/><b\n>", {"trim_attribute_space": True}),
    ("<!-- ${a} --><!--? b -->", {"enable_comment_interpolation": False}),
    ("<p data-tal-content='1'>a</p>", {"enable_data_attributes": True}),
    (f"{XML}<a open='${{1}}' checked='${{0}}'/>", {"boolean_attributes": {"open"}}),
    ("<a checked='${False}'/>", {"boolean_attributes": set(), "literal_false": True}),
    ("<p id='${latin}'>${latin}</p>", {"encoding": "latin-1"}),
    ("<p tal:condition='False'>${a b}</p>", {"strict": False}),
    ("<p tal:content='a ${python:1}'/>", {"default_expression": "string"}),
    ("${shout('a')} ${xs}", {"extra_builtins": {"shout": str.upper, "xs": 0}}),
    ("<p> a  b </p> x ${text} <b>${xs[0]} c</b> ${.", {"implicit_i18n_translate": True}),
    ("<p id='a' title='b ${text}' tal:attributes='id 1'/>", {"implicit_i18n_attributes": {"id"}}),
    ("<p id='a' title='b ${text}'/>", {"implicit_i18n_attributes": {"id", "title"}}),
]


def agree(source, **config):
    def page(kind):
        library = kind(LIBRARY) if "lib" in source else None
        return kind(source, **config), data() | {"lib": library}

    theirs, names = page(chameleon.PageTemplate)
    expected = theirs(**names)
    ours, names = page(templates.PageTemplate)
    assert ours(**names) == expected
    assert "".join(ours.stream(**names)) == expected


@pytest.mark.parametrize("source", PAGES.values(), ids=PAGES)
def test_a_page_is_chameleons(source):
    agree(source)


@pytest.mark.parametrize("source", TRANSLATED.values(), ids=TRANSLATED)
def test_the_translator_is_asked_what_chameleon_asks(source):
    agree(source, translate=translate)


@pytest.mark.parametrize(("source", "config"), SETTINGS)
def test_a_setting_means_what_it_means_to_chameleon(source, config):
    agree(source, translate=translate, **config)
