"""Which escaper a value gets after each scrap of template."""

import pytest

from talstream.escaping.context import Unsafe, at_value, in_attribute
from talstream.escaping.encoders import ENCODERS
from tests.escaping.context.sketch import last_escaper, listing

XHTML = '<html xmlns="http://www.w3.org/1999/xhtml">'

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
        "<script type='text/x-template'><a href='",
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
        '<a data-href="',
        '<a data="',
        '<a online="',
        '<a :href="',
        '<a href title="',
        '<a href="/a/',
        '<a href="/a?',
        '<a href="/a?b=c&amp;',
        '<a href="/a?b=c#d=',
        '<a href="mailto:',
        '<a href="§/',
        '<a data-§="',
        '<img src="data:image/png;base64,',
        '<meta name="description" content="On ',
        '<noscript><a title="',
        '<h§ title="',
    ],
    "single": ["<a title='", "<a title='\""],
    "unquoted raw": ["<a title=a", '<a §="', "<title><"],
    "url double": [
        '<a href="',
        '<A HREF=" \n',
        "<a href=",
        '<a/href="',
        '<a id="a"href="',
        '<form action="',
        '<button formaction="',
        '<object data="',
        '<§ data="',
        '<svg><a xlink:href="',
        '<svg><title><a href="',
        '<meta content="0; URL=',
    ],
    "url-rest double": ['<a href="§', '<a href="java', '<a href="&#106;a\tva', '<a href="§scr'],
    "url-inert double": ['<a href="§:', '<a href="§script:', '<a href="§:80/'],
    "url-line double": ['<a href="§://', '<a href="§://§/'],
    "url-part double": ['<a href="?q=', '<a href="§?a=§&b=', '<a href="§&amp;b=x'],
    "url-list double": ['<img srcset="', '<img srcset="§ 1x, ', '<a ping="', '<set to="'],
    "url-media double": ['<img src="data:', '<img src="data:image/'],
    "url-refresh double": ['<meta content="'],
    "json js url-part double": ['<a href="javascript:go('],
    "js-string url-part double": ["<a href=\"JavaScript:go('"],
    "json js raw": [
        "<script>",
        "<script/>",
        "<script type=module>",
        "<script type=''>",
        "<script type='Text/JavaScript' type='text/plain'>",
        '<script type="§">',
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
    ],
    "json js js-spaced raw": ["<script>a-"],
    "json js text": ["<svg><script>"],
    "json raw": ["<script type=importmap>", '<script type="application/ld+json">{"a":'],
    "js-string raw": ["<script>'", '<script>"\\\\', "<script>`${a}", "<script>`$", "<script>// "],
    "js-strict raw": ["<script>'<", "<script>'</scr", "<script>/*", "<script>/["],
    "js-pattern raw": ["<script>a = /", "<script>typeof /a"],
    "json js double": ['<a onclick="', '<a ONCLICK="f(&quot;a&#34;, ', '<a on§="'],
    "js-string double": ["<a onclick=\"'", '<a onclick="&quot;', '<a onclick="&#x27;'],
    "css raw": ["<style>", "<style>a { b: url(c) ", "<style>/* ' */"],
    "css-string raw": ["<style>a { content: '", "<style>/* "],
    "url css-url raw": ["<style>a { b: url(", "<style>a { b: URL( '"],
    "url-part css-url double": ['<a style="b: url(/c?d='],
    "css-declarations double": ['<a style="'],
    "css double": ['<a style="color: ', '<a style="§'],
    "html double": ['<iframe srcdoc="', "<iframe srcdoc=\"&lt;p title='"],
    "url html double": ["<iframe srcdoc=\"<a href='"],
    "json js single": ["<iframe srcdoc='<script>"],
    "comment raw": [
        "<!--",
        "<!-- > --",
        "<!DOCTYPE ",
        "<?a ",
        "<![CDATA[",
        "<desc></desc><![CDATA[",
    ],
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
    ],
    "xml-double": [
        '<r action="',
        '<r onsale="',
        '<r style="',
        '<r §="',
        XHTML + "<script type='a/b'><a b=\"",
    ],
    "url xml-double": ['<a href="', '<a l:href="', XHTML + '<form action="'],
    "json js xml-double": ['<svg onload="', XHTML + '<a onclick="'],
    "json js xml-text": [
        XHTML + "<script>",
        "<svg><script>",
        '<script xmlns="http://www.w3.org/2000/svg">',
        '<r xmlns:h="http://www.w3.org/1999/xhtml"><h:script>',
        '<r xmlns="§"><script>',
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
    assert set(escaper.split()[:-1]) <= {"json", *ENCODERS}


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
        ('<a href="data:text/html,', "structure"),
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
        ('<a href="?a&§">', '<a href="?a&[double]">'),
    ],
)
def test_text_changes_only_to_keep_a_value_in_its_place(sketch, compiled):
    assert listing(sketch) == compiled


@pytest.mark.parametrize(
    "markup, tag, name, escaper",
    [
        ("html", "a", "title", ("double",)),
        ("html", "FORM", "Action", ("url", "double")),
        ("html", "a", "onclick", ("json", "js", "double")),
        ("html", "object", "data", ("url", "double")),
        ("html", "iframe", "srcdoc", ("html", "double")),
        ("xml", "svg", "onload", ("json", "js", "xml-double")),
        ("xml", "use", "xlink:href", ("url", "xml-double")),
        ("xml", "order", "action", ("xml-double",)),
        ("text", "a", "href", ("raw",)),
    ],
)
def test_an_attribute_named_at_run_time_is_escaped_as_if_written(markup, tag, name, escaper):
    assert at_value(in_attribute(markup, tag, name))[1] == escaper
