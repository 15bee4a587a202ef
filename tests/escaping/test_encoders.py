"""What each encoder makes of a string."""

import dataclasses
import datetime
import json
import random
import shutil
import struct
import subprocess
from collections import UserString

import pytest
from markupsafe import Markup

from talstream.errors import RenderError
from talstream.escaping.encoders import KEEPS_INTS, encoder
from talstream.escaping.numbers import js_number
from talstream.escaping.values import to_json
from talstream.kinds import Fragment

UNCHANGED = {
    "url": [
        "",
        "https://example.org/a?b=1&c=%20#d",
        "mailto:a@example.org",
        "javascript",
        "javascript.html",
        "/javascript:a",
        "data/a:b",
        "data:image/PNG;base64,AAAA",
        "java\u017fcript:a",
        Markup("docs:a"),
    ],
    "url-rest": ["/a:b", "https://example.org", "page"],
    "url-list": ["a.png 1x, data:image/gif;base64,AAAA 2x"],
    "url-refresh": ["5; url=/next", "JavaScript: a guide"],
    "url-part": ["Az09-._~"],
    "url-media": ["png", "image/jpeg"],
    "url-line": ["example.org/a(b)?c=%20%C3%A9"],
    "url-inert": ["8080", "Main_Page", "a@example.org", "a%20b"],
    "js-string": ["a/b c-d $5 {e}"],
    "css": [
        "#fff",
        "1.5em !important",
        "rgb(0 0 0 / 50%)",
        "calc((1px + 2%) * 3)",
        "\"Helvetica Neue\", 'A;B', serif",
        "url(data:image/png;base64,AA/A)",
        "url('/a.png?b=1&c=2')",
        '"\\f101"',
        "a > b[c]",
    ],
    "css-declarations": ["color: red; margin: 0 auto;"],
    "comment": ["2020-01-02!"],
    "cdata": ["<a>&amp;]] >"],
    "tag-name": ["h1", "my-Element", "title"],
    "xml-tag-name": ["style", "_a", "dc:title", "größe"],
    "attribute-name": ["", "selected", "data-a", "online", ":a"],
    "xml-attribute-name": ["style", "xml:lang"],
    "name-part": ["", "1", "a-b"],
}

BLOCKED = {
    "url": [
        "javascript:a",
        "\0 \tJaVa\nScRi\rPt:a",
        "VBScript:a",
        "data:text/html,a",
        "data:image/svg+xml,a",
        "data:image/png+xml,a",
        "data:",
    ],
    "url-rest": ["script:a", ":a", "ta:text/html,a", "\tt:a", " javascript:a"],
    "url-list": ["a.png 1x, javascript:a", "a;java\tscript:a"],
    "url-refresh": ["0;url='javascript:a'"],
    "url-inert": ["f()", "f`a`", "a=b", "f%28", "f%2\n8", "f%2", "text/html,a"],
}

CHANGED = [
    ("html", "<&>\"'", "&lt;&amp;&gt;&quot;&#39;"),
    ("unquoted", "/a b=`c/", "&#47;a&#32;b&#61;&#96;c/"),
    ("comment", "-a--b-->-", "&#45;a&#45;-b&#45;-&gt;&#45;"),
    ("comment", "!a-!", "&#33;a&#45;!"),
    ("cdata", "a]]>b", "a]]]]><![CDATA[>b"),
    ("cdata", ">]", "]]><![CDATA[>]]]><![CDATA["),
    ("xml", "\0\t\x0b\ud800\uffff", "\ufffd\t\ufffd\ufffd\ufffd"),
    ("url-part", "r&d é#/😀\ud800", "r%26d%20%C3%A9%23%2F%F0%9F%98%80%EF%BF%BD"),
    ("url-media", "svg+xml", "invalid"),
    ("url-line", "a%0\tAb\u2028c%E2%80%a9d%0", "a%20b%20c%20d%20"),
    ("js", '{"__proto__":1}', '{["__proto__"]:1}'),
    ("js-spaced", "-1", " -1"),
    ("js-string", "\\\n\"'`</", r"\\\n\u0022\u0027\u0060\u003c/"),
    ("js-string", "{${$", r"\u007b\u0024{\u0024"),
    ("js-string", "é\u2028😀\ud800", r"\u00e9\u2028\ud83d\ude00\ud800"),
    ("js-strict", "ab*/1", r"\u0061b\u002a\u002f1"),
    ("js-pattern", "", "(?:)"),
    ("css", "a;b}</style>", r"a\3b b\7d \3c /style>"),
    ("css", "a)(['", r"a\29 ([\27 ])"),
    ("css", "*/*/", r"\2a /\2a \2f "),
    ("css", "'</style>)'", r"'\3c /style>\29 '"),
    ("css", "url( 'JavaScript:a')", "invalid"),
    ("css", "expression(a)", "invalid"),
    ("css-declarations", "a:b;}", r"a:b;\7d "),
    ("css-string", 'a "b\n*/', r"a \22 b\a \2a /"),
    ("css-url", "a b)", r"a\20 b\29 "),
]

