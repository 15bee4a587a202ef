"""Tags, expressions and escaping, where Ibis itself has no answer or a different one."""

from datetime import datetime
from types import SimpleNamespace

import pytest
from markupsafe import Markup

from talstream import Environment, RenderError, Template, TemplateSyntaxError, process
from tests.ways import rendered

DATA = {
    "xs": [1, 2],
    "row": {"name": "Ada", "_id": 7},
    "v": "<a&'b>",
    "bold": Markup("<b>R&amp;D</b>"),
    "thing": SimpleNamespace(_secret=1),
    "call": lambda *values, **named: f"{values}{named}",
}


def render(source, data=DATA, **options):
    return Template(source, dialect="ibis", **options).render(data)


@pytest.mark.parametrize(
    ("source", "output"),
    [
        ("{{ nope|default(row.name|upper) }}", "ADA"),
        ("{{ call(xs.0, (1, 2), n=xs|len) }}", "(1, (1, 2)){'n': 2}"),
        ("{{ row.name.upper().lower() }} {{ '-'.join(['a', row.name]) }}", "ada a-Ada"),
        ("{{ xs.0 == 1 ?? 'a' :: 'b' }}{{ 0 ?? 1 :: 0 ?? 2 :: 3 }}", "a3"),
        ("{{ xs and row.name }} {{ not xs }} {{ 1 in xs }}", "Ada False True"),
        ("{% if (1 or 0) and 0 %}a{% else %}b{% endif %}", "b"),
        ("{% if xs.0==1 and not not xs %}a{% endif %}", "a"),
        ("{% for x in nope or xs %}{{ x }}{% endfor %}", "12"),
        ("{% for x in xs|reversed %}{{ x }}/{{ loop.length }} {% endfor %}", "2/2 1/2 "),
        ("{% for x in []|reversed %}a{% empty %}none{% endfor %}", "none"),
        ("{% with with = 1 & notes = 2 & order = 3 %}{{ with }}{{ notes }}{% endwith %}", "12"),
        ("{{ [5]|random }}", "5"),
        ("{{ 'row' in context }} {{ '%loop' in context }}", "True False"),
        ("{{ row._id }}", "7"),
        ("{{ b'caf\\xc3\\xa9' }} {{ None }} {{ '\\d' }}", "café None \\d"),
        ("{%\r\n if\r\n xs %}a\r\n{% endif xs %}", "a\r\n"),
    ],
)
def test_any_expression_stands_wherever_one_can(source, output):
    assert render(source) == output


def test_the_callers_names_hide_the_built_in_ones_but_not_a_running_loop():
    source = "{{ range }}{{ loop }}{% for x in 'a' %}{{ loop.count }}{{ loop.parent }}{% endfor %}"
    assert render(source, {"range": "r", "loop": "l"}) == "rl1l"


def test_now_is_the_present():
    before = datetime.now()
    assert before <= datetime.fromisoformat(render("{{ now() }}")) <= datetime.now()


def test_a_literal_is_made_anew_in_each_render():
    page = Template("{% with a = [] %}{{ a.append(1) or a }}{% endwith %}", dialect="ibis")
    assert page.render() == page.render() == "[1]"


def test_the_callers_filters_come_before_the_built_in_ones():
    filters = {"times": lambda text, n: text * n, "upper": lambda text: Markup("<u>%s</u>") % text}
    assert render("{{ '<'|times(xs.1)|upper }}", filters=filters) == "<u>&lt;&lt;</u>"


