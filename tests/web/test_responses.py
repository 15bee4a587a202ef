"""What a WSGI response and an ASGI one both do, with no server between."""

import asyncio
import gzip
import zlib
from functools import partial
from wsgiref.util import setup_testing_defaults
from wsgiref.validate import validator

import pytest
import trio

from talstream import Environment, RenderError, Template
from talstream.web import asgi, wsgi

LOOP = '<tal:each repeat="r rows"><p tal:content="r" tal:flush=""/></tal:each>'
ROWS = Template('<h1 tal:flush="">Head</h1>' + LOOP)
SMALL = Template('<b tal:content="n"/>')


class Exchange:
    """What a server is given. `on_chunk` may answer True for a client that leaves."""

    def __init__(self, method="GET", accept="", on_chunk=lambda chunk: False):
        self.method, self.accept, self.on_chunk = method, accept, on_chunk
        self.status, self.fields, self.chunks, self.is_whole = None, [], [], False

    @property
    def headers(self):
        return {name.lower(): value for name, value in self.fields}

    @property
    def body(self):
        return b"".join(self.chunks)

    def wsgi(self, *arguments, **options):
        def start_response(status, fields):
            self.status, self.fields = int(status[:3]), fields

        environ = {"REQUEST_METHOD": self.method, "HTTP_ACCEPT_ENCODING": self.accept}
        setup_testing_defaults(environ)
        application = validator(wsgi.Response(*arguments, **options))
        body = application(environ | {"QUERY_STRING": ""}, start_response)
        try:
            for chunk in filter(None, body):
                self.chunks.append(chunk)
                if self.on_chunk(chunk):
                    return self
            self.is_whole = True
        finally:
            body.close()
        return self

    def asgi(self, *arguments, **options):
        left = asyncio.Event()

        async def receive():
            await left.wait()
            return {"type": "http.disconnect"}

        async def send(message):
            if message["type"] == "http.response.start":
                self.status = message["status"]
                self.fields = [(k.decode(), v.decode("latin-1")) for k, v in message["headers"]]
                return
            self.is_whole = not message["more_body"]
            if message["body"]:
                self.chunks.append(message["body"])
                if self.on_chunk(message["body"]):
                    left.set()
                    await asyncio.Future()

        headers = [(b"accept-encoding", self.accept.encode())]
        scope = {"type": "http", "method": self.method, "headers": headers}
        asyncio.run(asgi.Response(*arguments, **options)(scope, receive, send))
        return self


@pytest.fixture(params=[Exchange.wsgi, Exchange.asgi], ids=["wsgi", "asgi"])
def answer(request):
    return request.param


def noted(log, count=3):
    try:
        for number in range(count):
            log.append(number)
            yield number
    finally:
        log.append("closed")


def failing(*rows):
    yield from rows
    raise TimeoutError("the database has gone")


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("page.pt", {}, "text/html; charset=utf-8"),
        ("page.pt", {"encoding": "latin1"}, "text/html; charset=iso-8859-1"),
        ("page.pt", {"encoding": "cp1252"}, "text/html; charset=windows-1252"),
        ("page.pt", {"markup": "xml"}, "application/xml; charset=utf-8"),
        ("page.html", {"markup": "text"}, "text/plain; charset=utf-8"),
        ("feed.atom.pt", {}, "application/atom+xml; charset=utf-8"),
        ("LOGO.SVG", {}, "image/svg+xml; charset=utf-8"),
        ("mail.txt", {}, "text/plain; charset=utf-8"),
        ("rows.csv.pt", {"markup": "text"}, "text/csv; charset=utf-8"),
        ("rows.json", {"markup": "text"}, "application/json"),
    ],
)
def test_the_content_type_follows_markup_name_and_encoding(answer, name, options, expected):
    page = Environment({name: "<a/>"}, **options).get_template(name)
    assert answer(Exchange(), page).headers["content-type"] == expected


@pytest.mark.parametrize(
    ("given", "expected"),
    [("text/csv", "text/csv; charset=utf-8"), ("text/csv; charset=x", "text/csv; charset=x")],
)
def test_a_given_content_type_wins(answer, given, expected):
    sent = answer(Exchange(), SMALL, {"n": 1}, headers={"content-type": given})
    assert [value for name, value in sent.fields if name.lower() == "content-type"] == [expected]


def test_status_and_repeated_headers_are_sent(answer):
    cookies = [("Set-Cookie", "a=1"), ("Set-Cookie", "b=2")]
    sent = answer(Exchange(), SMALL, {"n": 1}, status=404, headers=cookies)
    assert (sent.status, [value for _, value in sent.fields[:2]]) == (404, ["a=1", "b=2"])


