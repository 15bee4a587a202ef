import pytest

from talstream import Template

SOURCES = {
    "tal": '<a tal:attributes="href string:${a}%s${no | b}"/>',
    "chameleon": '<a href="${a}%s${no | b}"/>',
    "ibis": '<a href="{{ a }}%s{{ no or b }}"/>',
    "tatl": '<a href="{a}%s{no ?: b}"/>',
}


@pytest.mark.parametrize("dialect", SOURCES)
@pytest.mark.parametrize(
    ("a", "between", "b", "expected"),
    [
        ("java", "", "script:f()", "about:invalid"),
        ("", "", " data:text/html,a", "about:invalid"),
        ("javascript", ":", "name", "about:invalid"),
        ("java\t", "script:", "name", "about:invalid"),
        ("data", "://", "text/html,a", "about:invalid"),
        ("mailto", ":", "o(b)@example.org", "mailto:o(b)@example.org"),
        ("http://host", "", ":8080/?a&b", "http://host:8080/?a&amp;b"),
        ("/wiki/", "", "A:Foo", "/wiki/A:Foo"),
        ("https", "://host/?q=", "a\n(b", "https://host/?q=a%0A%28b"),
    ],
)
def test_a_url_of_several_values_is_checked_whole(dialect, a, between, b, expected):
    page = Template(SOURCES[dialect] % between, dialect=dialect).render(a=a, b=b)
    assert page == f'<a href="{expected}"/>'


@pytest.mark.parametrize(
    "source",
    [
        '<a href="{% if a %}{{ a }}{% endif %}{{ b }}">',
        '<a href="{{ a }}{% if b %}{{ b }}{% endif %}">',
        '<a href="{% for x in xs %}{{ x }}{% endfor %}">',
        '<?xml version="1.0"?><a href="{{ a }}{{ b }}">',
    ],
)
def test_where_that_cannot_be_done_the_later_value_is_blocked(source):
    template = Template(source, dialect="ibis")
    parts = ["java", "script:f()"]
    assert template.render(a=parts[0], b=parts[1], xs=parts).endswith('"javaabout:invalid">')
