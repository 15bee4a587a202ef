"""The contract of docs/servers.md: one table of scenarios, which every integration passes.

A way of serving builds a site from a `Visit`. The site's view streams the visit's rows, its hook
runs after the view, and its clean-up is the framework's own. The collector is off throughout.
"""

import asyncio
import gc
import io
import sys
import types
from contextlib import closing, suppress
from dataclasses import dataclass, field
from wsgiref.util import setup_testing_defaults

import django
import flask
import pytest
import trio
from django.conf import settings
from django.core.handlers.asgi import ASGIHandler
from django.core.handlers.wsgi import WSGIHandler
from django.core.signals import request_finished
from django.http import HttpResponse
from django.template import engines
from django.test import override_settings
from django.urls import path
from django.utils.functional import empty
from pyramid.config import Configurator
from pyramid.response import Response as PyramidResponse
from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.responses import PlainTextResponse
from starlette.routing import Route

from talstream import Template
from talstream.web import asgi, wsgi
from talstream.web.django import StreamingTemplateResponse
from talstream.web.flask import Talstream, stream_template
from talstream.web.starlette import Templates

SOURCE = (
    '<tal:each repeat="n rows"><b tal:replace="n"/><i tal:replace="n" tal:flush=""/></tal:each>'
)
PAGE = Template(SOURCE)
ENDLESS = 100_000
WHOLE = b"001122"


class Fault(Exception):
    pass


@dataclass
class Visit:
    # What is asked for, and what befalls it.
    method: str = "GET"
    status: int = 200
    count: int = 3
    fails_at: int | None = None
    leaves_after: int | None = None  # chunks
    hook: str | None = None  # "fails", "replaces" or "wraps"
    # What is seen.
    log: list = field(default_factory=list)
    sources: list = field(default_factory=list)  # kept, so that none is closed by being freed
    read: int = 0
    sent: int | None = None
    fields: dict = field(default_factory=dict)
    chunks: list = field(default_factory=list)
    is_whole: bool = False

    def numbers(self):
        self.log.append("opened")
        try:
            for number in range(self.count):
                if number == self.fails_at:
                    raise Fault
                self.read += 1
                yield number
        finally:
            self.log.append("closed")

    async def async_numbers(self, sleep):
        with closing(self.numbers()) as numbers:
            for number in numbers:
                yield number
                await sleep(0)

    def data(self, sleep=None):
        self.sources.append(self.async_numbers(sleep) if sleep else self.numbers())
        return {"rows": self.sources[-1]}

    def clean_up(self, *arguments, **keywords):
        self.log.append("clean-up")

    def after_view(self, response, other, wrapped):
        if self.hook == "fails":
            raise Fault
        return other if self.hook == "replaces" else wrapped() if self.hook else response

    def has_left(self):
        return self.leaves_after is not None and len(self.chunks) >= self.leaves_after


def wsgi_call(application, visit):
    def start_response(status, fields, exc_info=None):
        visit.sent, visit.fields = int(status[:3]), {k.lower(): v for k, v in fields}

    environ = {"REQUEST_METHOD": visit.method, "wsgi.errors": io.StringIO()}
    setup_testing_defaults(environ)
    return application(environ, start_response)


def wsgi_server(application, visit):
    with suppress(Fault):
        body = wsgi_call(application, visit)
        try:
            chunks = filter(None, body)
            while not visit.has_left() and (chunk := next(chunks, None)):
                visit.chunks.append(chunk)
            visit.is_whole = not visit.has_left()
        finally:
            getattr(body, "close", int)()


def asgi_server(application, visit, library=asyncio):
    """As uvicorn does, it says nothing when it is given more for a client that has left."""

    async def main():
        inbox, over = [{"type": "http.request"}], library.Event()

        async def receive():
            if inbox:
                return inbox.pop()
            await over.wait()
            return {"type": "http.disconnect"}

        async def send(message):
            if over.is_set():
                return
            if message["type"] == "http.response.start":
                visit.sent = message["status"]
                visit.fields = {k.decode().lower(): v.decode() for k, v in message["headers"]}
            else:
                visit.chunks += filter(None, [message.get("body")])
                visit.is_whole = not message.get("more_body")
            if visit.is_whole or visit.has_left():
                over.set()

        scope = {"type": "http", "method": visit.method, "path": "/", "query_string": b""}
        with suppress(Fault):
            await application(scope | {"headers": [(b"host", b"localhost")]}, receive, send)
        visit.log.append("returned")  # before the loop's shutdown can close anything

    trio.run(main) if library is trio else asyncio.run(main())
    assert visit.log.pop() == "returned"


def passed_on(chunks):
    """As much middleware does, it passes on the chunks but not `close`."""
    return (chunk for chunk in chunks)