@pytest.mark.parametrize("text", ["", "é€", "é" * 8000])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "ascii", "iso2022_jp"])
def test_a_page_of_one_chunk_has_a_length(answer, text, encoding):
    page = Template('<b tal:replace="n"/>', encoding=encoding)
    sent = answer(Exchange(), page, {"n": text}, headers={"Content-Length": "1"})
    assert sent.body == b"".join(page.stream_bytes(n=text))
    assert sent.headers["content-length"] == str(len(sent.body))


def test_a_macro_is_a_response_too(answer):
    page = Template('<ul><li metal:define-macro="row" tal:content="n"/></ul>')
    assert answer(Exchange(), page.macros["row"], {"n": 1}).body == b"<li>1</li>"


def test_a_flushed_head_does_not_wait_for_the_rows(answer):
    log = []
    sent = answer(Exchange(on_chunk=log.append), ROWS, {"rows": noted(log, 2)})
    assert log == [b"<h1>Head</h1>", 0, b"<p>0</p>", 1, b"<p>1</p>", "closed"]
    assert sent.is_whole and "content-length" not in sent.headers


def test_an_early_error_is_raised_before_the_status(answer):
    sent = Exchange()
    with pytest.raises(TimeoutError):
        answer(sent, Template('<h1/><p tal:repeat="r rows"/>'), {"rows": failing(1)})
    assert sent.status is None


@pytest.mark.parametrize("accept", ["", "gzip"])
def test_a_late_error_is_raised_and_the_body_is_not_ended(answer, accept):
    sent = Exchange(accept=accept)
    with pytest.raises(TimeoutError):
        answer(sent, ROWS, {"rows": failing(1)}, gzip=True)
    assert (sent.status, sent.is_whole) == (200, False)
    if accept:
        with pytest.raises(EOFError):
            gzip.decompress(sent.body)


def test_a_client_that_leaves_closes_the_source(answer):
    log = []
    rows = noted(log, 100)
    answer(Exchange(on_chunk=lambda chunk: chunk == b"<p>1</p>"), ROWS, {"rows": rows})
    assert log == [0, 1, "closed"]


def test_head_has_the_headers_of_get_and_no_body(answer):
    get, head = (answer(Exchange(method), SMALL, {"n": 1}) for method in ("GET", "HEAD"))
    assert (head.fields, head.body, head.is_whole) == (get.fields, b"", True)


def test_head_renders_one_chunk(answer):
    log = []
    rows = noted(log)
    answer(Exchange("HEAD"), Template(LOOP), {"rows": rows})
    assert log == [0, "closed"]


@pytest.mark.parametrize("status", [204, 304])
def test_some_statuses_have_no_content(answer, status):
    sent = answer(Exchange(), SMALL, status=status)
    assert (sent.status, sent.fields, sent.body, sent.is_whole) == (status, [], b"", True)


@pytest.mark.parametrize(
    ("accept", "compressed"),
    [
        ("gzip", True),
        ("br, GZIP;q=0.5", True),
        ("*", True),
        ("", False),
        ("br, identity", False),
        ("gzip;q=0", False),
        ("*, gzip; q=0.000", False),
    ],
)
def test_gzip_is_negotiated(answer, accept, compressed):
    given = {"Vary": "Cookie", "ETag": '"1"'}
    sent = answer(Exchange(accept=accept), SMALL, {"n": 1}, gzip=True, headers=given)
    assert (gzip.decompress(sent.body) if compressed else sent.body) == b"<b>1</b>"
    assert sent.headers.get("content-encoding") == ("gzip" if compressed else None)
    assert sent.headers["etag"] == ('W/"1"' if compressed else '"1"')
    assert sent.headers["vary"] == "Cookie, Accept-Encoding"
    assert sent.headers["content-length"] == str(len(sent.body))


def test_gzip_is_off_by_default(answer):
    assert answer(Exchange(accept="gzip"), SMALL, {"n": 1}).body == b"<b>1</b>"


def test_each_gzip_chunk_decodes_as_it_arrives(answer):
    sent = answer(Exchange(accept="gzip"), ROWS, {"rows": [0]}, gzip=True)
    reader = zlib.decompressobj(31)
    assert [reader.decompress(c) for c in sent.chunks] == [b"<h1>Head</h1>", b"<p>0</p>", b""]
    assert reader.eof


