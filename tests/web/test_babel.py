"""The extractor finds just the messages that a render asks for."""

import subprocess
import sys
from io import BytesIO
from pathlib import Path

import pytest
from babel.messages.extract import extract
from babel.messages.pofile import read_po, write_po

from talstream import Catalogues, Template, TemplateSyntaxError, TemplateWarning

METHOD = "talstream.web.babel:extract"


def extracted(source, **options):
    return list(extract(METHOD, BytesIO(source.encode()), options=options))


def asked_for(source, **options):
    """In two renders, with `x` true and false."""
    asked = set()

    def translate(msgid, context=None, **keywords):
        if isinstance(msgid, str) and msgid != "data":
            asked.add((msgid, context))

    template = Template(source, translate=translate, **options)
    for x in (True, False):
        template.render(x=x, v="data", _=lambda msgid: asked.add((msgid, None)))
    return asked


IN_BOTH = [
    '<p i18n:translate="">  Two\r\n   lines&nbsp;&amp; é </p>',
    '<p i18n:translate="">Hi <b i18n:name="who" tal:content="v"/>, <i class=a>bye</i><br></p>',
    '<p i18n:translate="">A <a i18n:name="link" i18n:translate="">link</a>.</p>',
    '<p i18n:translate="">A <a i18n:name="a" tal:condition="x">b</a>.</p>',
    '<p i18n:translate="">A <tal:b>b</tal:b> <i tal:define="y v" class="c">d</i><!-- e --></p>',
    '<p i18n:translate="">A <i tal:omit-tag="">b</i></p>',
    '<ul><li i18n:translate="">One<li i18n:translate="">Two</ul>',
    '<p i18n:translate="greeting">Hi <b tal:content="v"/></p><p i18n:translate=""> </p>',
    '<title i18n:translate="">A <b> title</title>',
    '<img alt="A &amp; b" TITLE="T" lang="" i18n:attributes="alt; title title-id; lang">',
    '<img i18n:attributes="alt absent-id">',
    '<img alt="Sample" title="T" tal:attributes="alt v" i18n:attributes="alt; title">',
    '<img tal:attributes="alt string:Set" i18n:attributes="alt">',
    '<img alt="Kept" tal:attributes="alt python:v if x else default" i18n:attributes="alt">',
    '<p tal:content="v" i18n:translate="">Sample</p><p i18n:translate="">Real</p>',
    '<p tal:content="v" i18n:translate="id">Sample</p>',
    '<p tal:content="python:v if x else default" i18n:translate="">Kept</p>',
    """<p tal:content="python:'Yes' if x else 'No'" i18n:translate=""/>""",
    '<p tal:replace="missing | string:None yet" i18n:translate=""/>',
    '<p tal:content="v"><b i18n:translate="">Sample</b></p><p i18n:translate="">Real</p>',
    '<p i18n:context="menu"><b i18n:translate="">Open</b></p><b i18n:translate="">Open</b>',
    """<p metal:define-macro="m"><b metal:define-slot="s" i18n:translate="">Slot</b></p>
       <p metal:use-macro="python:template.macros['m']"><b i18n:translate="">Dropped</b>
       <b metal:fill-slot="s" i18n:translate="">Fill</b></p>""",
    """<p tal:define="a python:[_('1') for n in 'n']" tal:content="string:${python:_('2')}"/>""",
    '<?xml version="1.0"?><a xmlns:i="http://xml.zope.org/namespaces/i18n" i:translate=""><c/></a>',
    '<p data-i18n-translate="">As data</p>',
]
CASES = [(source, {"dialect": dialect}) for source in IN_BOTH for dialect in ("tal", "chameleon")]
CASES += [
    (source, {"dialect": "chameleon"} | options)
    for source, options in [
        ("""<p title="${_('One')}">${_('Two')} ${translate('Three')}</p>""", {}),
        ("<?python\n  a = _('Block')\n?>", {}),
        ('<p i18n:translate="">$$5 <b i18n:name="n">${v}</b><!--! gone --></p>', {}),
        ("<b> ${_('Text')}", {"markup": "text"}),
        ("<p> Hi ${v} </p><p i18n:ignore=''>No</p>", {"implicit_i18n_translate": True}),
        ('<img alt="A" title="B">', {"implicit_i18n_attributes": ["alt"]}),
        ('<p title="Q&amp;A: ${v}" tal:content="v"/>', {"implicit_i18n_attributes": ["title"]}),
    ]
]


