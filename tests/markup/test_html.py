"""HTML: tokens, nesting, statements inside raw text, and islands."""

import pytest

from talstream.errors import TemplateSyntaxError
from talstream.markup import tokenize
from talstream.markup.elements import HTML, MATHML, SVG
from talstream.markup.html import nesting
from talstream.markup.html.tokenizer import HTMLTokenizer

TAL = "http://xml.zope.org/namespaces/tal"
ENDS = {"tag": ")", "empty": "/)", "implied": "~)", "unclosed": "!)"}


def shape(events):
    """`name(` for a start; `)`, `/)`, `~)`, `!)` or `?name` for an end; else the source."""
    return "".join(
        f"{event.name}("
        if event.kind == "start"
        else ENDS.get(event.closure, f"?{event.name} ")
        if event.kind == "end"
        else event.source
        for event in events
    )


@pytest.mark.parametrize(
    "source, expected",
    [
        ("<P>1<BR>2</p>", "p(1br(/)2)"),
        ("<p>1<p>2<div>3</div></p>", "p(1~)p(2~)div(3)?p "),
        ("<ul><li>1<ul><li>2</ul><li>3</ul>", "ul(li(1ul(li(2~))~)li(3~))"),
        ("<dt>1<dd>2<dt>3", "dt(1~)dd(2~)dt(3~)"),
        ("<td>1<th>2<tr><td><p>3<tr>", "td(1~)th(2~)tr(td(p(3~)~)~)tr(~)"),
        ("<thead><tr><td>1<tbody><tr>", "thead(tr(td(1~)~)~)tbody(tr(~)~)"),
        ("<td><table><td>1</table>2<td>", "td(table(td(1~))2~)td(~)"),
        ("<optgroup><option>1<option>2<optgroup>", "optgroup(option(1~)option(2~)~)optgroup(~)"),
        ("<ruby>1<rt>2<rp>3</ruby>", "ruby(1rt(2~)rp(3~))"),
        ("<head><title>1</title><body>2", "head(title(1)~)body(2~)"),
        ("<p><button><div></div></button></p>", "p(button(div()))"),
        ("<div><b>1</div></b>", "div(b(1!))?b "),
        ("<div/>1", "div(/)1"),
        ("<script src=x /><b></script>", "script(<b>)"),
        ("<script><!--<script></script>--></script>", "script(<!--<script></script>-->)"),
        ("<noscript><b></b></noscript>", "noscript(b())"),
        ("<svg><title><b>1</b></title><link></link></svg>", "svg(title(b(1))link())"),
        ("<svg><g><p>1", "svg(g(!)!)p(1~)"),
    ],
)
def test_elements_end_where_html5_says(source, expected):
    assert shape(tokenize(source)) == expected


@pytest.mark.parametrize(
    "source, expected",
    [
        ("<p tal:x><div>1</div></p>", "p(div(1))"),
        ("<p tal:x>1<div>2</div>", "p(1~)div(2)"),
        ("<div><p tal:x>1<ul></ul></div></p>", "div(p(1~)ul())?p "),
        ("<p tal:x>1<div></div><p>2</p>", "p(1~)div()p(2)"),
        ("<p tal:x><p>1</p></p>", "p(p(1))"),
        ("<p tal:x>1<p>2<div></div></p>", "p(1~)p(2div())"),
        ("<p tal:x><b><div></div></b></p>", "p(b(div()))"),
        ("<p tal:x><div><p><ul></ul></p></div></p>", "p(div(p(ul())))"),
        ("<p><tal:b><ul></ul></tal:b></p>", "p(tal:b(ul()))"),
        ("<p><b tal:x><div></div></b></p>", "p(b(div()))"),
        ("<b tal:x><p><b><div></div></b></p></b>", "b(p(b(div())))"),
        ("<li><tal:b><li>1</li></tal:b></li>", "li(tal:b(li(1)))"),
        ("<li tal:x>1<li tal:x>2<li tal:x>3", "li(1~)li(2~)li(3~)"),
        ("<tr><tal:b><td>1<td>2</tal:b></tr>", "tr(tal:b(td(1~)td(2~)))"),
        ("<tr tal:x><td tal:x>1<tr><td>2</td></tr>", "tr(td(1~)~)tr(td(2))"),
        ("<b><div tal:x></b>1</div>", "b(div(?b 1)!)"),
        ("<div><b tal:x></div></b>", "div(b(!))?b "),
        ("<div><tal:b></div><div></tal:b></div>", "div(tal:b(?div div(!)))"),
        ("<i tal:x><do><i></do><do></i></do></i>", "i(do(i(!))do(?i ))"),
        ("<i tal:x><td><i></td></i>", "i(td(i(!)))"),
        ("<input tal:x></input><br tal:x>1<b>", "input()br(/)1b(!)"),
        ("<script tal:x/><script tal:x /><b></b>", "script(/)script(/)b()"),
        ("<tal:script><b></b></tal:script>", "tal:script(b())"),
        ("<p if>1<else>2</p>", "p(1else(/)2)"),
        ("<title>1<b>2<i tal:x>3</i></b></title>", "title(1<b>2i(3)</b>)"),
        ("<title><i tal:x><i>1</i></i></i></title>", "title(i(<i>1</i>)</i>)"),
        ("<title><i tal:x></title>", "title(i(!))"),
        ("<script>1<n;<tal:b>'</tal:b></script>", "script(1<n;tal:b('))"),
        ("<style><i tal:x></i></style>", "style(<i tal:x></i>)"),
    ],
)
def test_statements_reach_as_far_as_their_author_wrote(read, source, expected):
    assert shape(read(source)) == shape(read(list(source))) == expected


