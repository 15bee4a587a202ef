"""Which escaper a value gets after each scrap of template."""

import pytest

from talstream.escaping.context import Unsafe, at_value, in_attribute
from talstream.escaping.escapers import Escaper
from tests.escaping.context.sketch import last_escaper, listing

XHTML = '<html xmlns="http://www.w3.org/1999/xhtml">'
DIV = '<div xmlns="http://www.w3.org/1999/xhtml">'

HTML = {
    "text": [
        "",
        "a < b &",
        "<p class=a id='>'>",
        "<title><a href='",
        "<TEXTAREA><script>",
        "<script>'</SCRIPT\n>",
        "<script><!-- </script>",
        "<script><!--<script></script>--></script>",
        "<script><!--><script></script>",
        "<script type='text/plain'><a href='",
        "<pre>a",
        "<svg><script>a<b c='d'></script>",
        "<!-->",
        "<!--->",
        "<!-- --!>",
        "<![CDATA[ >",
        "<?php ?>",
        "<svg><script/>",
        "<svg><style/><title>",
        "<svg/><title><a href='",
        "<svg></svg><title><a href='",
        "<svg><p><title><a href='",
        "</script>",
    ],
    "double": [
        '<a title="',
        "<a title = \"a'",
        "<a title=",
        '<a data="',
        '<a online="',
        '<a on-label="',
        '<a onboarding-step="',
        '<a on-§="',
        '<a href="data:text/csv;charset=',
        '<a :href="',
        '<a href title="',
        '<a href="/a/',
        '<a href="/a?b=c#d=',
        '<a href="mailto:',
        '<a href="§/',
        '<meta name="description" content="On ',
        '<noscript><a title="',
        '<h§ title="',
    ],
    "single": ["<a title='", "<a title='\""],
    "unquoted raw": ["<a title=a", '<a §="', "<title><"],
    "data double": ['<a data-href="', '<a data-§="', '<a hx-get="', '<a x-data="a'],
    "classes double": ['<a class="', '<a CLASS="a '],
    "query double": ['<a href="/a?', '<a href="/a?b=c&amp;'],
    "markup first-line text": ["<pre>", "<pre id=a>", "<TEXTAREA>", "<listing>"],
    "markup html raw": ["<script type='text/x-template'><a href='", "<script type=text/html>"],
    "url:link double": [
        '<a href="',
        '<A HREF=" \n',
        "<a href=",
        '<a/href="',
        '<a id="a"href="',
        '<svg><a xlink:href="',
        '<svg><title><a href="',
    ],
    "url double": [
        '<form action="',
        '<button formaction="',
        '<object data="',
        '<§ data="',
        '<meta content="0; URL=',
        '<iframe src="',
        '<script src="',
        '<svg><use href="',
        '<link rel="stylesheet" href="',
        '<‹img|embed› src="',
    ],
    "url:image double": [
        '<img src="',
        '<video poster="',
        '<svg><image href="',
        '<link rel="shortcut icon" href="',
        '<link href="',
    ],
    "url:player double": ['<audio src="', '<source src="'],
    "url:track double": ['<track src="'],
    "url:style double": ['<link rel=preload href="'],
    "url-rest:link double": [
        '<a href="§',
        '<a href="java',
        '<a href="&#106;a\tva',
        '<a href="§scr',
    ],
    "url-base64 double": [
        '<img src="data:image/png;base64,',
        '<img src="data:image/svg+xml;charset=utf-8;base64,§',
        '<a href="data:§;base64,',
        '<a href="data:application/vnd.openxmlformats-officedocument.spreadsheetml.sheet;base64,',
    ],
    "url-data double": ['<a href="data:text/csv,a', '<img src="data:image/svg+xml;utf8,'],
    "url-inert double": ['<a href="§:', '<a href="§script:', '<a href="§:80/'],
    "url-line double": ['<a href="§://', '<a href="§://§/'],
    "url-part double": ['<a href="?q=', '<a href="§?a=§&b=', '<a href="§&amp;b=x'],
    "url-list double": ['<a ping="', '<set to="'],
    "url-list:image double": ['<img srcset="', '<img srcset="§ 1x, '],
    "url-media:image double": ['<img src="data:', '<img src="data:image/'],
    "url-refresh double": ['<meta content="'],
    "json js url-part double": ['<a href="javascript:go('],
    "js-string url-part double": ["<a href=\"JavaScript:go('"],
    "json js raw": [
        "<script>f(",
        "<script/>f(",
        "<script type=module>f(",
        "<script type=''>f(",
        "<script type='Text/JavaScript' type='text/plain'>f(",
        '<script type="§">f(',
        "<script>// it's\n",
        "<script>/* it's */",
        "<script><!-- it's\n",
        "<script>a = '\\'' + \"'\" + ",
        "<script>a = 'b\\\r\nc' + ",
        "<script>a = /'[/']/ + ",
        "<script>a = b /",
        "<script>a = b++ / ",
        "<script>a = (b) / ",
        "<script>a = b.return / ",
        "<script>a = § / ",
        "<script>if (f(a)) /'/.test(",
        "<script>return /* */ /'/.test(",
        "<script>`a${",
        "<script>`a${ {b: `}`}.b + ",
        "<script>'</scripts>' + ",
        "<script>&quot;",
        "<script>a.",
        "<script>[...",
        "<script>return",
        "<script>var",
        "<script>1e",
        "<script>‹a|›",
    ],
    "js-name raw": ["<script>chart_", "<script>a.b", "<script>$", "<script>get§"],
    "js-name unlike:turn raw": ["<script>re"],
    "json js js-spaced raw": ["<script>a-"],
    "json statement js raw": ["<script>", "<script>\n "],
    "json statement js text": ["<svg><script>"],
    "json raw": ["<script type=importmap>", '<script type="application/ld+json">{"a":'],
    "js-string raw": ["<script>'", '<script>"\\\\', "<script>`${a}", "<script>`$", "<script>// "],
    "js-strict raw": ["<script>'<", "<script>'</scr", "<script>/*", "<script>/["],
    "js-pattern raw": ["<script>a = /", "<script>typeof /a"],
    "json statement js double": ['<a onclick="', '<a on§="'],
    "json js double": ['<a ONCLICK="f(&quot;a&#34;, '],
    "js-string double": ["<a onclick=\"'", '<a onclick="&quot;', '<a onclick="&#x27;'],
    "css raw": ["<style>", "<style>a { b: url(c) ", "<style>/* ' */"],
    "css-string raw": ["<style>a { content: '", "<style>/* "],
    "url:style css-url raw": ["<style>a { b: url(", "<style>a { b: URL( '"],
    "url-part css-url double": ['<a style="b: url(/c?d='],
    "css-declarations double": ['<a style="', '<a style="§', '<a style="a: b; /* c */ '],
    "css-declarations raw": ["<style>a {", "<style>a { b: c;\n"],
    "css double": ['<a style="color: ', '<a style="§: ', "<a style=\"a: ';'", '<a style="a: \\;'],
    "html double": ['<iframe srcdoc="', "<iframe srcdoc=\"&lt;p title='"],
    "url:link html double": ["<iframe srcdoc=\"<a href='"],
    "json statement js inner single": ["<iframe srcdoc='<script>"],
    "comment raw": [
        "<!--",
        "<!-- > --",
        "<!--[if ",
        "<!--[if mso]><scr",
        "<!--[if mso]>‹<a title='|›",
        "<!-- [if mso]>",
        "<!DOCTYPE ",
        "<?a ",
        "<![CDATA[",
        "<desc></desc><![CDATA[",
    ],
    "markup text conditional raw": ["<!--[if mso]>", "<!--[IF gte mso 9]><p>--"],
    "url-part double conditional raw": ['<!--[if mso]><a href="?q='],
    "unquoted inner conditional raw": ["<!--[if mso]><td width="],
    "css inner conditional raw": ["<!--[if mso]><style>a { b: "],
    "cdata raw": ["<svg><![CDATA["],
    "tag-name raw": ["<", "</"],
    "end-tag-name raw": ["<title></"],
    "name-part raw": ["<h", "<a data-"],
    "attribute-name raw": ["<a ", '<a b="c"', "<a b "],
}

