"""In Chromium: data: URLs load, and real htmx and Alpine get back the values that were passed."""

import html
import json
import re
from base64 import b64encode
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import pytest
from django.utils.functional import SimpleLazyObject

from talstream import Template
from tests.browser import browser, serving
from tests.escaping.context.test_any_string import PIECES, strings
from tests.escaping.libraries import script_of

pytestmark = pytest.mark.filterwarnings("ignore::talstream.TemplateWarning")

HOSTILE = [
    "js:ran()",
    "javascript:ran()",
    "js",
    "], load[ran()]",
    "'], load[ran()], a['",
    "{{ran()}}",
]
VALUES = strings("libraries", 15, [*PIECES, *HOSTILE])
PAGE = """<!DOCTYPE html><meta charset="utf-8">
<script>var all = [], got = (...found) => { all.push(found) }, ran = () => got("ran")</script>
<script src="/library.js" defer></script>%s<pre id="report"></pre>
<script>onload = () => setTimeout(async () => {
  %s;
  setTimeout(() => report.textContent = JSON.stringify(all), 500);
}, 100)
</script>"""


def reported(body, then="", library=""):
    pages = {"/": ("text/html", PAGE % (body, then)), "/library.js": ("text/javascript", library)}
    with serving(pages) as address:
        document = browser(address)
    return json.loads(html.unescape(re.search('<pre id="report">(.*?)</pre>', document)[1]))


def for_each_value(source, library):
    """Every other value comes through a proxy."""
    template = Template(source, dialect="chameleon", front_end=[library])
    return "".join(
        template.render(n=n, v=SimpleLazyObject(lambda value=value: value) if n % 2 else value)
        for n, value in enumerate(VALUES)
    )


def test_an_svg_image_and_a_font_load_and_the_image_runs_nothing():
    font = next(Path("/usr/share/fonts").rglob("*.ttf"), None) or pytest.skip("needs a font")
    svg = '<svg xmlns="http://www.w3.org/2000/svg" width="7" height="7" onload="top.ran()"/>'
    source = """<img src="${url}"><img src="data:image/svg+xml;base64,${url.partition(',')[2]}">
        <img src="data:image/svg+xml,${svg}"><iframe src="${url}"></iframe>
        <style>@font-face { font-family: f; src: url(${font}) }</style>"""
    body = Template(source, dialect="chameleon").render(
        svg=svg,
        url=f"data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}",
        font=f"data:font/ttf;base64,{b64encode(font.read_bytes()).decode()}",
    )
    then = """got(...[...document.images].map((image) => image.naturalWidth));
        got((await document.fonts.load("1px f"))[0].status)"""
    assert reported(body, then) == [[7, 7, 7], ["loaded"]]


def test_alpine_gets_the_values():
    source = """<p x-data="${ {'a': v} }" x-init="got(${n}, a, ${v}, '${v}', `${v}`)"
        :title="${v}" @click="got(${n}, $el.title, $el.textContent, ${v}, a)" x-text="${v}"></p>"""
    then = "document.querySelectorAll('p').forEach((each) => each.click())"
    found = reported(for_each_value(source, "alpine"), then, script_of("alpine"))
    assert found == [[n, *[value] * 4] for n, value in enumerate(VALUES)] * 2


# Neither version sends anything: each request is noted and dropped.
RECORDING = """<script>
fetch = (url) => (got("sent", `${url}`), new Promise(() => {}));
XMLHttpRequest.prototype.send = () => {};
const open = XMLHttpRequest.prototype.open;
XMLHttpRequest.prototype.open = function (method, url) {
  got("sent", url);
  open.call(this, method, "/");
};
confirm = (question) => (got("asked", question), false);
</script>"""


@pytest.mark.parametrize("version", ["htmx 2", "htmx 4"])
def test_htmx_gets_the_values(version):
    source = """
        <p hx-get="/a?n=${n}&amp;a=${v}" hx-vals="${ {'b': v} }" hx-on:click="got('on', ${v})"></p>
        <p hx-get="/b?${ {'n': n, 'a': v} }" hx-vals='{"b": "${v}"}'
           hx-trigger="click[got('filter',${v})||true]"></p>
        <p hx-get="/" hx-confirm="${v}: ${v}"></p>
        <p hx-get="${v}" hx-vals="${v}" hx-trigger="${v}"></p><p hx-get="${v}${v}"></p>"""
    then = "document.querySelectorAll('p').forEach((each) => each.click())"
    found = reported(RECORDING + for_each_value(source, "htmx"), then, script_of(version))
    assert ["ran"] not in found
    for kind in ("on", "filter"):
        assert [each[1] for each in found if each[0] == kind] == VALUES
    asked = [each[1].lstrip(" ") for each in found if each[0] == "asked"]
    assert asked == [f"{value}: {value}".lstrip(" ") for value in VALUES]
    urls = [urlsplit(each[1]) for each in found if each[0] == "sent" and "?n=" in each[1]]
    for path in ("/a", "/b"):
        sent = [dict(parse_qsl(url.query, True)) for url in urls if url.path == path]
        sent = [{k: v.replace("\r\n", "\n") for k, v in each.items()} for each in sent]
        assert sent == [{"n": str(n), "a": v, "b": v} for n, v in enumerate(VALUES)]
