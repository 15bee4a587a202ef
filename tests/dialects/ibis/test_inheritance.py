"""`extends`, `block` and `include`: how templates find and use one another."""

import pickle
import runpy
from pathlib import Path

import pytest

from talstream import Environment, LimitError, RenderError, Template, TemplateNotFound

ROOT = Path(__file__).resolve().parents[3]
FILES = {
    "base": "<h1>{% block title %}Base{% endblock %}</h1>"
    "{% block body %}[{% block row %}{{ x }}{% endblock %}]{% endblock %}",
    "mid": "{% extends 'base' %}{% block title %}Mid/{{ super() }}{% endblock %}",
    "page": "{% extends 'mid' %}{% block title %}Page/{{ super() }}{% endblock %}"
    "{% block body %}{{ super() }}!{% endblock %}{% block row %}({{ super() }}){% endblock %}",
    "frame": "<div>{% block card %}empty{% endblock %}</div>",
    "card": "{% extends 'frame' %}{% block card %}not {{ super() }}{% endblock %}",
    "with spaces": "{{ x }}",
}


def render(source, escape="context"):
    return Environment(FILES, dialect="ibis", escape=escape).from_string(source).render(x="<")


@pytest.mark.parametrize(
    ("source", "output"),
    [
        ("\n {# why #}\n{% extends 'mid' %}", "<h1>Mid/Base</h1>[&lt;]"),
        ("{% extends 'base' %}{% block row %}{{ super()|wrap('i') }}{% endblock row %}",
         "<h1>Base</h1>[<i>&lt;</i>]"),
        ("{% extends 'base' %}{% block row %}<a id='{{ super()|upper }}'>{% endblock %}",
         "<h1>Base</h1>[<a id='&lt;'>]"),
        ("{% include 'with spaces' with x = 1 %}{{ x }}", "1&lt;"),
        ("{% block card %}mine{% endblock %}{% include 'frame' %}", "mine<div>mine</div>"),
    ],
)  # fmt: skip
def test_a_page_is_put_together(source, output):
    assert render(source) == output


@pytest.mark.parametrize(
    ("source", "output", "classic"),
    [
        ("{% include 'card' %}", "<div>not empty</div>", "<div></div>"),
        ("{% extends 'frame' %}{% block card %}{{ super() }}{{ super() }}{% endblock %}",
         "<div>emptyempty</div>", "<div>empty</div>"),
    ],
)  # fmt: skip
def test_only_classic_loses_what_ibis_loses(source, output, classic):
    assert (render(source), render(source, "classic")) == (output, classic)


@pytest.mark.parametrize("escape", ["context", "classic"])
@pytest.mark.parametrize(
    ("template", "block", "output"),
    [
        ("base", "body", "[1]"),
        ("mid", "body", "[1]"),
        ("page", "title", "Page/Mid/Base"),
        ("page", "body", "[(1)]!"),
    ],
)
def test_a_block_renders_on_its_own(template, block, output, escape):
    macro = Environment(FILES, dialect="ibis", escape=escape).get_template(template).macros[block]
    assert macro.render(x=1) == "".join(macro.stream(x=1)) == output
    assert pickle.loads(pickle.dumps(macro)).render(x=1) == output


def test_a_name_is_from_the_top_of_the_loader_or_else_beside_the_template():
    files = {
        "a": "top",
        "blog/a": "near",
        "blog/b": "b",
        "blog/p": "{% include 'a' %}{% include 'b' %}",
    }
    assert Environment(files, dialect="ibis").get_template("blog/p").render() == "topb"


def test_a_template_or_a_block_can_be_included_as_a_value():
    page = Environment(FILES, dialect="ibis").get_template("page")
    source = "{% include page.macros.title %}{% include other %}"
    other = Template('<b tal:content="x"/>')
    assert (
        Template(source, dialect="ibis").render(page=page, other=other, x=1)
        == "Page/Mid/Base<b>1</b>"
    )


def test_a_tal_template_can_use_an_ibis_one():
    card = Environment(FILES, dialect="ibis", escape="classic").get_template("card")
    assert Template('<p metal:use-macro="card"/>').render(card=card) == "<div>not empty</div>"


def test_a_template_may_include_itself_until_the_data_ends():
    files = {"tree": "({% for tree in tree %}{% include 'tree' %}{% endfor %})"}
    page = Environment(files, dialect="ibis").get_template("tree")
    assert page.render(tree=[[], [[]]]) == "(()(()))"


def test_a_changed_parent_is_reloaded():
    files = dict(FILES)
    page = Environment(files, dialect="ibis", auto_reload=True).get_template("card")
    page.render()
    files["frame"] = "{% block card %}new{% endblock %}"
    assert page.render() == "not new"


@pytest.mark.parametrize(
    ("b", "kind", "message"),
    [
        ("\n{% extends 'a' %}", RenderError, "circle: 'a' extends 'b' extends 'a'"),
        ("\n{% extends 'c' %}", TemplateNotFound, "no template 'c'"),
        ("\n{% include 'b' %}", LimitError, r"b:2:1 \(\d+ times\)"),
        ("\n{% include '../b' %}", TemplateNotFound, "leads outside"),
    ],
)
def test_a_broken_chain_is_reported_where_it_breaks(b, kind, message):
    page = Environment({"a": "{% extends 'b' %}", "b": b}, dialect="ibis").get_template("a")
    with pytest.raises(kind, match=message) as caught:
        page.render()
    assert (caught.value.filename, caught.value.line, caught.value.column) == ("b", 2, 1)


def test_the_example_site_builds(tmp_path):
    runpy.run_path(str(ROOT / "examples/ibis_site/build.py"))["build"](tmp_path)
    index, post = [(tmp_path / n).read_text("utf-8") for n in ("index.html", "tea.html")]
    assert '<li class="even"><a href="scones.html">Scones</a>' in index
    assert "<title>Tea &amp; &lt;biscuits&gt; · Journal · Steep</title>" in post
    assert "<p>Three minutes, no more.</p>" in post
