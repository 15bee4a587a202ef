"""The e-mail, the chart and the spreadsheet."""

import email
import email.policy
import re
import runpy
import tracemalloc
from pathlib import Path

import pytest

from tests.browser import browser, serving
from tests.escaping.libraries import script_of

pytestmark = pytest.mark.filterwarnings("error::talstream.TemplateWarning")

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_the_mail_has_the_same_link_for_outlook_as_for_others():
    example = runpy.run_path(EXAMPLES / "html_email/receipt.py")
    sent = bytes(example["receipt"](example["ORDER"]))
    message = email.message_from_bytes(sent, policy=email.policy.default)
    page, plain = (message.get_body([kind]).get_content() for kind in ("html", "plain"))
    link = "track?order=A%2F17%20%26%2018&amp;for=orders%2Btea%40example.org"
    assert page.count(link) == 2 and "Tea &lt;Room&gt;" in page and "Tea <Room>" in plain
    assert "margin:0;font-family:&quot;Helvetica Neue&quot;, sans-serif;color:#222" in page


def test_htmx_swaps_in_the_chart_that_was_asked_for():
    application = runpy.run_path(EXAMPLES / "htmx_chart/app.py")["application"]

    def get(path):
        environ = dict(zip(["PATH_INFO", "QUERY_STRING"], path.split("?"), strict=False))
        return b"".join(application(environ, lambda *_: None, "/htmx.js")).decode()

    click = "<script>onload = () => document.querySelectorAll('button')[1].click()</script>"
    path = "/sales?product=Tea%20%26%20cake"
    pages = {"/": ("text/html", get("/") + click), path: ("text/html", get(path))}
    with serving(pages | {"/htmx.js": ("text/javascript", script_of("htmx 2"))}) as address:
        document = browser(address)
    assert re.search('<h1>Tea &amp; cake</h1>\\s*<canvas[^>]* title="24.5 in all"', document)


def test_a_spreadsheet_streams_in_flat_memory_and_reads_back(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    example = runpy.run_path(EXAMPLES / "spreadsheet/export.py")
    export, orders, peaks = example["export"], example["orders"], []
    for count in (1000, 10_000):
        tracemalloc.start()
        export(tmp_path / "orders.xlsx", orders(count))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0] + 50_000
    book = openpyxl.load_workbook(tmp_path / "orders.xlsx")
    assert list(book["Orders"].values) == list(orders(10_000))
    assert [cell.data_type for cell in book["Orders"][3]] == ["s", "s", "n"]