XML = {
    "xml-text": [
        "<r>",
        "<script>",
        "<r><style>",
        "<title><a b='>'>",
        '<!DOCTYPE r [<!ENTITY a "<b c=\'">]><r>',
        "<?a > ?>",
        XHTML + "<script/>",
        XHTML + "<script>'</script>",
        '<r xmlns:h="http://www.w3.org/1999/xhtml"><script>',
        '<r xmlns:h="http://www.w3.org/1999/xhtml" xmlns:s="urn:a"><s:style>',
        XHTML + '<r xmlns="urn:a"><r></r><style>',
        XHTML + "<s:script>",
        f'<feed xmlns="urn:a">«{DIV}<div/><div>§</div></div>»<svg><style>',
    ],
    "xml-double": [
        '<r action="',
        '<r onsale="',
        '<r style="',
        '<r §="',
        XHTML + "<script type='a/b'><a b=\"",
    ],
    "url xml-double": ['<a href="', '<a l:href="', XHTML + '<form action="'],
    "json statement js xml-double": ['<svg onload="', XHTML + '<a onclick="'],
    "json statement js xml-text": [
        XHTML + "<script>",
        "<svg><script>",
        '<script xmlns="http://www.w3.org/2000/svg">',
        '<r xmlns:h="http://www.w3.org/1999/xhtml"><h:script>',
        '<r xmlns="§"><script>',
        '<r xmlns:§="§"><h:script>',
        '<html xmlns="http://www.w3.org/TR/REC-html40"><script>',
        XHTML + '<r xmlns="urn:a"><r></r></r><script>',
        XHTML + '<r xmlns="urn:a"/><script>',
        XHTML + '<r xmlns="urn:a"><r xmlns=""><script>',
        XHTML + '<§ xmlns="urn:a"></§><script>',
        f'<feed xmlns="urn:a">{DIV}<div></div><script>',
        f'<feed xmlns="urn:a">{DIV}‹<div>|›</div><script>',
    ],
    "js-string xml-text": [XHTML + "<script>&quot;"],
    "json js xml cdata raw": [XHTML + "<script>//<![CDATA[\n'</a>' + &quot;"],
    "css xml-text": ["<svg><style>"],
    "xml cdata raw": ["<r><![CDATA[ > "],
    "xml comment raw": ["<!-- ", "<?a "],
    "xml-tag-name raw": ["<", "<a:"],
    "tag-name raw": [XHTML + "<"],
    "xml-attribute-name raw": ["<a "],
}