@pytest.mark.parametrize(
    ("source", "output"),
    [
        ("{{ v }}{$ v $}", "&lt;a&amp;'b&gt;" * 2),
        ("{{ bold }}{$ bold $}", "<b>R&amp;D</b>" * 2),
        ("{{ v|safe }} {{ xs ?? v|safe :: v }} {{ nope|safe }}", "<a&'b> <a&'b> "),
        ("{{ nope|default('<hr>'|safe) }}", "<hr>"),
        ("{{ v|e|escape }}", "&lt;a&amp;&#x27;b&gt;"),
        ('<a title="{{ v|e }}">', '<a title="&lt;a&amp;\'b&gt;">'),
        ("<a title='{{ v|e(False) }}'>", "<a title='&lt;a&amp;&#39;b&gt;'>"),
        ('<a title="{{ bold }}">', '<a title="&lt;b&gt;R&amp;amp;D&lt;/b&gt;">'),
        ('<a href="/?q={{ v|e }}">', '<a href="/?q=%3Ca%26%27b%3E">'),
        ("<a href={{ 'javascript:x' }}>", '<a href="about:invalid">'),
        ('<a id="{% cycle \'"\', 2 %}">', '<a id="&quot;">'),
        (
            "<script>f({{ xs }}, {{ nope }}, {{ None }})</script>",
            '<script>f([1,2], "", null)</script>',
        ),
        ("{{ v|wrap('i')|wrap('p') }}", "<p><i>&lt;a&amp;'b&gt;</i></p>"),
        ("{{ ['<', bold]|join('&') }}", "&lt;&amp;<b>R&amp;D</b>"),
        ("{{ ['<', 1]|join('<br>'|safe) }} {{ xs|join('<') }}", "&lt;<br>1 1&lt;2"),
        ("{{ '<'|pygmentize('python') }}", '<span class="o">&lt;</span>\n'),
        ("{{ bold|upper }} {{ '<a'|e|title }}", "<B>R&amp;D</B> &lt;A"),
        ("{{ bold|striptags }} {{ bold|str }}", "R&amp;D <b>R&amp;D</b>"),
        ("{{ '<p><i>a</i></p>'|firstp }}", "&lt;i&gt;a&lt;/i&gt;"),
        ("{{ '<p><i>a</i></p>'|safe|firstp }}", "<i>a</i>"),
        ("{{ bold|slice(0, 4) }} {{ 'i'|wrap('b')|slice(5, 1, -1) }}", "<b>R /&lt;i&gt;"),
        ("{{ '<<<<<<'|e|truncatechars(5) }}", "&lt;&lt;..."),
        ("{{ '< b c'|truncatewords(1, '&hellip;'|safe) }}", "&lt;…"),
        ("{{ 'a <b title=\"> x y\">'|safe|truncatewords(3) }}", "a "),
    ],
)
def test_text_is_escaped_once_for_its_place_and_markup_never(source, output):
    assert render(source) == output


@pytest.mark.parametrize("tag", ["'script'", "'STYLE'", "v", "'b onclick=x'"])
@pytest.mark.parametrize("content", ["v", "v|escape"])
def test_wrap_makes_no_code(content, tag):
    with pytest.raises(RenderError, match="wrap"):
        render(f"{{{{ {content}|wrap({tag}) }}}}")


def test_in_plain_text_only_what_asks_is_escaped():
    source = "{{ '<' }}{$ '<' $}{{ '<'|e }}{{ '<'|wrap('b') }}"
    assert render(source, markup="text") == "<&lt;&lt;<b><</b>"


def test_in_xml_a_filter_lets_no_forbidden_character_through():
    assert render("{{ v|wrap('a') }}{{ v|e }}", {"v": "\0"}, markup="xml") == "<a>\ufffd</a>\ufffd"


def test_context_is_followed_into_blocks_and_includes():
    files = {
        "base": "<script>{% block js %}a = {{ v }};{% endblock %}</script>"
        "<a id='{% include 'v' %}'>",
        "page": "{% extends 'base' %}"
        "{% block js %}{{ super() }}\nb = '{% include 'v' %}'{% endblock %}",
        "v": "{{ v }}",
    }
    page = Environment(files, dialect="ibis").get_template("page")
    assert page.render(v="<") == "<script>a = \"\\u003c\";\nb = '\\u003c'</script><a id='&lt;'>"


@pytest.mark.parametrize(
    "expression",
    [
        "thing._secret",
        "thing.__class__",
        "context._runtime",
        "context.resolve('thing._secret')",
        "is_defined('thing._secret')",
        "'{0._secret}'.format(thing)",
    ],
)
def test_private_attributes_need_trust(expression):
    with pytest.raises(RenderError, match="restricted"):
        render(f"{{{{ {expression} }}}}")
    assert render(f"{{{{ {expression} }}}}", trusted=True)


