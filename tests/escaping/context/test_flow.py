"""Branches, loops, calls, trusted markup and the author's own text."""

import pytest

from talstream.escaping.context import Unsafe, at_call, check_return, describe, is_text, literal
from tests.escaping.context.sketch import context_of, last_escaper, walk


@pytest.mark.parametrize(
    "sketch, escaper",
    [
        ("<option ‹selected|› value=", "double"),
        ("<option‹ selected|›>", "text"),
        ("<input " + "‹checked|›‹ on|›" * 30 + ' title="', "double"),
        ("<‹th|td›>", "text"),
        ('‹<a href="x">|<b>›', "text"),
        ("‹<|>› ", "text"),
        ('<a ‹href|title›="', "url:link double"),
        ("<a« §=§»>", "text"),
        ("‹<svg>|›a‹</svg>|›<script>a<b; ", "json js raw"),
        ("‹<svg>|›<title><a href='", "url:link single"),
        ("«<svg>»", "text"),
        ('<a href="‹§|#›">', "text"),
        ('<a href="‹/a/|›', "url:link double"),
        ('<a href="«§/»', "url:link double"),
        ('<a href="«§»', "url-rest:link double"),
        ('<a href="/a‹?b=§|›‹&c=§|›#', "double"),
        ('<a href="§‹?|&›page=', "url-part double"),
        ('<a href="/s?«§=§&»', "query double"),
        ('<a href="/s?«§=§‹&amp;|›»', "url-part double"),
        ('<a style="‹a: b;|›', "css-declarations double"),
        ('<a style="«§: §;»', "css-declarations double"),
        ("<script>‹§|any 'default // body›</script>", "text"),
        ("<script>[«§,»]; ", "json js raw"),
        ("<script>'«§, »", "js-string raw"),
        ("<script>«if (a) {»", "json js raw"),
        ("<script>‹// note|›", "json statement js raw"),
        ("<script ‹type=module|›>", "json statement js raw"),
        ("<script>¶ / ", "json js raw"),
        ("<script><!--<script>¶--></script>", "text"),
        ('<a¶ href="', "url:link double"),
        ('<a href="¶', "url-rest:link double"),
        ("<p>©", "text"),
        ('<a© href="', "url double"),
        ('<a href="©/?q=', "url-part double"),
        ("<script>©; f('", "js-string raw"),
        ("<script>©\nf(", "json js raw"),
    ],
)
def test_ordinary_control_flow_is_followed(sketch, escaper):
    assert last_escaper(sketch) == escaper


@pytest.mark.parametrize(
    "sketch, message",
    [
        ("‹<script>|›", "JavaScript in <script> and another in text"),
        ("‹<textarea/>|›", "<textarea/> still needs its end tag"),
        ("‹<a |›", "a tag and another in text"),
        ("«<!-- »", "a comment and another in text"),
        ("<a b=‹\"|'›", "attribute and another"),
        ("<a b=‹§|›", "put quotes"),
        ("<script>‹'|›§", "JavaScript in <script> or a string"),
        ("<script>‹a|a +› /§", "inside each branch"),
        ('<a href="‹?q=|›§', "query value"),
        ('<a ‹onclick|title›="§', "inside each branch"),
        ("<script ‹type=a/b|›>§", "inside each branch"),
        ("<script>`${«‹{|(›»", "too many branches"),
        ('<a ©="§', "data-"),
        ("<©", "&lt;"),
    ],
)
def test_paths_that_truly_differ_are_refused(sketch, message):
    with pytest.raises(Unsafe, match=message):
        context_of(sketch)


