"""Bad input gets an error that says what and where; huge input gets a limit or an answer."""

import random

import pytest

from talstream import LimitError, RenderError, Template, TemplateError, TemplateSyntaxError, process


def whole(source, **options):
    return Template(source, dialect="ibis", **options).render(a=1, xs=[1])


def by_character(source, **options):
    return b"".join(process(iter(source), {"a": 1, "xs": [1]}, dialect="ibis", **options)).decode()


both_ways = pytest.mark.parametrize("run", [whole, by_character])


@both_ways
@pytest.mark.parametrize(
    ("source", "line", "column", "message"),
    [
        ("a\r\n b {{ a", 2, 4, "this {{ is never closed; end it with }}"),
        ("\r\r{# a #", 3, 1, "this {# is never closed"),
        ("{#\n#} {% for x in xs %}\n", 2, 4, "end it with {% endfor %}"),
        ("\n{% if a %}{% endfor %}", 2, 11, "the {% if %} at line 2, column 1 needs"),
        ("{% if a %}{% else %}{% elif a %}", 1, 21, "needs {% endif %}"),
        ("{% if a %}{% else if a %}", 1, 11, "write {% elif %}"),
        ("{% empty %}", 1, 1, "has no {% for %} before it"),
        ("{% inclde 'a' %}", 1, 1, "did you mean 'include'?"),
        ("{% %}", 1, 4, "the name of a tag"),
        ("{{ }}", 1, 4, "where a value should be"),
        ("{{ a\r\n  |uper }}", 2, 4, "did you mean 'upper'?"),
        ("{{ a|slice(start=1) }}", 1, 6, "give them in order"),
        ("{{ a + 1 }}", 1, 6, "no arithmetic"),
        ("{{ a[0] }}", 1, 5, "write a.0"),
        ("{{ a ?? 1 }}", 1, 11, ":: otherwise"),
        ("{{ '}}' }}", 1, 4, "this string is never closed"),
        ("{{ '\\x' }}", 1, 4, "not a string as Python writes one"),
        ("{{ 007 }}", 1, 4, "not a number as Python writes one"),
        ("{{ f(a=1, 2) }}", 1, 11, "this argument has no name"),
        ("{{ f(a=1, a=2) }}", 1, 11, "given twice"),
        ("{% if 0 < a < 2 %}", 1, 13, "do not chain"),
        ("{% if a = 1 %}", 1, 9, "write == to compare"),
        ("{% for x of xs %}", 1, 10, "found 'of' where 'in' should be"),
        ("{% with a = 1 b = 2 %}", 1, 15, "'&' or the end of the tag"),
        ("{% block %}", 1, 10, "the name of the block"),
        ("{% extends a %}", 1, 12, "must be in quotes"),
        ("x{% extends 'a' %}", 1, 2, "must come first"),
        ("{% if a %}<script>{% endif %}{{ a }}", 1, 19, "script"),
    ],
)
def test_a_syntax_error_says_what_and_where(run, source, line, column, message):
    with pytest.raises(TemplateSyntaxError) as caught:
        run(source)
    assert message in caught.value.message
    assert (caught.value.line, caught.value.column) == (line, column)


def test_branches_in_a_block_are_checked_at_compile_time():
    source = "{% block b %}{% if a %}<a href='{% endif %}{{ a }}{% endblock %}"
    with pytest.raises(TemplateSyntaxError):
        Template(source, dialect="ibis")


@both_ways
@pytest.mark.parametrize(
    ("source", "column", "message"),
    [
        ("{{ rnge(3) }}", 4, "'rnge' is not defined"),
        ("{{ xs.cont(1) }}", 7, "did you mean 'count'?"),
        ("{{ xs|index(4) }}", 7, "IndexError"),
        ("{% if nope > 1 %}{% endif %}", 12, "'Undefined' and 'int'"),
        ("{% for a, b in xs %}{% endfor %}", 1, "cannot be unpacked into a, b"),
        ("{% include a %}", 1, "is of type int"),
        ("{{ super() }}", 1, "outside any block"),
    ],
)
def test_a_render_error_says_what_and_where(run, source, column, message):
    with pytest.raises(RenderError) as caught:
        run("\n" + source)
    assert message in caught.value.message
    assert (caught.value.line, caught.value.column) == (2, column)


def test_an_error_in_the_callers_filter_keeps_its_type():
    def broken(value):
        raise KeyError(value)

    with pytest.raises(KeyError) as caught:
        whole("\n{{ a|broken }}", filters={"broken": broken})
    assert type(caught.value) is KeyError
    assert "<template>:2:6" in caught.value.__notes__[0]


@both_ways
@pytest.mark.parametrize(
    ("source", "limits"),
    [
        ("{% if a %}" * 6, {"element_depth": 5}),
        ("{{ " + "(" * 1000 + " }}", {"expression_depth": 100}),
        ("{{ " + "a ?? a :: " * 1000 + "a }}", {"expression_depth": 100}),
        ("{{ " + "[" * 5000 + " }}", {"expression_depth": None}),
        ("{{ a" + " " * 100, {"tag_size": 50}),
        ("{% for x in range(100000) %}{% endfor %}", {"steps": 100}),
        ("{% trim %}{% for x in range(100000) %}a{% endfor %}{% endtrim %}", {"output_size": 100}),
    ],
    ids=lambda value: str(value)[:24],
)
def test_past_a_limit_comes_a_limit_error(run, source, limits):
    with pytest.raises(LimitError, match=next(iter(limits))):
        run(source, limits=limits)


@pytest.mark.parametrize(
    "source",
    [
        "{% if a %}{% for x in xs %}{% trim %}" * 500
        + "1"
        + "{% endtrim %}{% endfor %}{% endif %}" * 500,
        "{% if 0 %}" + "{% elif 0 %}" * 2000 + "{% else %}1{% endif %}",
        "{{ " + "0 or " * 2000 + "a }}",
        "{{ " + "not " * 2000 + "a ?? a :: 0 }}",
        "{{ a" + ".real" * 2000 + "|str" * 2000 + " }}",
        "{{ " + "a|default(" * 99 + "a" + ")" * 99 + " }}",
    ],
    ids=lambda source: source[:24],
)
def test_long_chains_and_deep_nesting_need_no_recursion(source):
    assert whole(source) == "1"


def test_any_scrap_of_syntax_gives_output_or_a_template_error():
    scraps = (
        "a xs 1 1.5 0x - . , | || & && ( ) [ ] { } : :: ?? = == < ' \" \\ \n \0 \ud800 b r".split(
            " "
        )
    )
    scraps += " ,not ,in ,or ,with ,super(),loop,context,len,safe,e,join,'s'".split(",")
    frames = ["{{ %s }}", "{$%s$}", "{%% if %s %%}{%% endif %%}", "{%% cycle %s %%}", "{%% %s %%}"]
    frames += [
        "{%% for %s %%}{%% endfor %%}",
        "{%% with %s %%}{%% endwith %%}",
        "{%% include %s %%}",
    ]
    pick, rendered = random.Random(1), 0
    for _ in range(3000):
        try:
            whole(pick.choice(frames) % "".join(pick.choices(scraps, k=pick.randint(1, 6))))
            rendered += 1
        except TemplateError as error:
            assert error.line and error.column
    assert rendered > 50