def wsgi_site(visit):
    def application(environ, start_response):
        try:
            response = wsgi.Response(PAGE, visit.data(), status=visit.status, gzip=True)
            head = []
            body = response(environ, lambda *arguments: head.extend(arguments))
            try:
                sent = visit.after_view(body, [b"other"], lambda: passed_on(body))
                start_response(*head)
                yield from sent
            finally:
                getattr(body, "close", int)()
        finally:
            visit.clean_up()

    return application


def asgi_middleware(app, visit):
    async def application(scope, receive, send):
        class Replaced(Exception):
            pass

        async def send_on(message):
            if visit.after_view(False, True, bool):
                raise Replaced
            await send(message)

        try:
            await app(scope, receive, send_on)
        except Replaced:
            await PlainTextResponse("other")(scope, receive, send)
        finally:
            visit.clean_up()

    return application


def asgi_site(visit, sleep):
    response = asgi.Response(PAGE, visit.data(sleep), status=visit.status, gzip=True)
    return asgi_middleware(response, visit)


def starlette_site(visit, sleep=None):
    templates = Templates({"page.pt": SOURCE}, gzip=True)

    def view(request):
        return templates.TemplateResponse(request, "page.pt", visit.data(sleep), visit.status)

    async def async_view(request):
        return view(request)

    routes = [Route("/", async_view if sleep else view)]
    return Starlette(routes=routes, middleware=[Middleware(asgi_middleware, visit=visit)])


def flask_site(visit):
    app = flask.Flask("site")
    Talstream(app, gzip=True)
    app.add_url_rule("/", "page", lambda: (stream_template(PAGE, **visit.data()), visit.status))
    app.teardown_appcontext(visit.clean_up)

    @app.after_request
    def hook(response):
        wrapped = lambda: flask.Response(passed_on(response.response))  # noqa: E731
        return visit.after_view(response, flask.Response("other"), wrapped)

    return app


def pyramid_site(visit):
    def view(request):
        request.add_finished_callback(visit.clean_up)
        request.response.status_code = visit.status
        return visit.data()

    def hook(view, info):
        def hooked(context, request):
            response = view(context, request)
            wrapped = lambda: PyramidResponse(app_iter=passed_on(response.app_iter))  # noqa: E731
            return visit.after_view(response, PyramidResponse("other"), wrapped)

        return hooked

    options = {"talstream.dialect": "tal", "talstream.gzip": True}
    config = Configurator(package="talstream", settings=options)
    config.include("talstream.web.pyramid")
    config.add_view_deriver(hook)
    config.add_view(view, renderer=NOW.file, stream=True)
    return config.make_wsgi_app()


NOW = types.ModuleType("now")  # for what Django and Pyramid find by name


def django_middleware(get_response):
    def hook(request):
        response = get_response(request)

        async def async_passed_on(chunks):
            async for chunk in chunks:
                yield chunk

        def wrapped():
            wrap = async_passed_on if response.is_async else passed_on
            return django.http.StreamingHttpResponse(wrap(response.streaming_content))

        return NOW.visit.after_view(response, HttpResponse("other"), wrapped)

    return hook


def django_site(visit, handler, sleep=None):
    def view(request):
        page = engines["talstream"].from_string(SOURCE)
        return StreamingTemplateResponse(
            request, page, visit.data(sleep), status=visit.status, gzip=True
        )

    NOW.visit, NOW.view = visit, view
    return handler()


@pytest.fixture(scope="module", autouse=True)
def project(tmp_path_factory):
    def finished(**_):
        NOW.visit.clean_up()

    (file := tmp_path_factory.mktemp("site") / "page.pt").write_text(SOURCE)
    NOW.file, NOW.middleware = str(file), django_middleware
    NOW.urlpatterns = [path("", lambda request: NOW.view(request))]
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "now", NOW)
        before, settings._wrapped = settings._wrapped, empty
        settings.configure(ALLOWED_HOSTS=["*"], LOGGING_CONFIG=None, SECRET_KEY="for tests")
        django.setup()
        backend = {"NAME": "talstream", "BACKEND": "talstream.web.django.Talstream"}
        request_finished.connect(finished)
        with override_settings(
            MIDDLEWARE=["now.middleware"], ROOT_URLCONF=NOW, TEMPLATES=[backend]
        ):
            yield
        request_finished.disconnect(finished)
        settings._wrapped = before


@pytest.fixture(autouse=True)
def no_collector():
    gc.disable()
    yield
    gc.enable()


