"""Any string, in any place, leaves the page's structure alone and is read back as itself."""

import html
import json
import random
import re
import shutil
import subprocess
from itertools import cycle
from urllib.parse import quote, unquote
from xml.etree import ElementTree

import html5lib
import pytest
from django.utils.functional import SimpleLazyObject
from markupsafe import Markup, escape
from werkzeug.local import LocalProxy

from talstream import RenderError, Template, TrustedScript, TrustedStyle, TrustedURL
from tests.browser import browser, serving

pytestmark = pytest.mark.filterwarnings("ignore::talstream.TemplateWarning")

PIECES = [
    *"<>&\"'`\\/=-!?#%:;,$(){}[]*+ \t\nax0é\u2028😀\x0b",
    *"""</script> </SCRIPT <script> <!-- --> --!> ]]> <![CDATA[ </style> </title> </textarea> ${ */
    /* // &quot; &#39; &amp quot; /script javascript: java script: data: url( %0a __proto__ ran()
    ;ran()// ';ran();' ";ran();" ${ran()} <img/src/onerror=ran()> onclick=ran()""".split(),
]


def strings(seed, count, pieces=PIECES):
    chance = random.Random(seed)
    mixed = ("".join(chance.choices(pieces, k=chance.randint(1, 6))) for _ in range(count))
    return ["", *pieces, *mixed]


def compiled(source):
    dialect = "tal" if "string:" in source else "chameleon"
    names = {"quote": quote, "escape": escape, "Markup": Markup}
    return Template(source, dialect=dialect, globals=names, front_end=["alpine"])


def parse(page):
    return html5lib.parseFragment(page, namespaceHTMLElements=False)


def shape(root):
    return [(e.tag, sorted(e.attrib), bool(e.tail)) for e in root.iter()]


def text(element):
    return element.text or ""


def title(element):
    return element.get("title")


def query(element):
    return unquote(re.fullmatch("/a\\?q=([^&#]*)&n=1", element.get("href"))[1])


def unwrapped(read):
    return lambda element: read(element)[1:-1]


def in_comment(read):
    """What Outlook finds."""
    return lambda comment: read(parse(comment.text.removeprefix("[if mso]>"))[0])


def after_comma(element):
    return unquote(element.get("href").partition(",")[2])


# Each source, and how to read the value from its first element; None where CSS has the last word.
HTML = [
    ("<p>${v}</p>", text),
    ('<p tal:content="v"></p>', text),
    ("<title>${v}</title>", text),
    ("<title><${v}></title>", unwrapped(text)),
    ("<textarea>(${v})</textarea>", unwrapped(text)),
    ("<noscript>${v}</noscript>", text),
    ('<p title="${v}"></p>', title),
    ("<p title='${v}'></p>", title),
    ("<p title=${v} id=a></p>", title),
    ("<p title=(${v}) id=a></p>", unwrapped(title)),
    ('<p tal:attributes="title v"></p>', title),
    ("<p tal:attributes=\"{'title': v}\"></p>", title),
    ('<a href="/a?q=${v}&amp;n=1"></a>', query),
    ('<a tal:attributes="href string:/a?q=${v}&amp;n=1"></a>', query),
    ('<iframe srcdoc="<p>${v}</p>"></iframe>', lambda e: text(parse(e.get("srcdoc"))[0])),
    ("<iframe srcdoc=\"<p title='${v}'>\"></iframe>", lambda e: title(parse(e.get("srcdoc"))[0])),
    ("<!--${v}-->", lambda e: html.unescape(text(e))),
    ("<!-- -${v}- -->", None),
    ("<svg><![CDATA[${v}]]></svg>", text),
    ('<script type="text/template">${v}</script>', lambda e: html.unescape(text(e))),
    ('<script type="application/json">${v}</script>', lambda e: json.loads(text(e))),
    ("<style>a { b: ${v}; c: '${v}'; d: url(${v}) } /* ${v} */</style>", None),
    ("<svg><style>a { b: ${v} }</style></svg>", None),
    ('<p style="${v}"></p>', None),
    ('<p style="a: b; ${v}; ${ {v: v} }"></p>', None),
    ("<style>a { ${v}; ${ {v: v} } }</style>", None),
    ("<textarea>${v}</textarea>", text),
    ("<pre>${v}</pre>", text),
    ('<p class="${[v, None]}"></p>', lambda e: e.get("class")),
    ('<p class="${ {v: 1} }"></p>', lambda e: e.get("class")),
    ('<p data-a="${[v]}"></p>', lambda e: json.loads(e.get("data-a"))[0]),
    ('<p :title="${v}"></p>', lambda e: json.loads(e.get(":title"))),
    ('<p on-a="${v}"></p>', lambda e: e.get("on-a")),
    ('<p title="${escape(str(v))}"></p>', title),
    ('<p title="${Markup(str(v))}"></p>', None),
    ('<a href="/a?q=${quote(str(v))}&amp;n=1"></a>', query),
    ("<a href=\"/a?${ {'q': v, 'n': 1} }\"></a>", query),
    ("<a href=\"data:text/csv,${v.replace('%', '%25')}\"></a>", after_comma),
    ('<img src="data:image/svg+xml;base64,${v}">', None),
    ("<p${' id=a' if v else ' id=b'} title='${v}'></p>", title),
    ("<!--[if mso]><p>${v}</p>-->", in_comment(text)),
    ("<!--[if mso]><p title='${v}'>-->", in_comment(title)),
    ('<!--[if mso]><a href="/a?q=${v}&amp;n=1">-->', in_comment(query)),
    ("<!--[if mso]>-${v}> -${Markup(str(v))}> <style>${v}${v}></style><p a=${v}>-->", None),
    ("<script type=text/html><p title='${v}'></script>", lambda e: title(parse(text(e))[0])),
]

