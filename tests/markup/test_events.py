"""Events, and how those that were made or changed are written."""

import pickle

import pytest
from markupsafe import Markup

from talstream.errors import TemplateError
from talstream.markup import Event, serialize, tokenize

start, end, text = Event.start, Event.end, Event.characters


def test_a_start_tag_in_pieces():
    _, tag, _ = tokenize("\r<A Href = 'a&amp;b'\r\n b href=c />")
    assert (tag.head, tag.tail, tag.attrs) == ("<A", " />", {"href": "a&b", "b": ""})
    assert [(a.written_name, a.raw, a.quote, tag.position(a.offset)) for a in tag.attributes] == [
        ("Href", "a&amp;b", "'", (2, 12)),
        ("b", None, "", (3, 2)),
        ("href", "c", "", (3, 9)),
    ]


def test_events_compare_hash_and_pickle():
    events = [*tokenize("<!DOCTYPE a [<!ENTITY e 'x'>]><a b='&e;'>&e;</a>", "xml"), text("a")]
    copies = pickle.loads(pickle.dumps(events))
    assert copies == events and len({*events, *copies}) == len(events)


def test_subclasses_of_str_are_plain_text():
    events = [start(Markup("a"), {Markup("b"): Markup("<")}), text(Markup("<"))]
    assert "".join(serialize(events)) == '<a b="&lt;">&lt;'


def test_replace_refuses_an_unknown_field():
    with pytest.raises(TypeError, match="'txet'"):
        text("a").replace(txet="b")


@pytest.mark.parametrize(
    "markup, events, expected",
    [
        ("html", [start("a", {"b": '"<&', "c": None, "d": True})], '<a b="&quot;&lt;&amp;" d="d">'),
        ("html", [start("p"), start("br"), start("br"), end("br"), end("p")], "<p><br><br></p>"),
        ("xml", [start("br", {"a": "\n\0"}), end("br")], '<br a="&#10;\ufffd"></br>'),
        ("html", [start("script"), text("a<b</SCRIPT>")], "<script>a<b\\u003C/SCRIPT>"),
        ("html", [start("style"), text("a>b</style>")], "<style>a>b\\3C /style>"),
        ("html", [start("svg"), start("style"), text("<")], "<svg><style>&lt;"),
        ("html", [start("pre"), text("\na")], "<pre>\n\na"),
        ("xml", [start("script"), text("<")], "<script>&lt;"),
        ("html", [Event.comment(">a-->-")], "<!-- >a- ->- -->"),
        ("xml", [Event.cdata("]]>")], "<![CDATA[]]]]><![CDATA[>]]>"),
        ("html", [Event.cdata("<b>")], "&lt;b&gt;"),
        ("html", [Event.doctype()], "<!DOCTYPE html>"),
        (None, [Event.pi("xml", "v"), start("br"), end("br")], "<?xml v?><br></br>"),
    ],
)
def test_made_events_are_escaped(markup, events, expected):
    assert "".join(serialize(events, markup)) == expected


@pytest.mark.parametrize(
    "markup, events",
    [
        ("html", [start("a b")]),
        ("html", [start("a", {"x=y": ""})]),
        ("xml", [start("a", {"@click": ""})]),
        ("html", [end("a><b")]),
        ("html", [start("xmp"), text("</xmp>")]),
        ("html", [start("script"), text("</scr"), text("ipt>")]),
        ("xml", [Event.pi("a", "?>")]),
        ("html", [Event.doctype("a><b")]),
    ],
)
def test_what_cannot_be_escaped_is_refused(markup, events):
    with pytest.raises(TemplateError):
        list(serialize(events, markup))


@pytest.mark.parametrize(
    "markup, source, name, expected",
    [
        ("html", "<B x='1'>a</B >", "i", "<i x='1'>a</i>"),
        ("html", "<br>", "span", "<span></span>"),
        ("html", "<div/>", "span", "<span></span>"),
        ("html", "<b></b>", "hr", "<hr>"),
        ("html", "<img a=b />", "hr", "<hr a=b />"),
        ("html", "<p>a", "div", "<div>a</div>"),
        ("html", "<script>a<b</script>", "code", "<code>a&lt;b</code>"),
        ("html", "<code>a&lt;b</code>", "script", "<script>a<b</script>"),
        ("xml", "<a/>", "b", "<b/>"),
    ],
)
@pytest.mark.parametrize("kinds", [("start",), ("start", "end")])
def test_an_end_follows_its_renamed_start(markup, source, name, expected, kinds):
    events = [e.replace(name=name) if e.kind in kinds else e for e in tokenize(source, markup)]
    assert "".join(serialize(events)) == expected


@pytest.mark.parametrize(
    "source",
    [
        "<?xml version='1.0'?><script>a<b</script>",
        "<math><annotation-xml encoding=text/html><script>a<b</script>",
        "<svg><mi><style>a&amp;b</style>",
    ],
)
def test_raw_text_that_was_not_touched_is_not_escaped(source):
    assert "".join(serialize(tokenize(source))) == source


def test_unchanged_attributes_keep_their_spelling():
    tag, *rest = tokenize("<a HREF='&#47;' x=1>b</A>")
    changed = tag.replace(attrs=tag.attrs | {"x": 2})
    assert "".join(serialize([changed, *rest])) == "<a HREF='&#47;' x=\"2\">b</A>"


def test_raw_text_is_escaped_once_it_is_out_of_its_element():
    events = [event for event in tokenize("<xmp><b></xmp>") if event.kind == "text"]
    assert "".join(serialize(events)) == "&lt;b&gt;"


def test_the_changed_parts_of_a_giant_comment_make_one_comment():
    events = tokenize("<!--" + "a " * 70_000 + "-->")
    changed = (event.replace(text=event.text.upper()) for event in events)
    assert "".join(serialize(changed)) == "<!--" + "A " * 70_000 + "-->"


@pytest.mark.parametrize(
    ("source", "expected"),
    {
        "<textarea><img src=x> 1 < 2</textarea>": "&lt;img src=x> 1 < 2",
        "a<<b>img src=x>": "a<&#105;mg src=x>",
    }.items(),
)
def test_text_that_a_filter_moves_does_not_become_a_tag(source, expected):
    assert "".join(serialize(e for e in tokenize(source) if e.kind == "text")) == expected
