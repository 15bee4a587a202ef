"""Static text: however it is cut it leads to the same place, and to the one a browser is in."""

import random

import html5lib
import pytest

from talstream.escaping.context import after_text, is_text, start, transitions
from tests.escaping.context.sketch import context_of

SCRAPS = [
    *"<>/=\"'`\\ \n-!?&;:#$(){}[]*+.,ax1",
    *"""<a <p> </p> <b/> <!-- --> --!> <![CDATA[ ]]> <? ?> <!DOCTYPE <script> <script </script>
    </SCR <style> </style> <title> </title> <textarea> </textarea> <svg> </svg> <desc> </desc>
    <h:script> &quot; &quot &#39; &#x3a &amp; ${ // /* */ if return url( javascript: data:
    """.split(),
    "\r\n",
    *(
        f" {name}={quote}"
        for name in "id href onclick style srcdoc srcset".split()
        for quote in "\"'"
    ),
    ' type="text/x"',
    ' xmlns="http://www.w3.org/2000/svg"',
    '<meta content="0;url=',
    *"<!--[if_a]> <pre> <h:a </a> base64, image/svg+xml".replace("_", "\t").split(" "),
    *(' xmlns="a"', ' xmlns:h="http://www.w3.org/2000/svg"', " on-a=", " a:href='", " rel=icon "),
]
OPENINGS = [
    "",
    "",
    "<script>",
    "<style>",
    "<svg><script>",
    '<a onclick="',
    '<a href="',
    '<a style="',
]


def soup(chance, scraps=SCRAPS):
    return chance.choice(OPENINGS) + "".join(chance.choices(scraps, k=chance.randrange(14)))


@pytest.mark.parametrize("markup", ["html", "xml"])
def test_cuts_make_no_difference_and_text_is_not_changed(markup):
    chance = random.Random(1)
    for _ in range(3000):
        text = soup(chance)
        whole, written = after_text(start(markup), text)
        assert written == text
        context, at, longest = start(markup), 0, chance.choice([1, 6])
        while at < len(text):
            end = at + chance.randint(1, longest)
            while text[:end].rstrip().endswith("=") and end < len(text):
                end += 1  # only a statement cuts text just before a value, which then gains quotes
            context, written = after_text(context, text[at:end])
            assert written == text[at:end]
            at = end
        assert context == whole, text


def test_text_is_where_html5lib_finds_text():
    chance = random.Random(2)
    scraps = [scrap for scrap in SCRAPS if "svg" not in scrap and "desc" not in scrap]
    for _ in range(1500):
        text = soup(chance, scraps).replace("<svg>", "") + " "
        page = html5lib.parseFragment(text + "<wbr id=here>", namespaceHTMLElements=False)
        found = any(element.attrib == {"id": "here"} for element in page.iter("wbr"))
        assert is_text(context_of(text)) == found, text


@pytest.mark.parametrize(
    "opening, unit",
    [
        ("", "<"),
        ("", "<a "),
        ("", "<a b='"),
        ("", "<svg>"),
        ("", "<iframe/srcdoc="),
        ("<!--", "-"),
        ("<script>", "`${"),
        ("<script>", "<!--"),
        ("<script>", "/*"),
        ("<style>", "url("),
        ('<a onclick="', "&"),
        ('<a href="data:', "a"),
    ],
)
def test_a_long_repetition_leaves_a_small_context(opening, unit):
    context, _ = after_text(start("html"), opening + unit * 20_000)
    assert len(repr(context)) < 500


@pytest.mark.parametrize("markup", ["html", "xml"])
@pytest.mark.parametrize("before", ["", '<a href="', "<title>", "<b", "<i a=", "<svg>", "<!--"])
@pytest.mark.parametrize(
    "text",
    [
        '"><p id="a" class="b>"',
        '</title><script id="a" type="text/plain" class="b">',
        '><script id="a"type="text/plain">',
        '--><svg id="a"/><title id="b">',
        'x><a title="a" href="/b?',
    ],
)
def test_text_that_is_read_in_recurring_parts_leads_where_the_whole_does(markup, before, text):
    context = transitions.after_text(transitions.start(markup), before)[0]
    assert transitions.after_text(context, text) == transitions.read(context, text)
