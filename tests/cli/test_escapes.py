"""`check --escapes`, held against what the two modes really put out."""

import pytest
from markupsafe import Markup

from talstream import RenderError, Template
from talstream.escaping.encoders import ENCODERS
from talstream.escaping.passes.comparison import EFFECTS

VALUES = ["a b", "javascript:x", "<&>\"'", "-->]]>", "a;}\n"]


def outputs(source, dialect, escape):
    template = Template(source, dialect=dialect, escape=escape)
    for value in VALUES:
        try:
            yield template.render(x=value, mapping={"href": value})
        except RenderError as error:
            yield error.message


@pytest.mark.parametrize(
    ("dialect", "source", "words"),
    [
        ("tal", '<p tal:content="x" tal:attributes="title x"/>', None),
        ("tal", '<a tal:attributes="title string:a & $x"/>', None),
        ("tal", '<script tal:content="structure x"></script>', None),
        ("tal", '<a tal:attributes="href x"/>', "replaces a URL that would run code"),
        ("tal", '<a tal:attributes="href string:?q=$x"/>', "percent-encodes"),
        ("tal", '<a tal:attributes="style x"/>', "CSS"),
        ("tal", '<a tal:attributes="mapping"/>', "each attribute of this mapping"),
        ("tal", '<script tal:content="x"></script>', "JSON literal"),
        ("tal", '<script tal:content="string:a && b"></script>', "classic writes 'a &amp;&amp; b'"),
        ("tal", '<iframe tal:attributes="srcdoc x"></iframe>', "inner document"),
        ("tal", '<a tal:attributes="hidden not:x"/>', "boolean attribute"),
        ("chameleon", "<p>${x}</p>", None),
        ("chameleon", "<script>'${x}'</script>", "JavaScript's string escapes"),
        ("chameleon", "<!-- ${x} -->", "end the comment"),
        ("tatl", '<a href="/?q={x}">', "percent-encodes"),
        ("tatl", "<p>{x}</p>", None),
        ("ibis", "<p>{{ x|escape }}{{ x|safe }}</p>", None),
        ("ibis", "<p>{{ x }}</p>", "context escapes & < > in this value; classic does not"),
        ("ibis", "<p class={{ x }}>", "puts quotes round"),
        ("ibis", "<script>{% block a %}{{ x }}{% endblock %}</script>", "JSON literal"),
    ],
)
def test_a_place_is_listed_if_the_output_can_differ(run, dialect, source, words):
    status, out, _ = run(f"check --escapes --dialect {dialect} -", stdin=source)
    context, classic = (list(outputs(source, dialect, each)) for each in ("context", "classic"))
    assert (context == classic) == (words is None)
    assert status == 0
    assert words in out if words else out == ""


def test_each_refusal_is_listed_and_is_an_error_unless_classic_is_in_use(run):
    files = {"a.ibis": "<!{{ x }}>\n{% if a %}<!--{% endif %}-->"}
    status, out, _ = run("check --escapes .", files)
    assert (status, out.count(": escaping by context refuses this: ")) == (1, 2)
    status, out, _ = run("check --escapes --escape classic .")
    assert (status, out.count(": note: escaping by context refuses this: ")) == (0, 2)


def test_quotes_that_are_gained_are_told_where_they_open(run):
    out = run("check --escapes a.ibis", {"a.ibis": "<p class={{ x|safe }}>"}).out
    assert [line.split(": ")[0] for line in out.splitlines()] == ["a.ibis:1:10"]


def test_what_holds_for_all_values_is_told_once(run):
    out = run("check --escapes a.xml", {"a.xml": "<a>" + '<b tal:content="x"/>' * 3 + "</a>"}).out
    assert out.startswith("a.xml:1:20: note: context replaces characters that XML forbids")
    assert out.endswith(" (the first of 3 places)\n")


@pytest.mark.parametrize(
    ("dialect", "source", "words"),
    [
        ("tal", '<p tal:content="string:a $x"/>', "context lets a value that has __html__ through"),
        ("chameleon", '<p title="${x}">', "context escapes a value that has __html__"),
    ],
)
def test_a_place_is_listed_if_only_markup_comes_out_differently(run, dialect, source, words):
    both = [Template(source, dialect=dialect, escape=each) for each in ("context", "classic")]
    assert len({template.render(x=Markup("<b>")) for template in both}) == 2
    assert words in run(f"check --escapes --dialect {dialect} -", stdin=source).out


def test_every_encoder_has_words():
    silent = {name for name in ENCODERS if not {name, name.partition("-")[0]} & EFFECTS.keys()}
    assert silent == {  # these only ever go with another, or are tables too
        *"js js-spaced xml xml-conditional unlike script-text style-text text double single".split()
    }


def test_a_url_of_several_values_is_listed(run):
    found = run("check --escapes -", stdin='<a tal:attributes="href string:${a}${b}"/>')
    assert "replaces a URL that would run code" in found.out


def test_check_names_the_library_that_would_read_a_value(run):
    source = '<a hx-get="${a}" hx-target="${a}"\n @click="${a}" x-text="a">'
    lines = run("check --dialect chameleon -", stdin=source).out.splitlines()
    assert [line.partition("; pass ")[2] for line in lines] == [
        'front_end=["htmx"]',
        'front_end=["alpine"] or front_end=["vue"]',
    ]
    flags = "--front-end htmx --attribute-types @click=script"
    assert run(f"check --dialect chameleon {flags} -", stdin=source).out == ""
