"""Ordinary pages come out as their authors meant; where they cannot, the author is told."""

import warnings
from urllib.parse import quote, quote_plus, urlencode

import pytest
from markupsafe import Markup

from talstream import Environment, RenderError, Template, TemplateSyntaxError, TemplateWarning

pytestmark = pytest.mark.filterwarnings("error::talstream.TemplateWarning")

XML = '<?xml version="1.0"?>'
SVG, PDF = "data:image/svg+xml;base64,QQ==", "data:application/pdf;base64,QQ=="
FONT, SOUND, TRACK = "data:font/woff2;base64,QQ==", "data:audio/ogg,a", "data:text/vtt,a"
SHEET = "data:application/vnd.openxmlformats-officedocument.spreadsheetml.sheet;base64,QQ=="
DOCUMENTS = ["data:text/html,a", "data:application/vnd.oasis.opendocument.a+xml,a", "data:,a"]
DATA_URLS = [SVG, PDF, SHEET, FONT, SOUND, TRACK, *DOCUMENTS, "data:image/png,a"]
NAMES = {"quote": quote, "quote_plus": quote_plus, "urlencode": urlencode}


def shown(source, dialect="chameleon", names=NAMES, options=None, **values):
    return Template(source, dialect=dialect, **options or {}).render(names | values)


@pytest.mark.parametrize(
    "source, loads",
    {
        '<img src="${v}">': [SVG],
        '<img src="${v}${nothing}">': [SVG],
        '<img srcset="${v} 2x">': [SVG],
        '<link href="${v}" rel="icon">': [SVG],
        '<svg><image href="${v}"/></svg>': [SVG],
        "<style>a{b:url(${v})}</style>": [SVG, FONT],
        "<a style=\"a:${'url(' + v + ')'}\">": [SVG, FONT],
        '<audio src="${v}">': [SOUND],
        '<track src="${v}">': [TRACK],
        '<a href="${v}">': [PDF, SHEET],
        "<a tal:attributes=\"{'href': v}\"/>": [PDF, SHEET],
        '<iframe src="${v}">': [],
        '<object data="${v}">': [],
        '<script src="${v}"></script>': [],
        '<svg><use href="${v}"/></svg>': [],
        '<link rel="stylesheet" href="${v}">': [],
        XML + '<img href="${v}"/>': [],
    }.items(),
)
def test_a_data_url_is_judged_by_what_will_load_it(source, loads):
    with pytest.warns(TemplateWarning, match="could run code"):
        passed = [url for url in DATA_URLS if url in shown(source, v=url)]
    assert passed == [*loads, DATA_URLS[-1]]


@pytest.mark.parametrize(
    "source, value, expected",
    [
        ('<a href="data:text/csv,§">', "a,b\n#%41%", "a%2Cb%0A%23%41%25"),
        ('<img src="data:image/svg+xml;base64,§">', "Q+/=#", "Q+/=%23"),
        ('<img src="data:image/svg+xml,§">', "<svg/>", "%3Csvg%2F%3E"),
        ('<a href="data:§;base64,QQ==">', "text/csv;charset=utf-8", "text/csv;charset=utf-8"),
        ('<p style="a:b; §">', "c:d;e:f", "c:d;e:f"),
        ('<p style="a:§">', "c;e:f", r"c\3b e:f"),
        ("<script>chart_§()</script>", "é$_1", "é$_1"),
        ("<script>a.§</script>", "b", '"b"'),
        ("<script>return§</script>", "b", '"b"'),
        ("<textarea>§</textarea>", "\r\na", "\r\n\r\na"),
        ("<pre>§</pre>", "\n<", "\n\n&lt;"),
        ("<pre>§</pre>", Markup("\n<b>"), "\n<b>"),
        ("<pre>\n§</pre>", "\na", "\na"),
        (XML + "<pre>§</pre>", "\na", "\na"),
        ('<script type="text/html">§</script>', "\"'<", "&quot;&#39;&lt;"),
        ('<script type="text/html">§</script>', Markup("<b>"), "<b>"),
        ('<script type="math/tex">§</script>', "f'", "f'"),
        ('<a on-label="§">', "Yes", "Yes"),
        ('<!--[if mso]><a href="?q=§">-->', "a&b", "a%26b"),
        ("<!--[if mso]><p>§</p>-->", "it's <", "it's &lt;"),
        ("<!--[if mso]><p>§</p>-->", Markup("<b>--></b>"), "<b>&#45;-&gt;</b>"),
        ("<!--[if mso]><style>a{b:§}</style>-->", "-5px", "-5px"),
        (XML + "<a><!--[if mso]><p>-§</p>--></a>", "-5", "&#45;5"),
    ],
)
def test_a_value_is_written_for_its_place(source, value, expected):
    for dialect, written in [("chameleon", "${v}"), ("ibis", "{{ v }}")]:
        page = shown(source.replace("§", written), dialect, v=value)
        assert page == source.replace("§", expected)