def rows(markup, table):
    return [(markup, scrap, escaper) for escaper, scraps in table.items() for scrap in scraps]


CASES = rows("html", HTML) + rows("xml", XML) + rows("text", {"raw": ["", "<script>'"]})


@pytest.mark.parametrize("markup, scrap, escaper", CASES)
def test_a_value_gets_the_escaper_of_its_place(markup, scrap, escaper):
    assert last_escaper(scrap, markup) == escaper
    assert Escaper(tuple(escaper.split()))


@pytest.mark.parametrize(
    "scrap, advice",
    [
        ("<script>'\\", "double the backslash"),
        ("<script>'a\n", "unclosed string"),
        ("<script>" + "`${" * 50, "cannot be followed"),
        ("<script><!--<script>", "x3C"),
        ("<style>a { content: '\\", "put a space"),
        ("<svg><script>a<b c='", "tag in an SVG script"),
        ("<style><", "put a space"),
        ("<title></ti", "&lt;"),
        ("<!", "&lt;"),
        ("<scr", "whole name"),
        ("<§ript>", "tag's name"),
        ("<§§", "whole name"),
        ('<a o§="', "data-"),
        ('<a §ick="', "data-"),
        ('<a onclick="&quo', "&amp;"),
        ('<a href="&#', "&amp;"),
        ('<a href="vbscript:', "data- attribute"),
        ('<a href="javascript:%27', "data- attribute"),
        ('<a href="data:text/html,', "TrustedURL"),
        ('<a href="data:image/svg+xml;base64,', "holds code or a document"),
        ('<img src="data:image/svg+xml,<svg>', "holds code or a document"),
        ('<script src="data:text/plain,', "holds code or a document"),
        ("<svg><script>a<b c='</script>", "cannot be followed"),
        ('<svg><script><a b = "></script><p>', "cannot be followed"),
        ("<script>r§n /", "cannot be followed"),
        ('<iframe srcdoc="<a title=', "put quotes"),
        ("<iframe srcdoc=\"<iframe srcdoc='", "srcdoc inside another"),
    ],
)
def test_a_place_that_cannot_be_made_safe_is_refused_with_advice(scrap, advice):
    with pytest.raises(Unsafe, match=advice):
        last_escaper(scrap)


@pytest.mark.parametrize(
    "sketch, compiled",
    [
        ("<a b=§>", '<a b="[double]">'),
        ('<a b=§x"y§ c=d>', '<a b="[double]x&quot;y[double]" c=d>'),
        ("<a b=x§ c=d>", "<a b=x[unquoted raw] c=d>"),
        ("<a ‹b=§|›>", '<a ‹b="[double]"|›>'),
        ("<a b=§‹-c|›>", '<a b="[double]‹-c|›">'),
        ("<a b=¶>", '<a b="¶">'),
        ("<a b=©>", '<a b="©">'),
        ("<a b=‹x|§›>", '<a b=‹"x|"[double]›">'),
        ("<a onclick=\"'&§'\">", "<a onclick=\"'&amp;[js-string double]'\">"),
        ('<a href="?a&§">', '<a href="?a&[query double]">'),
    ],
)
def test_text_changes_only_to_keep_a_value_in_its_place(sketch, compiled):
    assert listing(sketch) == compiled


@pytest.mark.parametrize(
    "markup, tag, name, escaper",
    [
        ("html", "a", "title", ("double",)),
        ("html", "FORM", "Action", ("url", "double")),
        ("html", "a", "onclick", ("json", "statement", "js", "double")),
        ("html", "object", "data", ("url", "double")),
        ("html", "iframe", "srcdoc", ("html", "double")),
        ("xml", "svg", "onload", ("json", "statement", "js", "xml-double")),
        ("xml", "use", "xlink:href", ("url", "xml-double")),
        ("xml", "order", "action", ("xml-double",)),
        ("text", "a", "href", ("raw",)),
    ],
)
def test_an_attribute_named_at_run_time_is_escaped_as_if_written(markup, tag, name, escaper):
    assert at_value(in_attribute(markup, tag, name))[1] == escaper


def test_a_namespace_cannot_come_after_the_value_that_it_would_make_code_of():
    with pytest.raises(Unsafe, match="before the other attributes"):
        listing('<a onclick="§" xmlns="http://www.w3.org/1999/xhtml">', "xml")
