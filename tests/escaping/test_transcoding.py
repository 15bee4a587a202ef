"""What a browser decodes is what was escaped, in every encoding."""

import encodings
import html
import json
import pkgutil
import re
import warnings
from base64 import b64encode
from contextlib import suppress

import pytest

from talstream import RenderError, Template, TemplateWarning, process
from talstream.markup.decoding.charsets import label_for, web_codec
from talstream.options import check_encoding
from tests.browser import browser, serving

XML = '<?xml version="1.0" encoding="iso-8859-1"?>'


def encoded(source, encoding, v=None, **options):
    template = Template(source, dialect="chameleon", encoding=encoding, **options)
    return b"".join(template.stream_bytes(v=v))


@pytest.mark.parametrize("chunk_size", [1, 7, 1000])
@pytest.mark.parametrize(
    ("source", "expected"),
    {
        '<a title="é€" onclick="f€">😀': '<a title="é&#8364;" onclick="f&#8364;">&#128512;',
        "<a title=€>a <€": "<a title=&#8364;>a <&#8364;",
        "€<script>'€😀'</script>€": r"&#8364;<script>'\u20ac\ud83d\ude00'</script>&#8364;",
        "<style>a{content:'€'}</style>": r"<style>a{content:'\20ac '}</style>",
        XML + "<a><![CDATA[é€]]></a>": XML + "<a><![CDATA[é]]>&#8364;<![CDATA[]]></a>",
        XML + "<a>\x85</a>": XML + "<a>&#133;</a>",
    }.items(),
)
def test_what_an_encoding_lacks_is_spelled_for_its_place(source, expected, chunk_size):
    assert encoded(source, "iso-8859-1", chunk_size=chunk_size) == expected.encode("latin-1")


@pytest.mark.parametrize(
    "encoding, source, value, expected",
    [
        ("shift_jis", "<p>${v}</p>", "¥‾日", "<p>&#165;&#8254;日</p>"),
        ("euc-jp", '<style>a{b:"${v}"}</style>', "¥", r'<style>a{b:"\a5 "}</style>'),
        ("iso-2022-jp", '<a title="${v}">', "\x1b$B\x0e日", '<a title="&#27;$B&#14;日">'),
        ("iso-2022-jp-2", "<p>${v}</p>", "\x1b한", "<p>&#27;&#54620;</p>"),
        ("johab", "<p>${v}</p>", "∠", "<p>&#8736;</p>"),
        ("cp037", "<p>${v}</p>", "\x14é", "<p>&#20;é</p>"),
        ("cp437", '<?xml version="1.0" encoding="cp437"?><p>${v}</p>', "é", None),
        ("utf-16", "<p>${v}</p>", "\x85¥😀", None),
    ],
)
def test_what_a_browser_would_misread_counts_as_lacking(encoding, source, value, expected):
    expected = expected or source.replace("${v}", value)
    assert encoded(source, encoding, value) == expected.encode(encoding)


@pytest.mark.parametrize(
    "source, value, options, reason",
    [
        ("<p>${v}</p>", "\x93", {}, "a browser reads &#147; as '“'"),
        ('<p data-${v}="a">', "日", {}, "a name cannot hold a reference"),
        (XML + "<日/>", "", {}, "a name cannot hold a reference"),
        ("${v}", "\x1b$B", {"markup": "text", "encoding": "iso-2022-jp"}, "how the text after it"),
    ],
)
def test_what_cannot_be_spelled_is_an_error(source, value, options, reason):
    with pytest.raises(RenderError, match=reason):
        encoded(source, v=value, **{"encoding": "latin-1"} | options)


def test_text_has_no_references_so_its_author_is_told_once():
    template = Template("${v}", dialect="chameleon", markup="text", encoding="latin-1")
    with pytest.warns(TemplateWarning, match="latin-1 lacks '€'") as given:
        outputs = [b"".join(template.stream_bytes(v="é€€")) for _ in range(2)]
    assert (outputs, len(given)) == ([b"\xe9&#8364;&#8364;"] * 2, 1)


def test_one_pass_spells_the_same():
    chunks = process("<p>${v}</p>", {"v": "¥"}, dialect="chameleon", encoding="shift_jis")
    assert b"".join(chunks) == b"<p>&#165;</p>"


def accepted():
    for module in pkgutil.iter_modules(encodings.__path__):
        with suppress(ValueError), warnings.catch_warnings(action="ignore"):
            check_encoding("encoding", module.name)
            yield module.name


def test_no_encoding_is_refused():
    assert all(encoded("<p>${v}</p>", name, "é\\¥日") for name in accepted())


DECODING = """<pre id="report"></pre><script>
report.textContent = JSON.stringify(%s.map(([label, bytes]) => {
  const decoder = new TextDecoder(label);
  return escape(decoder.decode(Uint8Array.from(atob(bytes), (byte) => byte.charCodeAt())));
}))</script>"""


def test_chromium_decodes_every_character_of_every_encoding_that_it_knows():
    everything = "".join(map(chr, [*range(1, 0x80), *range(0xA0, 0xD800), *range(0xE000, 0xFDD0)]))
    everything += "".join(map(chr, range(0xFDF0, 0xFFFE)))
    names = [name for name in accepted() if not name.startswith("utf")]
    names = [name for name in names if web_codec(label_for(name))]
    values = [held_by(name, everything) for name in names]
    pages = [
        [label_for(name), b64encode(encoded("${v}", name, value)).decode()]
        for name, value in zip(names, values, strict=True)
    ]
    with serving({"/": ("text/html", DECODING % json.dumps(pages))}) as address:
        report = json.loads(re.search('<pre id="report">(.*?)</pre>', browser(address))[1])
    assert len(report) > 35
    for name, value, found in zip(names, values, report, strict=True):
        found = re.sub("%u(....)|%(..)", lambda code: chr(int(code[1] or code[2], 16)), found)
        found = re.sub("&#([0-9]+);", lambda reference: chr(int(reference[1])), found)
        assert set(html.unescape(found)) ^ set(value) == set(), name
        assert html.unescape(found) == value, name


def held_by(encoding, text):
    return "".join([char for char in text if char.encode(encoding, "ignore")])
