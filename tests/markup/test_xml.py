"""XML: namespaces, entities, and what is refused."""

import pytest

from talstream.errors import TemplateSyntaxError
from talstream.markup import serialize, tokenize

TAL = "http://xml.zope.org/namespaces/tal"


def starts(events):
    return [event for event in events if event.kind == "start"]


def test_namespaces_have_scope():
    source = '<a xmlns="D" xmlns:p="P"><p:b p:x="" y=""/><c xmlns=""/><d/><q:e/></a>'
    found = starts(tokenize(source, "xml"))
    assert [event.namespace for event in found] == ["D", "P", None, "D", None]
    assert [(each.namespace, each.local) for each in found[1].attributes] == [
        ("P", "x"),
        (None, "y"),
    ]


@pytest.mark.parametrize(
    "source, reported",
    [
        ("<a><b tal:x=''/><c/></a>", "b"),
        (f"<a xmlns:t='{TAL}'><b t:x=''/><t:c/><d/></a>", "a b t:c"),
        (f"<a><b xmlns='{TAL}'><c/></b><d/></a>", "b c"),
        ("<a xmlns:tal='other'><b tal:x=''/></a>", ""),
        (f"<!DOCTYPE a [<!ATTLIST a xmlns:t CDATA '{TAL}'>]><a><t:b/></a>", "a t:b"),
        ("<a if=''>1<else>2</a>", "a else"),
    ],
)
def test_statements_are_known_by_namespace(read, source, reported):
    assert [event.name for event in starts(read(source, "xml", sparse=True))] == reported.split()


@pytest.mark.parametrize(
    "doctype, written, text, value",
    [
        ("", "&nbsp;&#65;&lt;", "\xa0A<", "\xa0A<"),
        ("", "a\r\nb\t&#10;", "a\nb\t\n", "a b \n"),
        ("<!DOCTYPE a [<!ENTITY e '1&f;'><!ENTITY f ']>2'>]>", "&e;", "1]>2", "1]>2"),
        ("<!DOCTYPE a SYSTEM 'a.dtd'>", "&own;", "&own;", "&own;"),
    ],
)
def test_references(doctype, written, text, value):
    *_, start, content, _ = tokenize(f'{doctype}<a v="{written}">{written}</a>', "xml")
    assert (content.text, start.get("v")) == (text, value)


def test_an_external_entity_is_never_read(tmp_path):
    (tmp_path / "secret").write_text("secret")
    source = f"<!DOCTYPE a [<!ENTITY e SYSTEM '{tmp_path / 'secret'}'>]><a>&e;</a>"
    assert list(tokenize(source, "xml"))[-2].text == "&e;"


def test_blank_lines_may_come_before_the_declaration():
    source = "\n \n<?xml version='1.0'?><a/>"
    events = list(tokenize(source, "xml"))
    assert (events[1].name, events[1].line, "".join(serialize(events))) == ("xml", 3, source)


@pytest.mark.parametrize(
    "source, message",
    [
        ("<a>\n<b></a>", "2:4: found </a> while the <b> at line 2, column 1 is still open"),
        ("<a>\n <b>", "2:2: <b> is never closed"),
        ("<a/></a>", "1:5: </a> ends no element"),
        ("<a>é & b</a>", "1:7: .* write & as &amp;"),
        ("<a b=c/>", "1:6: .* quote attribute values"),
        ("<a b='&c;'/>", "1:7: the entity &c; is not declared"),
        ("<a/>\r<b/>", "2:1: .* one element around"),
        ("<a/>\n b", "2:2: in XML, text must be inside an element"),
        ("", "1:1: .* needs one element"),
        ("<a><!-- b", "1:4: this comment never ends"),
        ("<!doctype a><a/>", "1:1: .* letter case"),
        ("<a>\ud800</a>", "1:4: not well-formed"),
        ("<!DOCTYPE a [<!ENTITY e '&e;'>]><a>&e;</a>", "1:36: the entity &e; contains itself"),
    ],
)
def test_faults_are_located(read, source, message):
    for pieces in source, list(source):
        with pytest.raises(TemplateSyntaxError, match=f"page.pt:{message}"):
            read(pieces, "xml")