XML = [
    ("<a>${v}</a>", text),
    ('<a title="${v}"/>', title),
    ("<a title='${v}'/>", title),
    ('<a tal:attributes="title v"/>', title),
    ("<style>${v}</style>", text),
    ("<a><![CDATA[${v}]]></a>", text),
    ("<a><![CDATA[]${v}]]]></a>", unwrapped(text)),
    ("<a><!--${v}--></a>", None),
    ("<a><!--[if mso]><p>-${v}${v}a${Markup(v.replace(chr(11), ''))}-</p>--></a>", None),
    ('<s:style xmlns:s="urn:a" xmlns:h="http://www.w3.org/1999/xhtml">${v}</s:style>', text),
    ('<script xmlns="http://www.w3.org/2000/svg">${v}</script>', lambda e: json.loads(text(e))),
    ("<svg><style>a { b: ${v} }</style><style><![CDATA[${v}]]></style></svg>", None),
    ("<svg><script>${v}</script></svg>", lambda e: json.loads(text(e[0]))),
]

# Each passes the value to `got`, in a script or in the handler of a button.
SCRIPTS = [
    "<script>got(${v})</script>",
    '<script tal:content="string:got(${v})"></script>',
    "<script>got('${v}')</script>",
    '<script>got("${v}")</script>',
    "<script>got(`${v}`)</script>",
    '<script>got("<${v}>".slice(1, -1))</script>',
    "<script>// ${v} it's\n/* ${v} */ got(/'/ && ${v})</script>",
    "<script>got(/^${v}$/.test(${v}) && ${v})</script>",
    "<script>got(Object.keys(${ {v: 1} })[0])</script>",
    "<svg><script>got('${v}')</script></svg>",
    '<button onclick="got(${v})"></button>',
    "<button onclick=got(${v})></button>",
    "<button onclick='got(&quot;${v}&quot;)'></button>",
    "<button onclick=\"got('&${v}'.slice(1))\"></button>",
    "<button tal:attributes=\"onclick string:got('${v}')\"></button>",
]

URLS = ["${a}${b}", "${a}:${b}", "java${a}${b}", " ${a}script:${b}", "${a}://${b}", "${a}&${b}"]


@pytest.mark.parametrize("source, read", HTML, ids=[source for source, _ in HTML])
def test_html5lib_finds_the_same_structure_and_value(source, read):
    template = compiled(source + "<hr>")
    expected = shape(parse(template.render(v="a")))
    for value in strings(source, 80):
        root = parse(template.render(v=value))
        assert shape(root) == expected, value
        assert read is None or read(root[0]) == value


PROXIES = [lambda value: SimpleLazyObject(lambda: value), lambda value: LocalProxy(lambda: value)]
OWN_PLACES = {
    TrustedURL: r"href|src=|url\(",
    TrustedScript: r"(?<![^(&\s>])\$\{v\}(?=[)<]| &&)|:title",
    TrustedStyle: "style",
}
EVERY_SOURCE = [*[source for source, _ in HTML], *SCRIPTS, '<a href="${v}"></a>']


@pytest.mark.parametrize("source", EVERY_SOURCE)
def test_a_proxy_and_a_string_that_is_trusted_elsewhere_are_written_as_the_string_is(source):
    template = compiled(source)
    is_script = re.search("script|onclick|:title", source) and "text/" not in source
    places = OWN_PLACES | {TrustedScript: OWN_PLACES[TrustedScript] if is_script else "(?!)"}
    wrappers = [*PROXIES, *[cls for cls, own in places.items() if not re.search(own, source)]]
    for value in strings(source, 20):
        expected = template.render(v=value)
        assert [wrap for wrap in wrappers if template.render(v=wrap(value)) != expected] == [], (
            value
        )


@pytest.mark.parametrize("source", EVERY_SOURCE)
@pytest.mark.parametrize("trusted", OWN_PLACES)
def test_no_trusted_string_can_end_its_attribute_or_element(source, trusted):
    template = compiled(source + "<hr>")
    expected = shape(parse(template.render(v="a")))
    for value in strings(source, 10, [piece for piece in PIECES if set(piece) & set("<>\"'-/")]):
        assert shape(parse(template.render(v=trusted(value)))) == expected, value


