import asyncio
import sqlite3
import threading
from typing import Annotated

import anyio
import fastapi
import pytest
from fastapi import BackgroundTasks, Depends, FastAPI, HTTPException, Request
from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.middleware.base import BaseHTTPMiddleware
from starlette.middleware.sessions import SessionMiddleware
from starlette.responses import PlainTextResponse
from starlette.routing import Route
from starlette.testclient import TestClient

from talstream import RenderError, TemplateWarning
from talstream.web.starlette import Templates

SOURCES = {
    "list.pt": '<ul><li metal:define-macro="row" tal:content="n"/></ul>',
    "list.ibis": "<ul>{% block row %}<li>{{ n }}</li>{% endblock %}</ul>",
    "list.tatl": '<ul><li def="row(n)">{n}</li></ul>',
    "rows.pt": '<p tal:repeat="r rows" tal:replace="r"/>',
    "names.pt": """<a tal:attributes="href python:url_for('page')" tal:content="method"/>""",
}
templates = Templates(SOURCES, context_processors=[lambda request: {"method": request.method}])
trickling = Templates(SOURCES, chunk_size=1, gzip=True)


@pytest.fixture(params=["def", "async def"])
def get(request):
    def get(respond, method="GET"):
        async def on_the_loop(request):
            return respond(request)

        endpoint = respond if request.param == "def" else on_the_loop
        app = Starlette(routes=[Route("/", endpoint, name="page")])
        return TestClient(app).request(method, "/")

    get.kind = request.param
    return get


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("list.pt", "<ul><li>1</li></ul>"),
        *[(f"list.{suffix}#row", "<li>1</li>") for suffix in ("pt", "ibis", "tatl")],
        ("names.pt", '<a href="http://testserver/">GET</a>'),
    ],
)
def test_a_template_response(get, name, expected):
    response = get(lambda request: templates.TemplateResponse(request, name, {"n": 1}))
    assert (response.text, response.context["n"]) == (expected, 1)
    assert response.headers["content-type"] == "text/html; charset=utf-8"
    assert response.headers["content-length"] == str(len(expected))


def test_it_can_be_changed_like_any_response(get):
    def respond(request):
        response = templates.TemplateResponse(
            request, "list.pt", {"n": 1}, 404, {"X-A": "1"}, "text/plain"
        )
        response.set_cookie("b", "2")
        return response

    response = get(respond, "HEAD")
    assert (response.status_code, response.headers["x-a"], response.cookies["b"]) == (404, "1", "2")
    assert response.headers["content-type"] == "text/plain; charset=utf-8"


def test_async_data_streams_in_gzip(get):
    async def rows():
        for n in range(3):
            yield await asyncio.sleep(0, n)

    response = get(lambda request: trickling.TemplateResponse(request, "rows.pt", {"rows": rows}))
    assert (response.text, response.headers["content-encoding"]) == ("012", "gzip")
    assert "content-length" not in response.headers


def test_a_page_renders_in_one_thread_and_may_block_if_its_endpoint_may(get):
    threads = set()

    def rows():
        for (n,) in sqlite3.connect(":memory:").execute("values (1), (2), (3)"):
            threads.add(threading.current_thread().name)
            yield n

    response = get(lambda request: trickling.TemplateResponse(request, "rows.pt", {"rows": rows}))
    assert (response.text, len(threads)) == ("123", 1)
    assert threads.pop().startswith("talstream") == (get.kind == "def")


def test_the_old_order_of_arguments_is_refused():
    with pytest.raises(TypeError, match="the request first"):
        templates.TemplateResponse("list.pt", {})


@pytest.mark.xfail(
    tuple(map(int, fastapi.__version__.split(".")[:2])) < (0, 118),
    reason="FastAPI 0.106 to 0.117 closes dependencies before it sends a response",
    strict=True,
)
def test_fastapi_keeps_dependencies_open_and_runs_background_tasks():
    app, log = FastAPI(), []

    def database():
        yield lambda: (log.append(n) or n for n in range(2))
        log.append("closed")

    @app.get("/")
    def page(request: Request, tasks: BackgroundTasks, rows: Annotated[object, Depends(database)]):
        tasks.add_task(log.append, "task")
        return trickling.TemplateResponse(request, "rows.pt", {"rows": rows})

    assert (TestClient(app).get("/").text, log) == ("01", [0, 1, "task", "closed"])


@pytest.mark.parametrize("source", [templates, trickling])
def test_a_page_passes_through_middleware(source):
    app = FastAPI()

    @app.middleware("http")
    async def stamp(request, call_next):
        response = await call_next(request)
        response.headers["X-Stamp"] = "1"
        return response

    @app.post("/")
    def page(request: Request, rows: list[int]):
        return source.TemplateResponse(request, "rows.pt", {"rows": rows})

    response = TestClient(app).post("/", json=[1, 2, 3])
    assert (response.text, response.headers["x-stamp"]) == ("123", "1")


def test_an_early_error_reaches_fastapis_handlers():
    app = FastAPI()

    async def rows():
        raise HTTPException(404, "no such list")

    @app.get("/")
    async def page(request: Request):
        return templates.TemplateResponse(request, "rows.pt", {"rows": rows})

    response = TestClient(app).get("/")
    assert (response.status_code, response.json()) == (404, {"detail": "no such list"})


