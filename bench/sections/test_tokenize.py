"""Tokenizing HTML, beside html5lib's tokenizer and the standard library's parser."""

import sysconfig
from collections import deque
from html.parser import HTMLParser
from importlib import resources
from pathlib import Path

import pytest
from html5lib._tokenizer import HTMLTokenizer
from html5lib.constants import tokenTypes

import talstream
from bench import engines, timing, workloads
from bench.engines import TAL
from bench.report import Table, Target, amount, durations

TABLE = Table(
    "Tokenizing",
    "The peers always decode text and attributes. talstream does that when asked, "
    "so it is also timed reading them all.",
)
READING = "talstream, reading all"
LEADS = {"html5lib": 10, "html.parser": 3}
START_TAG = tokenTypes["StartTag"]
TEXT_STATES = {
    "script": "scriptDataState",
    "style": "rawtextState",
    "title": "rcdataState",
    "textarea": "rcdataState",
}


def manual():
    """Made by Sphinx, and shipped with Python."""
    page = Path(sysconfig.get_path("stdlib"), "idlelib", "help.html")
    if not page.is_file():
        pytest.skip("this Python has no IDLE, whose manual is one of the pages")
    return page.read_text(encoding="utf-8")


def forms():
    """Written by hand, and full of attributes."""
    files = sorted(resources.files("deform").joinpath("templates").iterdir(), key=str)
    texts = (file.read_text(encoding="utf-8") for file in files if file.is_file())
    # A `<textarea/>` is empty in a template, but as HTML it swallows all that follows.
    return "".join(text for text in texts if "<textarea" not in text)


def catalogue():
    template = engines.our_template("tal", workloads.sources("typical")["tal"])
    return template.render(workloads.catalogue(300))


PAGES = {"IDLE's manual": manual, "deform's templates": forms, "a catalogue page": catalogue}


class StartTags(HTMLParser):
    def __init__(self):
        super().__init__()
        self.names = []

    def handle_starttag(self, tag, attrs):
        self.names.append(tag)


def parsed(parser, page):
    parser.feed(page)
    parser.close()
    return parser


def html5lib_tokens(page):
    """Its tokenizer leaves it to the parser to say where markup stops (HTML, 13.2.6.2)."""
    tokenizer = HTMLTokenizer(page)
    for token in tokenizer:
        if token["type"] == START_TAG and token["name"] in TEXT_STATES:
            tokenizer.state = getattr(tokenizer, TEXT_STATES[token["name"]])
        yield token


def check_tags(page):
    ours = [event.name for event in talstream.tokenize(page) if event.kind == "start"]
    tokens = html5lib_tokens(page)
    assert ours == [each["name"] for each in tokens if each["type"] == START_TAG]
    assert ours == parsed(StartTags(), page).names
    assert "".join(talstream.serialize(talstream.tokenize(page))) == page


def read_all(page):
    for event in talstream.tokenize(page):
        if event.kind == "text":
            _ = event.text
        elif event.kind == "start":
            for attribute in event.attributes:
                _ = attribute.value


@pytest.mark.parametrize("name", PAGES)
def test_tokenize(name, pace, race, report):
    page = PAGES[name]()
    check_tags(page)
    calls = {
        TAL: lambda: deque(talstream.tokenize(page), 0),
        READING: lambda: read_all(page),
        "html5lib": lambda: deque(HTMLTokenizer(page), 0),
        "html.parser": lambda: parsed(HTMLParser(), page),
    }
    times = race.sampled(timing.samplers(calls, pace))
    report.add(TABLE, {"page": name, "size": amount(len(page.encode())), **durations(times)})
    for rival, least in LEADS.items():
        work = f"tokenizing: speed beside {rival}"
        report.judge(work, Target("at least", least), times[rival] / times[TAL], name)