@pytest.mark.parametrize("source, value", [("a_${v}", "a=b"), ("a${v}", -1), ("re${v}", "turn")])
def test_the_rest_of_a_name_in_a_script_is_checked(source, value):
    with pytest.raises(RenderError, match="name"):
        shown(f"<script>{source}</script>", v=value)


ONCE, TWICE = "a%26%20%2F", "a%2526%2520%2F"


@pytest.mark.parametrize(
    "dialect, value, expected",
    [
        ("chameleon", "${quote(v)}", ONCE),
        ("chameleon", "${quote_plus(v, safe='&')}", "a%26+%2F"),
        ("chameleon", "${quote(v) if v else ''}", ONCE),
        ("chameleon", "${missing | quote(v)}", TWICE),
        ("chameleon", "${str(quote(v))}", TWICE),
        ("chameleon", "${quote(v) + '%'}", TWICE + "%25"),
        ("chameleon", "${book.quote}", "%2541"),
        ("chameleon", "${urlencode({'q': '&'})}", "q%3D%2526"),
        ("chameleon", "${fmt.urlencode(v)}", ONCE),
        ("chameleon", "${path: v/fmt:urlencode}", ONCE),
        ("ibis", "{{ v|urlencode }}", ONCE),
        ("tatl", "{v|urlencode}", ONCE),
        ("tatl", "{urlencode(v)}", ONCE),
        ("ibis", "{{ quote(v) }}", ONCE),
        ("ibis", "{{ v|url_quote }}", ONCE),
        ("ibis", "{{ v|url_quote|upper }}", TWICE.upper()),
        ("tatl", "{url(v)}", ONCE),
        ("tatl", "{v|url|trim}", ONCE),
        ("tatl", "{v|url_quote}", ONCE),
    ],
)
def test_a_query_value_is_not_encoded_twice(dialect, value, expected):
    options = {"filters": {"url_quote": quote}}
    source, book = f'<a href="?q={value}"></a>', {"quote": "%41"}
    names = NAMES if dialect != "tatl" else {}
    page = shown(source, dialect, names, options, v="a& /", book=book)
    assert page == f'<a href="?q={expected}"></a>'


def test_so_it_is_in_restricted_python():
    source = '<a tal:attributes="href string:?q=${python:quote(v)}"/>'
    assert shown(source, "tal", v="a& /") == f'<a href="?q={ONCE}"/>'


@pytest.mark.parametrize(
    "callee, after, expected",
    [
        ("/s?q=", "{{ v }}", "/s?q=a%26%2F"),
        ("/s?", "q={{ v }}", "/s?q=a%26%2F"),
        ("/s?q=", "{{ quote(v) }}", "/s?q=a%26%2F"),
        ("/s?", "{{ m }}", "/s?a=%26"),
        ("{% include 'start' %}q=", "{{ v }}", "/s?q=a%26%2F"),
        ("{% if v %}/s?q={% else %}/{% endif %}", "{{ v }}", "/s?q=a%26%2F"),
        ("{% if not v %}/s?q={% else %}/{% endif %}", "{{ v }}", "/a&amp;/"),
        ("/s?q=", "#{{ v }}", "/s?q=#a&amp;/"),
        ("/s?q=", "\" src=\"{% include 'path' %}{{ v }}", '/s?q=" src="/p/a&amp;/'),
    ],
)
def test_a_value_after_a_callee_is_in_the_part_of_the_url_that_it_ends_in(callee, after, expected):
    page = f"<a href=\"{{% include 'callee' %}}{after}\">"
    files = {"page": page, "callee": callee, "start": "/s?", "path": "/p/"}
    template = Environment(files, dialect="ibis").get_template("page")
    assert template.render(NAMES, v="a&/", m={"a": "&"}) == f'<a href="{expected}">'