WSGI_SITES = {
    "wsgi": wsgi_site,
    "flask": flask_site,
    "pyramid": pyramid_site,
    "django-wsgi": lambda visit: django_site(visit, WSGIHandler),
}
WAYS = {
    **{name: lambda v, site=site: wsgi_server(site(v), v) for name, site in WSGI_SITES.items()},
    "asgi": lambda v: asgi_server(asgi_site(v, asyncio.sleep), v),
    "asgi-trio": lambda v: asgi_server(asgi_site(v, trio.sleep), v, trio),
    "django-asgi": lambda v: asgi_server(django_site(v, ASGIHandler), v),
    "django-async": lambda v: asgi_server(django_site(v, ASGIHandler, asyncio.sleep), v),
    "starlette": lambda v: asgi_server(starlette_site(v), v),
    "starlette-async": lambda v: asgi_server(starlette_site(v, asyncio.sleep), v),
    "starlette-trio": lambda v: asgi_server(starlette_site(v, trio.sleep), v, trio),
}
# What befalls the request; then the status, the body, and whether the client is told it is whole.
# An error that is raised before any status is the server's to answer, with a 500.
SCENARIOS = {
    "the page ends": ({}, 200, WHOLE, True),
    "the page fails early": ({"fails_at": 0}, 500, None, None),
    "the page fails late": ({"fails_at": 2}, 200, b"0011", False),
    "the client leaves": ({"count": ENDLESS, "leaves_after": 2}, 200, b"0011", False),
    "the client leaves at once": ({"count": ENDLESS, "leaves_after": 0}, None, b"", False),
    "a hook fails": ({"count": ENDLESS, "hook": "fails"}, 500, None, None),
    "a hook replaces the response": ({"count": ENDLESS, "hook": "replaces"}, 200, b"other", True),
    "a hook wraps the body": ({"hook": "wraps"}, 200, WHOLE, True),
    "a hook wraps the body and the client leaves": (
        {"count": ENDLESS, "hook": "wraps", "leaves_after": 2},
        200,
        b"0011",
        False,
    ),
    "HEAD": ({"count": ENDLESS, "method": "HEAD"}, 200, b"", True),
    "304": ({"count": ENDLESS, "status": 304}, 304, b"", True),
    "204": ({"count": ENDLESS, "status": 204}, 204, b"", True),
}


@pytest.mark.parametrize("scenario", SCENARIOS)
@pytest.mark.parametrize("way", WAYS)
def test_the_sources_close_and_then_the_request_is_cleaned_up_once(way, scenario):
    events, status, body, is_whole = SCENARIOS[scenario]
    WAYS[way](visit := Visit(**events))
    if status is not None:
        assert (visit.sent or 500) == status
    if body is not None:
        assert (b"".join(visit.chunks), visit.is_whole) == (body, is_whole)
    if scenario == "304":
        assert "Accept-Encoding" in visit.fields["vary"]
    never_began = way == "wsgi" and visit.leaves_after == 0
    expected = [] if never_began else ["clean-up"]
    assert visit.log == (["opened", "closed"] if "opened" in visit.log else []) + expected
    assert visit.read < ENDLESS / 10


@pytest.mark.parametrize("way", ["flask", "pyramid", "django-wsgi"])
def test_a_response_that_is_never_closed_ends_before_the_threads_next_request(way):
    application = WSGI_SITES[way](visit := Visit())
    wsgi_call(application, visit)
    gc.collect()
    assert visit.log == ["opened"]
    wsgi_server(application, visit)
    first = ["opened", "closed"] + ([] if way == "django-wsgi" else ["clean-up"])
    assert visit.log == [*first, "opened", "closed", "clean-up"]


@pytest.mark.parametrize("way", ["flask", "pyramid", "django-wsgi"])
def test_a_response_that_is_still_being_read_is_left_alone(way):
    application = WSGI_SITES[way](visit := Visit())
    with closing(wsgi_call(application, visit)) as body:
        wsgi_server(application, visit)
        assert b"".join(body) == WHOLE
    assert visit.log.count("clean-up") == 2


@pytest.mark.skipif(django.VERSION < (5,), reason="Django 4.2 lets its middleware finish")
def test_a_client_that_leaves_while_djangos_middleware_has_the_response():
    def waiting(get_response):
        async def hook(request):
            await get_response(request)
            left.set()
            await asyncio.Future()

        return hook

    async def receive():
        if inbox:
            return inbox.pop()
        await left.wait()
        return {"type": "http.disconnect"}

    waiting.async_capable, waiting.sync_capable, NOW.waiting = True, False, waiting
    inbox, left, visit = [{"type": "http.request"}], asyncio.Event(), Visit()
    with override_settings(MIDDLEWARE=["now.waiting"]):
        scope = {"type": "http", "method": "GET", "path": "/", "headers": []}
        asyncio.run(django_site(visit, ASGIHandler)(scope, receive, None))
    assert sorted(visit.log) == ["clean-up", "closed", "opened"]