@pytest.mark.parametrize(
    "caller, callee, accepted",
    [
        ("", "<div><svg>§", True),
        ("<title>", "a - §", True),
        ("<body", ' class="§" hidden', True),
        ("<h", "1", True),
        ("<a class=", "§", True),
        ('<a href="', "/a?b=§&", True),
        ('<a style="', "color: §", True),
        ("<script>", "f(§); g", True),
        ("<script>", "f() // done", True),
        ("<script>'", "a§", True),
        ("<style>", "a { b: url(§) }", True),
        ("<!--", " a ", True),
        ("", "<script>", False),
        ("", "<a", False),
        ("", "<", False),
        ("<a ", "href=", False),
        ("<a ", ">", False),
        ("<s", "cript", False),
        ("<script ", "type='text/plain'", False),
        ("<a class=", "a b", False),
        ('<a href="', "javascript:", False),
        ('<a href="', "§:", False),
        ('<a onclick="', "&quo", False),
        ("<script>", "'", False),
        ("<script>", "/* ", False),
        ("<script>'", "\\", False),
        ("<script>'", "</scr", False),
        ("<script>", "</script>", False),
        ("<style>", "a { b: url(", False),
    ],
)
def test_a_callee_must_close_what_it_opens(caller, callee, accepted):
    _, inner, _ = at_call(context_of(caller))
    end, _ = walk(callee, inner)
    if accepted:
        assert check_return(inner, end) is None
    else:
        with pytest.raises(Unsafe, match="close in it what it opens"):
            check_return(inner, end)


@pytest.mark.parametrize(
    "markup, scrap, text, written",
    [
        ("html", "<p>", "<a & \"b'>", "&lt;a &amp; \"b'&gt;"),
        ("html", '<a b="', "<&\"'", "&lt;&amp;&quot;'"),
        ("html", "<a b='", "\"'", '"&#39;'),
        ("html", "<a b=", "c d", "c&#32;d"),
        ("html", "<script>", "a < b && '</Script>'", "a < b && '<\\/Script>'"),
        ("html", "<script>", "'<!--<script>'", "'<!--\\u003cscript>'"),
        ("html", "<style>", "a > b", "a > b"),
        ("xml", "<svg><script>", "a < b", "a &lt; b"),
        ("xml", '<a b="', "c\nd", "c&#10;d"),
        ("xml", "<![CDATA[", "<]]>", "<]]]]><![CDATA[>"),
        ("text", "", "<&>", "<&>"),
    ],
)
def test_the_authors_text_is_encoded_for_the_markup_only(markup, scrap, text, written):
    assert literal(context_of(scrap, markup), text) == written


@pytest.mark.parametrize(
    "scrap, words",
    [
        ("<p>", "text"),
        ("<", "a tag"),
        ("<title>", "<title>"),
        ("<!--", "a comment"),
        ('<a href="?a=', 'a query value of a URL in a "quoted" attribute'),
        ('<iframe srcdoc="<style>', "CSS in <style> in srcdoc"),
    ],
)
def test_contexts_are_described(scrap, words):
    assert describe(context_of(scrap)) == words
    assert is_text(context_of(scrap)) == (words == "text")


@pytest.mark.parametrize(
    "markup, caller, callee",
    [
        ("html", '<body class="', 'a" id="b'),
        ("html", "<!--[if mso]>", "<table><tr><td "),
        ("html", "<pre>", "§"),
        ("html", "<script>", "f(§);"),
        ("html", "<link ", 'rel="icon"'),
        ("html", '<img src="', "data:image/png;base64,§"),
        ("xml", '<a src="', "§"),
        ("xml", "<a>", '<b xmlns="urn:b">'),
    ],
)
def test_a_callee_may_change_what_no_later_value_depends_on(markup, caller, callee):
    inner = at_call(context_of(caller, markup))[1]
    check_return(inner, walk(callee, inner)[0])


def test_a_callee_may_not_come_out_of_a_harmless_namespace_into_xhtml():
    caller = context_of('<html xmlns="http://www.w3.org/1999/xhtml"><a xmlns="urn:a">', "xml")
    with pytest.raises(Unsafe, match="close in it what it opens"):
        check_return(caller, walk("</a>", caller)[0])
