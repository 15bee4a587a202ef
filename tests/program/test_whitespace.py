# ruff: noqa: E501
import pytest

from talstream import Environment, Template
from tests.ways import rendered

DATA = {"no": 0, "yes": 1, "xs": [1, 2], "none": [], "blank": " ", "two": "c  d\n"}


@pytest.mark.parametrize(
    ("dialect", "source", "expected"),
    [
        ("tal", '<a>\n  <b tal:condition="no">x</b>\n</a>\n', "<a>\n</a>\n"),
        ("tal", '<a>\n  <b tal:condition="yes">x</b>\n</a>\n', "<a>\n  <b>x</b>\n</a>\n"),
        ("tal", '<a>\r\n\t<b tal:condition="no">\r\nx\r\n</b> \r\n</a>', "<a>\r\n</a>"),
        ("tal", "<a>\n <tal:x>\n\n b\n </tal:x>\n</a>", "<a>\n\n b\n</a>"),
        ("tal", '<a>\n <i tal:repeat="x xs">i</i>\n</a>', "<a>\n <i>i</i>\n <i>i</i>\n</a>"),
        ("tal", '<a>\n\n <i tal:repeat="x none">i</i>\n</a>', "<a>\n\n</a>"),
        ("tal", '<a>\n <tal:x repeat="x xs">\n  b\n </tal:x>\n</a>', "<a>\n  b\n  b\n</a>"),
        ("tal", 'a\n <b tal:replace="nothing"/> <b tal:replace="nothing"/>\nb', "a\nb"),
        ("tal", 'a\n <b tal:replace="blank"/>\nb', "a\n  \nb"),
        ("tal", 'a <b tal:replace="nothing"/>\nb', "a \nb"),
        ("tal", 'a\n <b tal:replace="two"/>\nb', "a\n c  d\n\nb"),
        ("tal", 'a\n <tal:x on-error="nothing">\n  b\n </tal:x>\nc', "a\n  b\nc"),
        ("tal", 'a\n <tal:x on-error="nothing" content="bad"/>\nc', "a\nc"),
        ("tal", 'a\n <b tal:on-error="nothing" tal:flush="">b</b>\nc', "a\n <b>b</b>\nc"),
        ("tal", 'a\n <tal:x flush=""/>\nb\n  <tal:x/>', "a\nb\n"),
        ("chameleon", '<a>\n <i tal:repeat="x xs">${x}</i>\n</a>', "<a>\n <i>1</i>\n <i>2</i>\n</a>"),
        ("chameleon", "a\n <!--! note -->\n <?python n = 1 ?>\n ${None}\n ${n}\n", "a\n 1\n"),
        ("ibis", "{% for x in xs %}\n  {% if x > 1 %}\n- {{ x }}\n  {% endif %}\n{% endfor %}\n", "- 2\n"),
        ("ibis", "{# note #}\na\n  {# note #}\nb {# note #}\n", "a\nb \n"),
        ("ibis", "a\n{% block b %}\n b\n{% endblock %}\nc", "a\n b\nc"),
        ("ibis", "<script>\n // {{ no }}\n {% if yes %}\n f({{ blank }})\n {% endif %}\n</script>",
         '<script>\n // 0\n f(" ")\n</script>'),
        ("tatl", '<a>\n <do for="x in xs">\n  {x}\n </do>\n <!-- note -->\n</a>', "<a>\n  1\n  2\n</a>"),
        ("tatl", '<a>\n <b if="none">x</b>\n <do set="v">\n  y\n </do>\n{v}</a>', "<a>\n  y\n</a>"),
    ],
)  # fmt: skip
def test_trim_drops_the_lines_that_write_nothing(dialect, source, expected):
    assert rendered(source, DATA, dialect=dialect, whitespace="trim") == expected


def test_trim_sees_through_macros_and_includes():
    files = {
        "page.pt": '<x metal:use-macro="load: frame.pt">\n <i metal:fill-slot="a">a</i>\n</x>',
        "frame.pt": '<p>\n <i metal:define-slot="a"/>\n <tal:b metal:define-slot="b"/>\n</p>',
        "page.ibis": "a\n {% include 'empty.ibis' %}\nb",
        "empty.ibis": "{% if 0 %}x{% endif %}",
    }
    environment = Environment(files, whitespace="trim")
    assert environment.get_template("page.pt").render() == "<p>\n <i>a</i>\n</p>"
    assert environment.get_template("page.ibis").render() == "a\nb"


@pytest.mark.parametrize(
    ("dialect", "source", "expected"),
    [
        ("tal", '<p>\n  a \xa0 <b tal:content="two"/>\n\n</p>', "<p> a \xa0 <b>c  d\n</b> </p>"),
        ("tal", "a \n <tal:x>\n b</tal:x>", "a b"),
        ("tal", "<a\n  id='a  > b'\n  lang = \"a  b\">c  d</a>", "<a id='a  > b' lang = \"a  b\">c d</a>"),
        ("tal", '<PRE tal:attributes="id no">a  <b>\n</b></pre>\n\n', '<PRE id="0">a  <b>\n</b></pre> '),
        ("tal", "<textarea>\n <pre></textarea>  a", "<textarea>\n <pre></textarea> a"),
        ("tal", "<script>a //\n b</script>\n<style>\n</style>", "<script>a //\n b</script> <style>\n</style>"),
        ("tal", "<!--  <pre>  -->  a  <preview>  b", "<!-- <pre> --> a <preview> b"),
        ("tal", '<?xml version="1.0"?>\n<a><![CDATA[a  b]]><script/>  </a>',
         '<?xml version="1.0"?> <a><![CDATA[a  b]]><script/> </a>'),
        ("chameleon", '<a id="${no}  b">  ${no}  </a>', '<a id="0  b"> 0 </a>'),
        ("ibis", "<pre{% if yes %} id=a{% endif %}>a  b</pre>  a  <  b", "<pre id=a>a  b</pre> a < b"),
        ("tatl", "<p>\n {no}\n</p>", "<p> 0 </p>"),
    ],
)  # fmt: skip
def test_collapse_makes_each_run_of_the_templates_text_one_space(dialect, source, expected):
    assert rendered(source, DATA, dialect=dialect, whitespace="collapse") == expected


def test_text_markup_has_no_elements_to_spare():
    assert (
        Template("<pre>  a", dialect="ibis", markup="text", whitespace="collapse").render()
        == "<pre> a"
    )
