import pickle
import subprocess
import sys
from collections import defaultdict
from types import MappingProxyType

import pytest

from talstream import Environment, Template, TemplateError, TemplateWarning, tokenize
from talstream.template import unpickle

PAGE = '<meta charset="{}">\n<p title="é" tal:content="v">x</p>\n'
XML = '<?xml version="1.0" encoding="{}"?>\n<p title="é" tal:content="v"/>'


def as_bytes(template):
    return b"".join(template.stream_bytes(v="ü€"))


def test_names_come_from_keywords_then_the_mapping_then_the_globals():
    template = Template(
        '<p tal:replace="string:$a$b$c$data$self"/>', globals=dict.fromkeys("abc", 3)
    )
    for data in ({"a": 2, "b": 2}, MappingProxyType({"a": 2, "b": 2}), defaultdict(str, a=2, b=2)):
        assert template.render(data, a=1, data=4, self=5) == "12345"
        assert dict(data) == {"a": 2, "b": 2}


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"dialekt": "tal"}, TypeError, "did you mean 'dialect'"),
        ({"dialect": "jinja"}, ValueError, "tal, chameleon"),
        ({"trusted": "False"}, ValueError, "True or False"),
        ({"encoding": "idna"}, ValueError, "text encoding"),
        ({"chunk_size": 0}, ValueError, "chunk_size"),
        ({"encoding": "hex"}, ValueError, "text encoding"),
        ({"limits": {"step": 1}}, ValueError, "did you mean 'steps'"),
        ({"limits": {"steps": "1"}}, ValueError, "whole number"),
    ],
)
def test_a_wrong_option_is_explained(options, error, message):
    with pytest.raises(error, match=message):
        Template("", **options)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "windows-1252"])
def test_a_saved_html_file_gives_the_same_page(encoding):
    template = Template(PAGE.format(encoding.removesuffix("-sig")).encode(encoding))
    expected = '<meta charset="utf-8">\n<p title="é">ü€</p>\n'
    assert (template.render(v="ü€"), as_bytes(template)) == (expected, expected.encode())


def test_a_charset_declaration_stays_true():
    source = PAGE.format("latin1")
    assert Template(source).render(v="").startswith('<meta charset="latin1">')
    assert as_bytes(Template(source)).startswith(b'<meta charset="utf-8">')
    page = as_bytes(Template(PAGE.format("utf-8"), encoding="koi8-r"))
    assert page == b'<meta charset="koi8-r">\n<p title="&#233;">&#252;&#8364;</p>\n'


def test_an_error_is_shown_in_the_line_as_it_was_written():
    source = '<meta charset="windows-1252"><p tal:contnet="x"/>'
    with pytest.raises(TemplateError) as caught:
        Template(source.encode())
    assert (caught.value.column, caught.value.source_line) == (33, source)


def test_xml_goes_out_in_the_encoding_that_it_declares():
    source = XML.format("iso-8859-1")
    expected = source.replace(' tal:content="v"/>', ">ü&#8364;</p>").encode("latin-1")
    assert as_bytes(Template(source.encode("latin-1"))) == expected
    assert as_bytes(Template("\n" + source)).startswith(b"<?xml")


def test_undeclared_bytes_are_read_with_a_warning():
    with pytest.warns(TemplateWarning):
        assert Template(b"<p>\xe9").render() == "<p>é"


def test_events_are_a_source():
    events = (
        e.replace(name="b") if e.name == "p" else e for e in tokenize('<p tal:content="v"></p>')
    )
    assert Template(events).render(v=1) == "<b>1</b>"


def test_repair_rebuilds_tag_soup_first():
    source = '<b tal:condition="v"><i>x</b>y</i><div tal:content="v">'
    with pytest.raises(TemplateError):
        Template(source)
    assert Template(source, repair=True).render(v=1) == "<b><i>x</i></b><i>y</i><div>1</div>"


def test_repair_keeps_tatls_statements_and_refuses_ibis():
    source = '<table><do for="xs"><tr><td><b>{. lt 2 ? "<"}</tr></do></table>'
    page = Template(source, dialect="tatl", repair=True)
    assert page.render(xs=[1, 2]).count("<td><b>") == 2 and "<b>&lt;</b>" in page.render(xs=[1])
    with pytest.raises(TemplateError, match="Ibis"):
        Template("", dialect="ibis", repair=True)


def test_a_template_pickles_with_its_options_and_its_environment():
    files = {"a": '<p metal:define-macro="m" metal:use-macro="load: b"/>', "b": "${v}${g}"}
    template = Environment(files, dialect="chameleon", globals={"g": 2}).get_template("a")
    for each in (template, template.macros["m"]):
        assert pickle.loads(pickle.dumps(each)).render(v=1) == "12"


def test_a_pickle_from_the_future_is_refused():
    with pytest.raises(TemplateError, match="newer"):
        unpickle(99, "", {}, None, None, None)


def test_a_first_render_imports_nothing_heavy():
    script = """if True:
        import sys, talstream
        talstream.Template('<p tal:content="python:a + 1"/>').render(a=1)
        print(*sys.modules)"""
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert loaded.isdisjoint({"html5lib", "RestrictedPython", "asyncio", "Cython", "pyexpat"})


def test_a_template_cannot_be_changed():
    with pytest.raises(AttributeError, match="immutable"):
        Template("").encoding = "ascii"