@pytest.mark.parametrize("context", [lambda request: {}, lambda request: {"request": request}])
@pytest.mark.parametrize(
    ("name", "form", "separator"),
    [("a.pt", '<i tal:replace="%s"/>', "/"), ("a.ibis", "{{ %s }}", "."), ("a.tatl", "{%s}", ".")],
)
def test_a_template_sees_the_requests_attributes(name, form, separator, context):
    paths = "url.path query_params.q headers.host client.host state.n method path".split()
    source = "|".join(form % f"request.{path}".replace(".", separator) for path in paths)

    def page(request):
        request.state.n = 1
        return Templates({name: source}).TemplateResponse(request, name, context(request))

    response = TestClient(Starlette(routes=[Route("/p", page)])).get("/p?q=a")
    assert response.text == "/p|a|testserver|testclient|1|GET|/p"


def test_the_request_that_a_template_hands_on_is_still_a_request(get):
    class Own(Request):
        pass

    def examine(request):
        request.seen = True
        assert isinstance(request, Own) and request["type"] == "http"
        assert "user" not in request and request.get("user") is None
        assert dict(request.items()) == request.scope
        return request.url_for("page")

    def respond(request):
        seen.append(Own(request.scope))
        own = Templates({"a.tatl": "{examine(request)}{request['_receive']}"})
        return own.TemplateResponse(seen[0], "a.tatl", {"examine": examine})

    seen = []
    assert (get(respond).text, seen[0].seen) == ("http://testserver/", True)


def test_a_def_sees_url_for(get):
    own = Templates({"a.tatl": """{link()}<b def="link()">{url_for('page')}</b>"""})
    response = get(lambda request: own.TemplateResponse(request, "a.tatl"))
    assert response.text == "<b>http://testserver/</b>"
    with pytest.raises(RenderError, match="url_for needs a request"):
        own.get_template("a.tatl").render()


@pytest.mark.parametrize("backend", ["asyncio", "trio"])
@pytest.mark.parametrize("most_held", [1, 1000])
def test_a_page_may_read_the_requests_body_while_the_client_is_listened_for(
    backend, most_held, monkeypatch
):
    inbox, sent = [b"ab", b"cd", b"ef", b""], []

    async def receive():
        while not inbox and b"".join(sent) != b"abcdef":
            await anyio.sleep(0.001)
        if not inbox:
            return {"type": "http.disconnect"}
        return {"type": "http.request", "body": inbox.pop(0), "more_body": bool(inbox)}

    async def send(message):
        sent.append(message.get("body", b""))

    async def page(request):
        async def parts():
            await anyio.sleep(0.01)
            unread.append(len(inbox))
            async for part in request.stream():
                yield part.decode()
            yield await anyio.sleep(20) or "the client has left"

        return templates.TemplateResponse(request, "rows.pt", {"rows": parts})

    unread = []
    monkeypatch.setattr("talstream.web.starlette.MOST_HELD", most_held)
    scope = {"type": "http", "method": "POST", "path": "/", "headers": [(b"content-length", b"6")]}
    anyio.run(Route("/", page, methods=["POST"]), scope, receive, send, backend=backend)
    assert (b"".join(sent), unread) == (b"abcdef", [3 if most_held == 1 else 0])


def with_sessions(source):
    own = Templates({"a.pt": source}, dialect="chameleon")
    route = Route("/", lambda request: own.TemplateResponse(request, "a.pt"))
    return TestClient(
        Starlette(routes=[route], middleware=[Middleware(SessionMiddleware, secret_key="key")])
    )


@pytest.mark.filterwarnings("error::talstream.TemplateWarning")
def test_a_long_page_may_read_the_session_anywhere():
    source = "<b tal:flush=''>${request.session.update(a=1)}</b>${request.session['a']}"
    assert with_sessions(source).get("/").text == "<b></b>1"
    response = with_sessions("<b tal:flush=''/>${request.session.get('a')}").get("/")
    assert response.headers["vary"] == "Cookie"


def test_a_change_that_is_too_late_is_warned_of():
    with pytest.warns(TemplateWarning, match="a.pt changed the session after its first chunk"):
        with_sessions("<b tal:flush=''/>${request.session.update(a=1)}").get("/")


@pytest.mark.parametrize("backend", ["asyncio", "trio"])
@pytest.mark.parametrize("fails", [False, True])
def test_a_source_closes_before_its_dependency_when_http_middleware_drops_the_page(backend, fails):
    app, log = Starlette(), []

    async def rows():
        try:
            while True:
                yield 1
        finally:
            await anyio.sleep(0.01)
            log.append("source")

    async def page(scope, receive, send):
        response = trickling.TemplateResponse(Request(scope), "rows.pt", {"rows": rows})
        try:
            await response(scope, receive, send)
        finally:
            log.append("dependency")

    async def dispatch(request, call_next):
        await call_next(request)
        return 1 / 0 if fails else PlainTextResponse("other")

    app.mount("/", BaseHTTPMiddleware(page, dispatch))
    response = TestClient(app, backend=backend, raise_server_exceptions=False).get("/")
    assert (response.status_code, log) == (500 if fails else 200, ["source", "dependency"])
