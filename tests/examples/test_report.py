import importlib
import os
import subprocess
import sys
from decimal import Decimal
from pathlib import Path
from wsgiref.validate import validator

import html5lib
import httpx
import pytest

import talstream

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples/report"


@pytest.fixture(scope="module")
def client():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(EXAMPLE)
        for name in ("app", "database"):
            patch.delitem(sys.modules, name, raising=False)
        application = validator(importlib.import_module("app").create_app(300))
        del sys.modules["app"], sys.modules["database"]

    def as_a_server_calls_it(environ, start_response):
        return application(environ | {"SERVER_PROTOCOL": "HTTP/1.1"}, start_response)

    return httpx.Client(transport=httpx.WSGITransport(as_a_server_calls_it), base_url="http://test")


def table(client, url):
    """The rows and the foot of a page that has no HTML5 parse errors."""
    page = html5lib.HTMLParser(strict=True, namespaceHTMLElements=False).parse(client.get(url).text)
    cells = [[cell.text for cell in row] for row in page.iterfind(".//tr")]
    return cells[1:-1], cells[-1]


def test_the_foot_adds_up_the_rows(client):
    rows, foot = table(client, "/?rows=200")
    assert [int(row[0]) for row in rows] == list(range(1, 201))
    sums = [str(sum(Decimal(row[column]) for row in rows)) for column in (4, 5)]
    assert foot[:3] == ["200 orders", *sums]


def test_a_region_can_be_chosen(client):
    everywhere, north = table(client, "/")[0], table(client, "/?region=North")[0]
    assert north == [row for row in everywhere if row[3] == "North"] != []
    assert table(client, "/?region=<Nowhere>") == ([], ["No orders."])


@pytest.mark.parametrize(("url", "status"), [("/other", 404), ("/?rows=-1", 400)])
def test_a_wrong_address_is_refused(client, url, status):
    assert client.get(url).status_code == status


def test_the_demo_shows_the_page_and_its_figures():
    command = [sys.executable, EXAMPLE / "demo.py", "--rows", "5000"]
    printed = subprocess.check_output(
        command, env=os.environ | {"PYTHONPATH": str(ROOT)}, text=True
    )
    words = " ".join(printed.split())
    for expected in (
        "<title>Orders:",
        f"engine {talstream.ENGINE}",
        "page 5,000 orders",
        "first byte",
    ):
        assert expected in words