@pytest.mark.parametrize(
    ("template", "options", "message"),
    [
        ("page.pt", {}, "a Template or one of its macros, not a str"),
        (SMALL, {"status": "200 OK"}, "status must be a number"),
        (SMALL, {"headers": {"A": "1\r\nB: 2"}}, "cannot be a header"),
        (SMALL, {"headers": {"A": "€"}}, "cannot be a header"),
        (SMALL, {"headers": {"A b": "1"}}, "cannot be a header"),
    ],
)
def test_a_wrong_argument_is_refused_at_once(template, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        wsgi.Response(template, **options)


def test_a_wsgi_body_that_is_never_read_still_closes_its_source():
    log = []
    rows = noted(log)
    page = Template(LOOP)
    wsgi.Response(page, {"rows": rows})({}, lambda *_: None).close()
    assert log == [0, "closed"]


def test_async_data_that_is_ready_still_gives_a_length():
    async def rows():
        yield 1

    sent = Exchange().asgi(Template('<p tal:repeat="r rows" tal:content="r"/>'), {"rows": rows()})
    assert (sent.body, sent.headers["content-length"]) == (b"<p>1</p>", "8")


def test_a_disconnect_ends_the_wait_for_a_first_chunk():
    log = []

    async def rows():
        try:
            yield await asyncio.Future()
        finally:
            log.append("closed")

    async def receive():
        await asyncio.sleep(0.01)
        return {"type": "http.disconnect"}

    response = asgi.Response(Template('<p tal:repeat="r rows"/>'), {"rows": rows()})
    asyncio.run(asyncio.wait_for(response({"type": "http"}, receive, None), 10))
    assert log == ["closed"]


def test_a_304_has_the_vary_and_etag_of_the_200(answer):
    options = {"status": 304, "gzip": True, "headers": {"ETag": '"1"'}}
    sent = answer(Exchange(accept="gzip"), SMALL, **options)
    assert sent.headers == {"etag": 'W/"1"', "vary": "Accept-Encoding"}


@pytest.mark.parametrize(
    ("encoding", "named", "expected"),
    [
        ("utf-8", "ISO-8859-1", b"\xe9&#8364;"),
        ("cp1252", '"utf-8"', "é€".encode()),
        ("utf-8-sig", "utf-8", "\ufeffé€".encode()),
    ],
)
@pytest.mark.parametrize("chunk_size", [1, 100])
def test_the_bytes_are_in_the_charset_that_is_named(answer, encoding, named, expected, chunk_size):
    page = Template('<b tal:replace="n"/>', encoding=encoding, chunk_size=chunk_size)
    headers = {"Content-Type": f"text/html; charset={named}"}
    assert answer(Exchange(), page, {"n": "é€"}, headers=headers).body == expected


@pytest.fixture(params=[asyncio, trio], ids=["asyncio", "trio"])
def library(request):
    return request.param


def serve(library, response, scope, receive, send):
    call = partial(response, {"type": "http"} | scope, receive, send)
    trio.run(call) if library is trio else asyncio.run(call())


@pytest.mark.parametrize(("method", "page"), [("GET", SMALL), ("GET", ROWS), ("HEAD", ROWS)])
def test_the_disconnect_after_the_last_message_cancels_no_middleware(library, method, page):
    log, done = [], library.Event()

    async def receive():
        await done.wait()
        return {"type": "http.disconnect"}

    async def send(message):
        if message.get("more_body") is False:
            done.set()
            log.append(await library.sleep(0.02))

    serve(library, asgi.Response(page, {"n": 1, "rows": [1]}), {"method": method}, receive, send)
    assert log == [None]


class Upload:
    """A request with a body of three parts, whose client leaves when they have been taken."""

    def __init__(self, library):
        self.library, self.parts, self.sent = library, [b"a", b"b", b"c"], b""

    async def receive(self):
        if not self.parts:
            return {"type": "http.disconnect"}
        return {"type": "http.request", "body": self.parts.pop(0), "more_body": bool(self.parts)}

    async def send(self, message):
        self.sent += message.get("body", b"")

    async def read(self):
        for _ in range(3):
            await self.library.sleep(0.005)
            yield (await self.receive())["body"].decode()

    async def never(self):
        yield await self.library.sleep(20)

    def serve(self, rows, scope, **options):
        response = asgi.Response(Template(LOOP), {"rows": rows}, **options)
        serve(self.library, response, scope, self.receive, self.send)
        return self.sent


SIZED = {"headers": [(b"content-length", b"3")]}


@pytest.mark.parametrize(
    "scope",
    [
        SIZED,
        {"headers": [(b"transfer-encoding", b"chunked")]},
        {"http_version": "2", "method": "POST"},
    ],
)
def test_a_page_may_read_the_requests_body(library, scope):
    upload = Upload(library)
    assert upload.serve(upload.read, scope) == b"<p>a</p><p>b</p><p>c</p>"


@pytest.mark.parametrize(("parts", "seconds"), [([], 0.01), ([b"a", b"b"], 0)])
def test_the_client_of_a_request_with_a_body_is_heard_to_leave(library, parts, seconds):
    upload = Upload(library)
    upload.parts = parts[:]
    assert upload.serve(upload.never, SIZED, listen_after=seconds) == b""


def test_listening_takes_no_part_of_a_body_in_silence(library):
    upload = Upload(library)
    with pytest.raises(RenderError, match="still unread after 0.01 seconds"):
        upload.serve(upload.never, SIZED, listen_after=0.01)