@pytest.mark.parametrize(
    "source",
    [
        "{{ nope }}",
        "{{ row.nope }}",
        "{{ loop.index }}",
        "{{ nope or 1 }}",
        "{{ nope|default(1) }}",
        "{% if nope %}{% endif %}",
        "{% for x in row.nope %}{% endfor %}",
    ],
)
def test_strict_makes_an_undefined_name_an_error(source):
    render(source)
    with pytest.raises(RenderError, match=r"'nope'|'loop'"):
        render(source, strict=True)


def test_strict_lets_a_template_ask_what_is_defined():
    source = "{{ nope|is_defined }} {{ row.x.y|if_undefined(1) }} {{ is_defined('row.name') }}"
    assert render(source, strict=True) == "False 1 True"


@pytest.mark.parametrize("blank", [c for c in map(chr, range(0x3001)) if c.isspace()])
def test_trimming_does_not_uncover_a_script_url(blank):
    data = {"u": f"{blank}javascript:a", "java": "java", "rest": f"{blank}script:a"}
    for url in ("{% trim %} {{ u }} {% endtrim %}", "{{ java }}{% trim %}{{ rest }}{% endtrim %}"):
        assert "script:" not in render(f'<a href="{url}">', data)


def test_a_value_after_trimmed_text_is_escaped_for_what_is_left():
    page = render('<a {% trim %}hre {% endtrim %}f="{{ u }}">', {"u": "javascript:a"})
    assert page == '<a href="about:invalid">'


@pytest.mark.parametrize("before", ["<", "<a hre", '<a href="java'])
def test_trimming_cannot_begin_inside_a_word_that_matters(before):
    with pytest.raises(TemplateSyntaxError, match="stripping whitespace"):
        render(before + "{% trim %} f{% endtrim %}")


def test_one_pass_leaves_an_unquoted_value_alone_wherever_the_input_is_cut():
    source = "<input name=x id= y> "
    assert b"".join(process(list(source), dialect="ibis")).decode() == source


def test_a_data_url_takes_its_type_from_a_value():
    source = '<img src="data:{{ type }};base64,{{ b }}">'
    assert render(source, {"type": "image/png", "b": "A"}) == '<img src="data:image/png;base64,A">'
    assert render(source, {"type": "text/html", "b": "A"}) == '<img src="data:invalid;base64,A">'


def test_options_has_the_names_but_seems_undefined_as_in_ibis():
    assert render("{{ options.row.name }}{{ options.nope }}{{ options }}") == "Ada"
    assert render("{% if options %}a{% endif %}{% for x in options %}b{% endfor %}") == ""
    assert render("{{ options|is_defined }} {{ is_defined('options') }}") == "False False"
    assert render("{{ options.0 }}", {"options": "mine"}) == "m"


@pytest.mark.parametrize(
    ("source", "output"),
    [
        ("{% raw %}{{ a }}{# b #}{$ {% if {% endraw %}{{ xs.0 }}", "{{ a }}{# b #}{$ {% if 1"),
        ("{%raw%}{% raw %}{% endraws %}{{%\r\n endraw x %}", "{% raw %}{% endraws %}{"),
        ("{% for x in xs %}{% raw %}{% endfor %}{% endraw %}{% endfor %}", "{% endfor %}" * 2),
        ('{% raw %}<a href="?{{ q }}={% endraw %}{{ "&" }}">', '<a href="?{{ q }}=%26">'),
        ("{% if 'raw' %}{{ 'raw' }}{{ raw }}{% endif %}", "raw"),
    ],
)
def test_raw_text_is_as_it_is(source, output):
    assert rendered(source, DATA, dialect="ibis") == output


def test_raw_text_must_end():
    with pytest.raises(TemplateSyntaxError, match="1:2: this {% raw %} is never closed"):
        render("a{% raw %}{{ b }}{% end")