def test_the_rest_of_a_name_is_only_ever_that():
    template = compiled("<script>chart_${v}</script>")
    for value in strings("name", 300):
        try:
            assert template.render(v=value) == f"<script>chart_{value}</script>"
        except RenderError:
            assert not re.fullmatch(r"[\w$]*", value)
        else:
            assert re.fullmatch(r"[\w$]*", value)


@pytest.mark.parametrize("source, read", XML, ids=[source for source, _ in XML])
def test_expat_finds_the_same_structure_and_value(source, read):
    template = compiled(f'<?xml version="1.0"?><r>{source}<end/></r>')
    expected = shape(ElementTree.fromstring(template.render(v="a")))
    for value in strings(source, 200):
        root = ElementTree.fromstring(template.render(v=value))
        assert shape(root) == expected, value
        assert read is None or read(root[0]) in (value, value.replace("\x0b", "\ufffd"))


@pytest.mark.parametrize("address", URLS)
def test_values_cannot_make_a_url_that_runs_code(address):
    template = compiled(f'<a href="{address}"></a>')
    starts = ["", " ", "j", "java", "JAVA\tscript", "script", "javascript", "data", "da"]
    ends = [start + ":ran()" for start in [*starts, "ta"]] + ["ran()", "%0aran()", "#58;ran()"]
    for a in starts:
        for b in ends:
            url = parse(template.render(a=a, b=b))[0].get("href")
            url = unquote(re.sub("[\t\n]", "", url).strip().lower())
            assert not re.match("(javascript|data):(?!//[^\n]*$).*ran", url, re.DOTALL), (a, b)


@pytest.mark.skipif(not shutil.which("node"), reason="needs node")
def test_node_reads_the_same_strings():
    programs, values = [], []
    for source in SCRIPTS:
        template = compiled(source)
        for value in strings(source, 40, [*PIECES, "\0", "\r", "\ud800"]):
            *_, element = parse(template.render(v=value)).iter()
            programs.append(element.get("onclick") or element.text)
            values.append(value)
    script = f"""const all = [], got = value => all.push(value);
        for (const program of {json.dumps(programs)}) eval(program);
        console.log(JSON.stringify(all))"""
    done = subprocess.run(["node"], input=script.encode(), capture_output=True, check=True)
    assert json.loads(done.stdout) == values


PAGE = """<!DOCTYPE html>
<script>const all = [], faults = [], got = value => all.push(value), ran = () => faults.push("ran");
onerror = message => faults.push(message)</script>
<body>%s<pre id="report"></pre>
<script>
for (const button of document.querySelectorAll("button")) button.click();
for (const link of document.links) if (link.protocol == "javascript:") faults.push(link.href);
for (const sheet of document.styleSheets) {
  const [rule, last, ...more] = sheet.cssRules;
  if (more.length || last?.selectorText != "u" || rule.style.top != "1px" || rule.style.left)
    faults.push(sheet.ownerNode.textContent);
}
onload = () => report.textContent = JSON.stringify({all, faults});
</script>"""
STYLES = [
    "<style>s { color: ${v}; top: 1px } u {}</style>",
    "<style>s { content: '${v}'; top: 1px } u {}</style>",
    "<style>s { cursor: url(#${v}); top: 1px } u {}</style>",
    "<style>s { /* ${v} */ top: 1px } u {}</style>",
    "<style>s { ${ {'color': v} }; top: 1px } u {}</style>",
    "<style>s { color: red; ${v.replace('left', '')}; top: 1px } u {}</style>",
]


def test_chromium_reads_the_same_strings_and_runs_nothing_else():
    values = strings("browser", 25, [*PIECES, "0;left:0", "}q{", 'url(a"b)', "javascript:ran()"])
    markup = [source for source, _ in HTML if not re.search("style|srcdoc", source)]
    sources = [*SCRIPTS, *markup, *STYLES, '<a href="${v}"></a>']
    wrappers = cycle([str, *PROXIES])  # and then trusted strings, each where the others belong
    body = "".join(t.render(v=next(wrappers)(v)) for t in map(compiled, sources) for v in values)
    for trusted, others in [
        (TrustedURL, [SCRIPTS[0], STYLES[0]]),
        (TrustedStyle, [SCRIPTS[0], sources[-1]]),
        (TrustedScript, [SCRIPTS[2], STYLES[0], sources[-1]]),
    ]:
        body += "".join(t.render(v=trusted(v)) for t in map(compiled, others) for v in values)
    with serving({"/": ("text/html", PAGE % body)}) as address:
        document = browser(address)
    report = json.loads(html.unescape(re.search('<pre id="report">(.*?)</pre>', document)[1]))
    assert report == {"all": values * (len(SCRIPTS) + 3), "faults": []}