@pytest.mark.parametrize(("source", "options"), CASES)
def test_the_ids_are_those_that_rendering_asks_for(source, options):
    found = {(msgid, context) for _, msgid, _, context in extracted(source, **options)}
    assert found == asked_for(source, **options) != set()


def test_conditions_are_taken_to_be_independent_so_no_form_is_missed():
    source = '<p i18n:translate="">A<b tal:condition="x">1</b><b tal:condition="not:x">2</b></p>'
    forms = ["A", "A<b>1</b>", "A<b>1</b><b>2</b>", "A<b>2</b>"]
    assert [each[1] for each in extracted(source)] == forms


def test_lines_comments_and_plurals():
    source = """<div>
      <p i18n:translate="hello" i18n:comment="On the front page">
        Hello, <b i18n:name="who">${who}</b></p>
      <img alt="Logo" i18n:attributes="alt">
      <p tal:define="a 1;
                     b ngettext('An egg', 'Eggs', a)">
        ${_('open', default='Open it', context='menu')} ${other('No')} ${_(a)}</p>
      <?python
        c = _("Block")
      ?></div>"""
    assert extracted(source, dialect="chameleon") == [
        (2, "hello", ["On the front page", "Default: Hello, ${who}"], None),
        (4, "Logo", [], None),
        (6, ("An egg", "Eggs"), [], None),
        (7, "open", ["Default: Open it"], "menu"),
        (9, "Block", [], None),
    ]


def test_a_domain_leaves_out_the_other_domains():
    source = "".join(
        f'<p {domain}><b i18n:translate="">{text}</b></p>'
        for domain, text in [('i18n:domain="shop"', "A"), ('i18n:domain="blog"', "B"), ("", "C")]
    )
    assert [each[1] for each in extracted(source, domain="shop")] == ["A", "C"]


def test_options_may_be_text():
    source = '<p title="A" tal:attributes="id provider:b">B</p>'
    options = {"implicit_i18n_translate": "true", "implicit_i18n_attributes": "alt, title"}
    found = extracted(source, dialect="chameleon", expression_types="provider", **options)
    assert [each[1] for each in found] == ["A", "B"]


@pytest.mark.parametrize("inner", ['<b tal:content="v"/>', '<b tal:repeat="x v">b</b>'])
def test_a_message_that_changes_with_the_data_is_warned_of(inner):
    with pytest.warns(TemplateWarning, match="i18n:name") as caught:
        assert extracted(f'\n<p i18n:translate="">Hi {inner}</p>') == []
    assert caught[0].lineno == 2


def test_a_fault_has_its_place():
    with pytest.raises(TemplateSyntaxError, match="2:4: there is no statement i18n:transalte"):
        extracted('\n<p i18n:transalte="">a</p>')


@pytest.mark.parametrize(
    ("options", "message"),
    [({"dialect": "ibis"}, "only tal, chameleon, zope"), ({"repair": "maybe"}, "true or false")],
)
def test_a_wrong_option_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        extracted("", **options)


def test_extract_translate_and_render(tmp_path):
    def pybabel(*arguments):
        command = [sys.executable, "-m", "babel.messages.frontend", "-q", *map(str, arguments)]
        subprocess.run(command, cwd=Path(__file__).parents[2], check=True)

    page, po = tmp_path / "page.pt", tmp_path / "de/LC_MESSAGES/messages.po"
    page.write_text(
        '<p i18n:translate="">Hello,\n <b i18n:name="who" tal:content="who"/></p>'
        '<img alt="Open" i18n:attributes="alt" i18n:context="shop">'
    )
    (tmp_path / "babel.cfg").write_text(f"[extractors]\ntal = {METHOD}\n[tal: **.pt]\n")
    po.parent.mkdir(parents=True)
    pybabel("extract", "-F", tmp_path / "babel.cfg", "-o", po, tmp_path)

    catalogue = read_po(BytesIO(po.read_bytes()), locale="de")
    catalogue["Hello, ${who}"].string = "${who}, hallo"
    catalogue.get("Open", "shop").string = "Geöffnet"
    with po.open("wb") as file:
        write_po(file, catalogue)
    pybabel("compile", "--use-fuzzy", "-d", tmp_path)

    template = Template.from_file(page, translate=Catalogues(tmp_path))
    expected = '<p><b>R&amp;D</b>, hallo</p><img alt="Geöffnet">'
    assert template.render(who="R&D", target_language="de") == expected