REFUSED = {
    "tag-name": ["", "1", "a b", "a>", "a\n", "Script", "h:style", "svg"],
    "end-tag-name": ["title", "a>"],
    "xml-tag-name": ["", "1", "a/"],
    "attribute-name": ["a b", "a=", "a><b", "onClick", "style", "href", "xlink:href", "srcdoc"],
    "xml-attribute-name": ["xmlns", "xmlns:h", "href", "1"],
    "name-part": [" a", ":a", "'"],
}


def rows(table):
    return [(name, value) for name, values in table.items() for value in values]


@pytest.mark.parametrize("name, value", rows(UNCHANGED))
def test_ordinary_values_are_unchanged(name, value):
    assert encoder(name)(value) == value


@pytest.mark.parametrize("name, value", rows(BLOCKED))
def test_urls_that_run_code_are_blocked(name, value):
    assert encoder(name)(value) == "about:invalid"


@pytest.mark.parametrize("name, value, encoded", CHANGED, ids=ascii)
def test_what_could_end_the_place_is_escaped(name, value, encoded):
    assert encoder(name)(value) == encoded


@pytest.mark.parametrize("name, value", rows(REFUSED))
def test_a_bad_name_is_an_error(name, value):
    with pytest.raises(RenderError, match="name"):
        encoder(name)(value)


@pytest.mark.parametrize("name", sorted(KEEPS_INTS))
def test_integers_are_kept(name):
    assert [encoder(name)(text) for text in ("0", "-12", "345")] == ["0", "-12", "345"]


@dataclasses.dataclass
class Point:
    x: int
    _secret: int = 0


@pytest.mark.parametrize(
    "value, text",
    [
        (
            [None, True, False, -1, 1.0, float("nan"), float("inf")],
            "[null,true,false,-1,1,null,null]",
        ),
        ({"a": (), 1: {}, None: ""}, '{"a":[],"1":{},"null":""}'),
        ("</script><!--]]>", r'"\u003c/script\u003e\u003c!--]]\u003e"'),
        (Markup("<b>"), r'"\u003cb\u003e"'),
        (Point(1), '{"x":1}'),
        ({"b", "a"}, '["a","b"]'),
        (range(2), "[0,1]"),
        ({datetime.date(2020, 1, 2): datetime.date(2020, 1, 3)}, '{"2020-01-02":"2020-01-03"}'),
    ],
)
def test_values_become_json(value, text):
    assert to_json(value) == text
    json.loads(text)


def test_a_value_that_contains_itself_is_an_error():
    loop = []
    loop += [loop, loop]
    with pytest.raises(RenderError, match="contains itself"):
        to_json(loop)


@pytest.mark.skipif(not shutil.which("node"), reason="needs node")
def test_floats_are_printed_as_javascript_prints_them():
    chance = random.Random(1)
    numbers = [sign * m * 10.0**e for sign in (1, -1) for m in (0, 1, 1.25) for e in range(-9, 24)]
    numbers += struct.unpack("500d", chance.randbytes(4000))
    script = f"console.log({json.dumps(numbers)}.join(' '))"
    printed = subprocess.run(["node"], input=script, capture_output=True, text=True, check=True)
    assert list(map(js_number, numbers)) == printed.stdout.split()


def test_what_stands_for_a_string_is_a_string_in_json():
    assert to_json([UserString("a<"), Fragment("&amp;")]) == r'["a\u003c","\u0026"]'
