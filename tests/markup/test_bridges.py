"""SAX and html5lib."""

import subprocess
import sys
from xml.sax import make_parser
from xml.sax.handler import feature_namespaces

import html5lib
import pytest
from html5lib.filters import alphabeticalattributes, lint

from talstream.errors import TemplateSyntaxError
from talstream.markup import serialize, tokenize
from talstream.markup.html5 import from_html5lib, repair, to_html5lib
from talstream.markup.sax import EventCollector, from_sax, to_sax

DOCUMENT = '<a xmlns="urn:d" xmlns:p="urn:p"><p:b p:c="&lt;" xml:lang="en">x</p:b><?q r?>'
DOCUMENT += '<e xmlns=""></e></a>'
LEXICAL = '<!DOCTYPE a SYSTEM "a.dtd"><a><!--b--><![CDATA[<\n>]]></a>'


def test_lxml_builds_the_same_tree_from_events():
    etree, sax = pytest.importorskip("lxml.etree"), pytest.importorskip("lxml.sax")
    handler = sax.ElementTreeContentHandler()
    to_sax(tokenize(DOCUMENT, "xml"), handler)
    assert etree.tostring(handler.etree, method="c14n") == etree.tostring(
        etree.fromstring(DOCUMENT), method="c14n"
    )


def test_lxml_can_drive_the_collector():
    etree, sax = pytest.importorskip("lxml.etree"), pytest.importorskip("lxml.sax")
    sax.saxify(etree.fromstring(DOCUMENT), collector := EventCollector())
    found = etree.fromstring("".join(serialize(collector.events)))
    assert etree.tostring(found) == etree.tostring(etree.fromstring(DOCUMENT))


@pytest.mark.parametrize("namespaces", [True, False])
@pytest.mark.parametrize("source", [DOCUMENT, LEXICAL])
def test_events_from_a_sax_parser(source, namespaces):
    parser = make_parser()
    parser.setFeature(feature_namespaces, namespaces)
    events = list(from_sax(source, parser))
    assert "".join(serialize(events)) == source
    assert [e.namespace for e in events if e.name] == [
        e.namespace for e in tokenize(source, "xml") if e.name
    ]


@pytest.mark.parametrize("namespaces", [True, False])
@pytest.mark.parametrize("source", [DOCUMENT, LEXICAL])
def test_there_and_back(source, namespaces):
    to_sax(tokenize(source, "xml"), collector := EventCollector(), namespaces=namespaces)
    assert "".join(serialize(collector.events)) == source


def test_a_sax_fault_is_a_template_error():
    with pytest.raises(TemplateSyntaxError, match="2:3: mismatched tag"):
        list(from_sax("<a>\n</b>"))


def test_html5lib_filters_work_on_events():
    source = "<!doctype html><p z=1 a=2> x<br></i><svg viewBox=0><a xlink:href=y /></svg><!--c-->"
    tokens = alphabeticalattributes.Filter(lint.Filter(to_html5lib(tokenize(source))))
    assert "".join(serialize(from_html5lib(tokens))) == (
        '<!DOCTYPE html><p a="2" z="1"> x<br><svg viewBox="0"><a xlink:href="y"></a></svg>'
        "<!--c--></p>"
    )


def test_events_from_an_html5lib_tree():
    walker = html5lib.getTreeWalker("etree")(html5lib.parseFragment("<b>1<p>&lt;</b>"))
    assert "".join(serialize(from_html5lib(walker))) == "<b>1</b><p><b>&lt;</b></p>"


@pytest.mark.parametrize(
    "soup, expected",
    [
        ("<b><i>a</b>c</i>", "<b><i>a</i></b><i>c</i>"),
        ("<tr><td tal:content='a'>b", "<tr><td tal:content='a'>b</td></tr>"),
        ("<!doctype html><p>a", "<!doctype html><html><head></head><body><p>a</p></body></html>"),
        ("<div tal:content='a'/>b", "<div tal:content='a'></div>b"),
        ("<tal:b replace='a'/>b", None),
        (
            "<select><tal:b><option>a</tal:b></select>",
            "<select><tal:b><option>a</option></tal:b></select>",
        ),
        ("<select><span tal:replace='a'>b</span></select>", None),
        (
            "<table><tal:b><tr><td>a</tal:b></table>",
            "<table><tbody><tal:b><tr><td>a</td></tr></tal:b></tbody></table>",
        ),
        ("<p>a<tal:b><ul></ul></tal:b>", "<p>a</p><tal:b><ul></ul></tal:b>"),
        (
            "<body></body><tal:b>a</tal:b>",
            "<html><head></head><body><tal:b>a</tal:b></body></html>",
        ),
        ("<tal:b><html><head></head><body>a</body></html></tal:b>", None),
        ("<br tal:condition='a'/>", "<br tal:condition='a'>"),
        ("<table> ${rows} </table>", None),
        ('<a t="${d["k"] < 1}">${a<b} &#36;{c} &nbsp;</a>', None),
        ("<title>a<b tal:replace='c'/></title><script>a<b&&c</script>", None),
        ("<pre>\n\na</pre><textarea>\n\nb</textarea><?python a > b ?><!--c-->", None),
        (
            "<svg viewBox='0'><path tal:attributes='d d'/>a</svg>",
            "<svg viewBox=\"0\"><path tal:attributes='d d'></path>a</svg>",
        ),
    ],
)
def test_repair(soup, expected):
    assert repair(soup) == (expected or soup)


def test_repair_loses_no_statement_silently():
    with pytest.raises(TemplateSyntaxError, match="1:9: a browser would drop this <b>"):
        repair("<select><b tal:content='a'></b></select>")


def test_a_failure_inside_html5lib_is_a_template_error():
    with pytest.raises(TemplateSyntaxError, match="html5lib fails"):
        repair("<tr><font>a<pre></font><td></td><pre>b")


def test_html5lib_is_imported_only_when_used():
    code = """import sys, talstream.markup.html5, talstream.markup as markup
assert list(markup.tokenize(b"<meta charset=latin1>&eacute;"))[2].text == "\\xe9"
assert "html5lib" not in sys.modules"""
    subprocess.run([sys.executable, "-c", code], check=True)
