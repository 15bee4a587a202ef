import os
import re
import signal
import socket
import threading
from http.client import HTTPConnection

import pytest

from talstream.cli.serve.pages import VERSION_PATH
from talstream.cli.serve.server import Server
from talstream.cli.serve.site import Site
from tests.browser import browser

FILES = {
    "site/page.pt": '<p metal:use-macro="load: base.pt"/>',
    "site/base.pt": '<body><h1 tal:content="title"/></body>',
    "site/page.json": '{"title": "Café"}',
    "site/feed.xml": '<feed tal:content="n"/>',
    "site/feed.json": '{"n": 1}',
    "site/style.css": "h1 {}",
    "site/logo.svg": "<svg tal:content='not rendered'/>",
    "site/docs/index.html": "<p>Docs",
    "site/a b/<é>.pt": "odd",
    "site/late.pt": "<p>" + "x" * 99_999 + '\n<b tal:content="missing"/>',
    "site/.env": "secret",
    "outside.pt": "secret",
}


@pytest.fixture
def server(write):
    write(FILES)
    with Server(Site("site", {}), 0) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def fetch(port, path, method="GET", **headers):
    connection = HTTPConnection("127.0.0.1", port)
    connection.request(method, path, headers={k.replace("_", "-"): v for k, v in headers.items()})
    response = connection.getresponse()
    response.text = response.read().decode()
    connection.close()
    return response


@pytest.fixture
def get(server):
    return lambda path, **more: fetch(server.server_port, path, **more)


@pytest.mark.parametrize(
    ("path", "content_type", "text"),
    [
        ("/page.pt?a=1", "text/html; charset=utf-8", "<body><h1>Café</h1></body>"),
        ("/feed.xml", "application/xml; charset=utf-8", "<feed>1</feed>"),
        ("/style.css", "text/css", "h1 {}"),
        ("/logo.svg", "image/svg+xml", FILES["site/logo.svg"]),
        ("/docs/", "text/html; charset=utf-8", "<p>Docs"),
        ("/a%20b/%3C%C3%A9%3E.pt", "text/html; charset=utf-8", "odd"),
    ],
)
def test_templates_are_rendered_and_other_files_sent(get, path, content_type, text):
    response = get(path)
    assert (response.status, response.headers["Content-Type"]) == (200, content_type)
    assert re.sub("<script.*</script>", "", response.text) == text


def test_head(get):
    response = get("/style.css", method="HEAD")
    assert (response.headers["Content-Length"], response.text) == ("5", "")


def test_a_folder_is_listed(get):
    assert get("/a%20b").headers["Location"] == "/a%20b/"
    assert '<a href="%3C%C3%A9%3E.pt">&lt;é&gt;.pt</a>' in get("/a%20b/").text
    assert ".env" not in get("/").text


def test_xml_in_a_tab_of_its_own_is_shown_by_a_page_that_reloads(get):
    text = get("/feed.xml", Sec_Fetch_Dest="document").text
    assert "<pre>&lt;feed&gt;1&lt;/feed&gt;</pre>" in text and "reload.js" in text


@pytest.mark.parametrize(
    "path",
    ["/no.pt", "/.env", "/../outside.pt", "/%2e%2e%2foutside.pt", "/link.pt", "/%00", "/%ff"],
)
def test_what_is_hidden_or_outside_is_not_there(get, path):
    os.symlink("../outside.pt", "site/link.pt")
    response = get(path)
    assert response.status == 404
    assert "secret" not in response.text


@pytest.mark.parametrize(
    ("host", "status"),
    [("localhost:1", 200), ("a.localhost", 200), ("example.test", 403), ("localhost.test", 403)],
)
def test_the_host_must_be_a_name_for_loopback(get, host, status):
    assert get("/page.pt", Host=host).status == status


def test_a_late_error_is_a_page_with_the_source_line(get):
    response = get("/late.pt")
    assert response.status == 500
    assert "site/late.pt:2:17" in response.text
    assert '&lt;b tal:content="<mark>m</mark>issing"/&gt;' in response.text


def test_bad_data_is_a_page_too(get, write):
    write({"site/page.json": '{"title": ?}'})
    assert '{"title": <mark>?</mark>}' in get("/page.pt").text


@pytest.mark.parametrize(
    ("path", "changed", "reloads"),
    [
        ("/page.pt", "page.pt", True),
        ("/page.pt", "page.json", True),
        ("/page.pt", "base.pt", True),
        ("/style.css", "style.css", True),
        ("/late.pt", "late.json", True),
        ("/new.pt", "new.pt", True),
        ("/", "new.pt", True),
        ("/page.pt", "server.log", False),
    ],
)
def test_the_version_changes_with_what_a_page_used(get, write, path, changed, reloads):
    get(path)
    before = get(VERSION_PATH).text
    write({f"site/{changed}": "{ }"})
    assert (get(VERSION_PATH).text != before) == reloads


def test_a_browser_reloads(server, write):
    respond = server.site.respond

    def edit_once_the_page_is_open(path, in_own_tab):
        if path == VERSION_PATH and not server.site.watch.changes:
            write({"site/page.json": '{"title": "Edited"}'})
        return respond(path, in_own_tab)

    server.site.respond = edit_once_the_page_is_open
    assert "<h1>Edited</h1>" in browser(server.url + "page.pt")


def test_the_command_prints_its_address_and_ends_on_ctrl_c(write, spawn):
    write(FILES)
    process = spawn("serve site --port 0")
    port = re.search(rb"http://127\.0\.0\.1:(\d+)/", process.stdout.readline())[1]
    assert fetch(int(port), "/style.css").text == "h1 {}"
    process.send_signal(signal.SIGINT)
    assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_wrong_calls(run):
    assert run("serve nowhere") == (2, "", "talstream: nowhere is not a folder\n")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, _, err = run(f"serve . --port {taken.getsockname()[1]}")
    assert status == 2
    assert "choose another with --port" in err
