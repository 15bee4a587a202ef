"""The `zope` dialect on its own. tests/web/test_zope.py holds its pages to Zope's."""

import pytest

from talstream import Template, TemplateSyntaxError
from talstream.cli import main
from tests.ways import rendered


def test_it_escapes_by_context_in_every_way_of_rendering():
    source = '<a href="?q=${u/link}" tal:repeat="u us" title="${string:a ${u/name}}">${u/name}</a>'
    source += "<script>//<![CDATA[\na = ${us}//]]></script>"
    page = rendered(source, {"us": [{"link": "a&b", "name": "<"}]}, dialect="zope")
    assert page.startswith('<a href="?q=a%26b" title="a &lt;">&lt;</a>')
    assert 'a = [{"link"' in page and '"<"' not in page


def test_empty_and_repeated_statements_pass():
    source = '<p tal:define="" tal:attributes=" " tal:content="a" tal:content="b"/>'
    assert rendered(source, {"b": 2}, dialect="zope") == "<p>2</p>"


def test_it_is_restricted_unless_trusted():
    with pytest.raises(TemplateSyntaxError, match="underscore"):
        Template("${python:a.__class__}", dialect="zope").render(a=1)


def test_a_fault_is_raised_with_its_place_when_it_runs():
    template = Template('<p tal:condition="a">\n ${a//b}</p>', dialect="zope")
    assert template.render(a=0) == ""
    with pytest.raises(TemplateSyntaxError, match="empty segment") as caught:
        template.render(a=1)
    assert (caught.value.line, caught.value.column) == (2, 4)


def test_check_finds_a_fault_that_has_not_run(tmp_path, capsys):
    (tmp_path / "a.pt").write_text('<p tal:condition="nothing">${a//b}</p>')
    assert main(["check", "--dialect", "zope", str(tmp_path)]) == 1
    assert "a.pt:1:30: the path 'a//b' has an empty segment" in capsys.readouterr().out


def test_an_end_tag_that_ends_nothing_is_refused():
    with pytest.raises(TemplateSyntaxError, match="1:4: </b> ends no element"):
        Template("<p></b></p>", dialect="zope")