@pytest.mark.parametrize(
    "dialect, source, on, off",
    [
        ("chameleon", "<option${' selected' if v else ''}>", "<option selected>", "<option>"),
        ("chameleon", "<a${v and ' b=\"c\"' or None}>", '<a b="c">', "<a>"),
        ("chameleon", "<a ${'b c' if v else w}>", "<a b c>", "<a w>"),
        ("chameleon", "<a ${'href' if v else 'src'}=\"?q=${w}/\">", '<a href="?q=w/">', None),
        ("ibis", "<a{{ v ?? ' b' :: '' }}>", "<a b>", "<a>"),
    ],
)
def test_literals_between_attributes_are_template_text(dialect, source, on, off):
    assert shown(source, dialect, v=True, w="w") == on
    assert off is None or shown(source, dialect, v=False, w="w") == off


def test_such_text_decides_where_later_values_land():
    assert shown("<a${' onclick'}=\"f(${v})\">", v="a") == '<a onclick="f(&quot;a&quot;)">'
    with pytest.raises(RenderError):
        shown("<a ${'b c' if not v else v}>", v="b c")


def test_in_cdata_what_a_filter_escaped_stays_so():
    source = XML + "<a><![CDATA[{{ v|e }}{% with w = v|e %}{{ w }}{% endwith %}{{ v }}]]></a>"
    assert shown(source, "ibis", v="<") == XML + "<a><![CDATA[&lt;&lt;<]]></a>"


@pytest.mark.parametrize(
    "options, source, value, expected",
    [
        ("htmx", '<a data-hx-get="?q=§">', "a&b", "a%26b"),
        ("htmx", '<a hx-get="§">', "js:f()", " js:f()"),
        ("htmx", "<a hx-get='js:f(§)'>", "a", '"a"'),
        ("htmx", '<a hx-confirm:inherited="§: sure?">', "js", " js"),
        ("htmx", '<a hx-confirm="§">', "Sure?", "Sure?"),
        ("htmx", "<a hx-vals='§'>", '{"a": 1}', '{"a": 1}'),
        ("htmx", "<a hx-vals='§'>", "js:f()", '"js:f()"'),
        ("htmx", '<a hx-vals=\'{"a": "§"}\'>', '"', r"\u0022"),
        ("htmx", "<a hx-on::load='f(§)'>", "a", '"a"'),
        ("htmx", "<a hx-trigger='a[b], every §'>", "2s", "2s"),
        ("htmx", "<a hx-trigger='a[b == §]'>", "]", r'"\u005d"'),
        ("htmx", "<a hx-target='§'>", "#a", "#a"),
        ("alpine", "<a x-on:click.once='f(§)'>", "a", '"a"'),
        ("alpine", "<a x-ref='§'>", "a", "a"),
        ("vue", "<a :title='§' v-if='§' #a='§'>", "a", '"a"'),
        ({"Data-*": "url", "data-code": "script"}, "<a data-a='?q=§'>", "/", "%2F"),
        ({"data-*": "url", "data-code": "script"}, "<a data-code='§'>", "/", '"/"'),
        ({"x:look": "style"}, XML + "<a xmlns:x='x' x:look='a:§'/>", ";", r"\3b "),
    ],
)
def test_more_attributes_can_be_given_a_type(options, source, value, expected):
    options = {"front_end": [options]} if isinstance(options, str) else {"attribute_types": options}
    page = shown(source.replace("§", "${v}"), options=options, v=value)
    assert page == source.replace("§", expected)


@pytest.mark.parametrize(
    "dialect, source",
    [
        ("chameleon", "<a tal:attributes=\"{'@click': v}\"></a>"),
        ("tal", '<a tal:attributes="@click v"></a>'),
        ("tatl", "{tag('a', {':click': v}, '')}"),
    ],
)
def test_a_type_holds_however_the_attribute_is_set(dialect, source):
    assert 'click="&quot;a&quot;"' in shown(source, dialect, options={"front_end": "vue"}, v="a")


def test_not_even_the_json_filter_can_end_a_filter_of_htmx():
    page = shown("<a hx-trigger='a[{{ v|json }}]'>", "ibis", options={"front_end": "htmx"}, v='"]')
    assert page == r"""<a hx-trigger='a["\"\u005d"]'>"""


def test_a_macro_keeps_its_own_types():
    source = '<a metal:define-macro="m" @click="${v}"/>'
    macro = Template(source, dialect="chameleon", front_end=["vue"]).macros["m"]
    assert shown('<a metal:use-macro="m"/>', m=macro, v="a") == '<a @click="&quot;a&quot;"/>'


