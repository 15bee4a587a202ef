"""The pass that follows contexts through jumps. The contexts have their own tests."""

import pytest

from talstream import Environment, Template


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (
            '<a href="{% for x in xs %}{% if x %}{{ x }}{% else %}-{% endif %}/{% endfor %}">',
            '<a href="a b/-/">',
        ),
        (
            '<a href="/?{% for x in xs %}{% if x %}k={{ x }}{% endif %}&amp;{% endfor %}">',
            '<a href="/?k=a%20b&amp;&amp;">',
        ),
        ("<a {% if xs %}title={{ xs.0 }}{% endif %}>", '<a title="a b">'),
        ("<a {% if xs %}id={{ xs.0 }}{% else %}b={{ xs.1 }}{% endif %}>", '<a id="a b">'),
        ("<a id={% if xs %}{{ xs.0 }}{% else %}b{% endif %}c>", '<a id="a bc">'),
        ("<a{% for x in xs %} data-k={{ x }}{% endfor %}>", '<a data-k="a b" data-k="">'),
    ],
)
def test_a_loop_or_branch_may_change_the_context(source, expected):
    assert Template(source, dialect="ibis").render(xs=["a b", ""]) == expected


def test_a_block_is_not_refused_for_a_place_where_it_will_not_land():
    base = "<script>{% block a %}{% endblock %}</script>"
    child = "{% extends 'base' %}{% block a %}{% if v %}i<n;{% endif %}{{ v }}{% endblock %}"
    template = Environment({"base": base, "child": child}, dialect="ibis").get_template("child")
    assert template.render(v="<") == r'<script>i<n;"\u003c"</script>'