@pytest.mark.parametrize("size", [5, 1000])
def test_an_end_tag_beyond_the_lookahead_is_an_error(read, monkeypatch, size):
    monkeypatch.setattr(nesting, "LOOKAHEAD", 20)
    text = "<p tal:x>" + "<hr>" * 10
    assert shape(read(text)) == "p(~)" + "hr(/)" * 10
    text += "</p>"
    with pytest.raises(TemplateSyntaxError, match="1:50: this </p> is too far away"):
        read([text[at : at + size] for at in range(0, len(text), size)])


def test_overlapping_tags_cannot_shorten_a_statement_unnoticed(read):
    with pytest.raises(TemplateSyntaxError, match="1:38: this </div> ends nothing"):
        read("<div tal:x><tal:b><div></tal:b></div></div>")


def test_events_are_held_only_while_an_end_is_in_doubt(syntax):
    tokenizer = HTMLTokenizer(syntax)
    assert shape(tokenizer.feed("<p tal:x>1<div>2</div>")) == "p(1"
    assert shape(tokenizer.feed("</p>")) == "div(2))"


def test_namespaces(read):
    source = "<svg><TAL:b><a><foreignObject><a>"
    found = [event.namespace for event in read(source) if event.kind == "start"]
    assert found == [SVG, TAL, SVG, SVG, HTML]
    assert [event.namespace for event in read("<math><mi><a>")[:3]] == [MATHML, MATHML, HTML]


@pytest.mark.parametrize("name", ["TAL:Content", "data-tal-content", f"xmlns:t='{TAL}' t:content"])
def test_ways_to_write_a_statement(read, name):
    attribute = read(f"<p {name}=x>", sparse=True)[0].attributes[-1]
    assert (attribute.namespace, attribute.local, attribute.value) == (TAL, "content", "x")


@pytest.mark.parametrize(
    "source, attrs, text",
    [
        ("<a>${a<b}</a>", {}, "${a<b}"),
        ('<a t="${d["k"]}">x</a>', {"t": '${d["k"]}'}, "x"),
        ("<a t=${a > b}! u>x</a>", {"t": "${a > b}!", "u": ""}, "x"),
        ("<title>${'</title>'}</title>", {}, "${'</title>'}"),
        ("<style>${'</style>", {}, "${'"),
        ("<a t='${'>${</a>", {"t": "${"}, "${"),
    ],
)
def test_islands_are_opaque(read, source, attrs, text):
    start, content, end = read(source)
    assert (start.attrs, content.text, end.closure) == (attrs, text, "tag")


def test_an_islands_error_is_located(read):
    def refuse(text, index):
        raise TemplateSyntaxError("no")

    with pytest.raises(TemplateSyntaxError, match="page.pt:2:4: no"):
        read("\n<p>{", island=("{", refuse))


def test_sparse_reports_only_what_matters(read):
    events = read("<ul><li>a<li tal:x>b<i>$</i></ul><!--c--><!--!d--><a b=$></a>", sparse=True)
    assert shape(events) == "<ul><li>ali(b<i>$</i>~)</ul><!--c--><!--!d-->a()"
    kinds = "verbatim start verbatim text verbatim end verbatim comment start end"
    assert [event.kind for event in events] == kinds.split()


def test_a_code_block_runs_to_its_own_end(read):
    block, text = read("<?python x = a > b ?>.")
    assert (block.kind, block.name, block.text, text.text) == ("pi", "python", "x = a > b ", ".")


@pytest.mark.parametrize("source", ['\n<p tal:x="a>b</p>', "\n<?python a > b"])
def test_a_statement_that_never_ends_is_an_error(read, source):
    with pytest.raises(TemplateSyntaxError, match="page.pt:2:1: this .* never ends"):
        read(source)