@pytest.mark.parametrize("source, name", [("${n}", "X-init"), ("data-${n}", "hx-on-load")])
def test_a_value_cannot_name_an_attribute_that_has_a_type(source, name):
    template = Template(f'<a {source}="${{v}}">', dialect="chameleon", front_end="alpine htmx")
    assert template.render(n="a", v="b").endswith('a="b">')
    with pytest.raises(RenderError, match="under a condition"):
        template.render(n=name, v="f()")


def test_nor_can_it_with_the_help_of_text():
    with pytest.raises(TemplateSyntaxError, match="may turn out"):
        Template('<a ${n}-init="${v}">', dialect="chameleon", front_end=["alpine"])


@pytest.mark.parametrize(
    "options",
    [{"front_end": ["react"]}, {"attribute_types": {"a": "b"}}, {"attribute_types": {"": "url"}}],
)
def test_a_wrong_type_or_library_is_refused(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        Template("", **options)


@pytest.mark.parametrize("dialect", ["tal", "chameleon"])
@pytest.mark.parametrize(
    "name",
    "#default [value] [(ngModel)] [style.width.%] (keyup.enter) *ngIf v-slot:[k] @[e].stop".split(),
)
def test_attributes_may_have_the_names_of_front_end_libraries(dialect, name):
    assert shown(f'<a tal:attributes="{name} v"/>', dialect, v="a") == f'<a {name}="a"/>'


@pytest.mark.parametrize(
    "dialect, part",
    [
        ("tal", "(if) m"),
        ("chameleon", "(m) or {}"),
        ("chameleon", "[m] [0]"),
        ("chameleon", "(m) | 1"),
    ],
)
def test_brackets_that_begin_an_expression_still_do(dialect, part):
    assert shown(f'<a tal:attributes="{part}"/>', dialect, m={"b": "c"}) == '<a b="c"/>'


@pytest.mark.parametrize("escape", ["context", "classic"])
def test_an_implicit_message_in_an_attribute_keeps_its_placeholders(escape):
    def translate(msgid, mapping=None, **_):
        return {"Q&A by ${v}": f'"{(mapping or {}).get("v")}" fragt & sagt'}.get(msgid, msgid)

    options = {"implicit_i18n_attributes": ["title"], "translate": translate, "escape": escape}
    page = shown('<a title="Q&amp;A by ${v}"/>', options=options, v='<"&amp;')
    assert page == '<a title="&quot;&lt;&quot;&amp;amp;&quot; fragt &amp; sagt"/>'


def warnings_of(source, dialect, **options):
    with warnings.catch_warnings(record=True, action="always") as given:
        template = Template(source, dialect=dialect, **options)
        template.render(v="javascript:a", w="expression(a)")
        template.render(v="vbscript:a", w="expression(b)")
    assert all(each.category is TemplateWarning for each in given)
    return [str(each.message).removeprefix("<template>:") for each in given]


@pytest.mark.parametrize(
    "dialect, source, starts",
    [
        ("chameleon", '<a href="${v}"\n style="${w}">', ["1:12: 'javascript:a'", "2:11: 'expr"]),
        ("chameleon", "<script>${'true' if v else 0}</script>", ["1:11: in a script 'true'"]),
        ("tatl", "<a onclick=\"{v ? 'null' : 1}\"></a>", ["1:14: in a script 'null'"]),
        ("chameleon", "<script>f(${str(not v).lower()})</script>", ["1:13: in a script 'false'"]),
        ("ibis", "<script>f({{ '[1]' }}, {{ '[a]' }})</script>", ["1:11: in a script '[1]'"]),
        ("ibis", '<a onclick="{{ w }}">', ["1:13: in a script 'expression(a)'"]),
        ("chameleon", "<script>'${'true'}'; ${True}</script>${'true'}", []),
        ("ibis", "<a><![CDATA[<p>{{ v }}]]>{{ v }}</a>", ["1:16: this is read as HTML"]),
        ("ibis", "<script>//<![CDATA[\nf({{ v }})//]]></script><svg><![CDATA[{{ v }}]]></svg>", []),
        ("tal", '<a tal:define="a v" b="${a}">\n${a} ${a}</a>', ["1:24: ${a}", "2:1:", "2:6:"]),
        ("tal", '<script>"${a}"</script><!--${a}--><a onclick="\'${a}\'" :b="`${a}`">&#36;{a}', []),
    ],
)
def test_the_author_is_told_once_for_each_place(dialect, source, starts):
    given = warnings_of(source, dialect)
    assert len(given) == len(starts) and all(map(str.startswith, given, starts)), given
    assert warnings_of(source, dialect, escape="classic") == []
