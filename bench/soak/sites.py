"""The applications. A path is /WAY/NUMBER/FATE/ROW; /ledger gives what has been counted."""

import asyncio
import json
import os
import sqlite3
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

import flask
from django.conf import settings
from django.core.asgi import get_asgi_application
from django.core.signals import request_finished
from django.core.wsgi import get_wsgi_application
from django.template import engines
from django.urls import path
from pyramid.config import Configurator
from starlette.applications import Starlette
from starlette.routing import Route
from werkzeug.wsgi import ClosingIterator

from bench.soak.plan import COUNTS, PAGE_ROWS, SOURCE, STOCK_ROWS
from talstream import Template
from talstream.web import asgi, wsgi
from talstream.web.django import StreamingTemplateResponse
from talstream.web.flask import stream_template
from talstream.web.starlette import Templates

CHUNK = 2048
PAGE = Template(SOURCE, chunk_size=CHUNK)
# A count for each request, made beforehand so that counting takes no memory.
LEDGER = {name: bytearray(int(os.environ["SOAK_REQUESTS"])) for name in COUNTS}
THREAD = threading.local()


class Fault(Exception):
    pass


def connect() -> sqlite3.Connection:
    database = sqlite3.connect("soak.db", timeout=60, check_same_thread=False)
    database.execute("pragma synchronous = off")
    return database


class Visit:
    """Under gunicorn a thread keeps its connection, as a scoped session does. So a clean-up that
    runs during another request rolls back that request's row."""

    def __init__(self, url: str, shares: bool) -> None:
        _, _, number, self.fate, row = url.split("/")
        self.number, self.row, self.shares = int(number), int(row), shares
        if shares and not hasattr(THREAD, "database"):
            THREAD.database = connect()
        self.database = THREAD.database if shares else connect()
        THREAD.visit = self
        self.count("began")

    def count(self, what: str) -> None:
        LEDGER[what][self.number] += 1

    def view(self, kind: type["Cursor"]) -> dict[str, Any]:
        self.database.execute("insert into orders values (?)", [self.number])
        self.fail_if("view")
        self.database.commit()
        self.count("committed")
        return {"rows": kind(self)}

    def fail_if(self, fate: str) -> None:
        if self.fate == fate:
            raise Fault(fate)

    def clean_up(self, *_: Any) -> None:
        self.count("cleaned")
        is_open = LEDGER["opened"][self.number] > LEDGER["closed"][self.number]
        if is_open or (self.shares and THREAD.visit is not self):
            self.count("untimely")
        self.database.rollback() if self.shares else self.database.close()


class Cursor:
    """It has no finalizer, so it is closed only by reaching its end or by a call."""

    def __init__(self, visit: Visit) -> None:
        self.visit = visit

    def open(self) -> Self:
        self.visit.count("opened")
        most = STOCK_ROWS if self.visit.fate == "leaves" else PAGE_ROWS
        self.rows = self.visit.database.execute("select n from stock limit ?", [most])
        return self

    def fetch(self, end: type[Exception]) -> int:
        if (row := self.rows.fetchone()) is None:
            self.close()
            self.visit.count("exhausted")
            raise end
        if row[0] == self.visit.row:
            self.visit.fail_if("page")
        return int(row[0])

    def close(self) -> None:
        if not LEDGER["exhausted"][self.visit.number]:
            self.visit.count("closed")
            self.rows.close()


class Rows(Cursor):
    __iter__ = Cursor.open

    def __next__(self) -> int:
        return self.fetch(StopIteration)


class AsyncRows(Cursor):
    __aiter__ = Cursor.open

    async def __anext__(self) -> int:
        number = self.fetch(StopAsyncIteration)
        return await asyncio.sleep(0, number) if number % 50 == 49 else number

    async def aclose(self) -> None:
        self.close()


def in_wsgi(environ: Any, start_response: Any) -> Iterator[bytes]:
    def hook(*head: Any) -> Any:
        visit.fail_if("hook")
        return start_response(*head)

    visit = Visit(environ["PATH_INFO"], True)
    try:
        return ClosingIterator(wsgi.Response(PAGE, visit.view(Rows))(environ, hook), visit.clean_up)
    except Fault:
        visit.clean_up()
        raise


in_flask = flask.Flask(__name__)
in_flask.teardown_appcontext(lambda error: flask.g.visit.clean_up())


@in_flask.get("/<path:rest>")
def flask_view(rest: str) -> flask.Response:
    visit = flask.g.visit = Visit(flask.request.path, True)
    flask.after_this_request(lambda response: visit.fail_if("hook") or response)
    return stream_template(PAGE, **visit.view(Rows))


def pyramid_view(request: Any) -> dict[str, Any]:
    visit = Visit(request.path, True)
    request.add_finished_callback(visit.clean_up)
    request.add_response_callback(lambda request, response: visit.fail_if("hook"))
    return visit.view(Rows)


Path("page.pt").write_text(SOURCE)
in_pyramid = Configurator(settings={"talstream.dialect": "tal", "talstream.chunk_size": CHUNK})
in_pyramid.include("talstream.web.pyramid")
in_pyramid.add_route("page", "/*rest")
in_pyramid.add_view(
    pyramid_view, route_name="page", renderer=os.path.abspath("page.pt"), stream=True
)


def django_view(request: Any, way: str, rest: str) -> StreamingTemplateResponse:
    visit = request.visit = Visit(request.path, not hasattr(request, "scope"))
    names = visit.view(AsyncRows if way.endswith("-async") else Rows)
    return StreamingTemplateResponse(request, engines["talstream"].get_template("page.pt"), names)


def django_middleware(get_response: Any) -> Any:
    def hook(request: Any) -> Any:
        response = get_response(request)
        request.visit.fail_if("hook")
        return response

    return hook


def django_finished(**_: Any) -> None:
    if visit := getattr(THREAD, "visit", None):  # a client may leave before the view
        visit.clean_up()


request_finished.connect(django_finished)
urlpatterns = [path("<way>/<path:rest>", django_view)]
settings.configure(
    ALLOWED_HOSTS=["127.0.0.1"],
    MIDDLEWARE=[f"{__name__}.django_middleware"],
    ROOT_URLCONF=__name__,
    TEMPLATES=[
        {
            "NAME": "talstream",
            "BACKEND": "talstream.web.django.Talstream",
            "DIRS": ["."],
            "OPTIONS": {"chunk_size": CHUNK},
        }
    ],
)


def around(application: Any) -> Any:
    """ASGI middleware that has the request's connection, and a hook."""

    async def middleware(scope: Any, receive: Any, send: Any) -> None:
        async def hook(message: Any) -> None:
            visit.fail_if("hook")
            await send(message)

        visit = scope["visit"] = Visit(scope["path"], False)
        try:
            await application(scope, receive, hook)
        finally:
            visit.clean_up()

    return middleware


async def in_asgi(scope: Any, receive: Any, send: Any) -> None:
    names = await asyncio.to_thread(scope["visit"].view, AsyncRows)
    await asgi.Response(PAGE, names)(scope, receive, send)


templates = Templates(".", chunk_size=CHUNK)


def starlette_view(request: Any) -> Any:
    return templates.TemplateResponse(request, "page.pt", request["visit"].view(Rows))


async def async_starlette_view(request: Any) -> Any:
    names = await asyncio.to_thread(request["visit"].view, AsyncRows)
    return templates.TemplateResponse(request, "page.pt", names)


routes = [
    Route("/starlette/{rest:path}", starlette_view),
    Route("/starlette-async/{rest:path}", async_starlette_view),
]
WSGI = {
    "wsgi": in_wsgi,
    "flask": in_flask,
    "django": get_wsgi_application(),
    "pyramid": in_pyramid.make_wsgi_app(),
}
ASGI = {
    "asgi": around(in_asgi),
    "django": get_asgi_application(),
    "starlette": around(Starlette(routes=routes)),
}


def ledger() -> bytes:
    return json.dumps({"pid": os.getpid()} | {k: v.hex() for k, v in LEDGER.items()}).encode()


def gunicorn(environ: Any, start_response: Any) -> Any:
    if (way := environ["PATH_INFO"].split("/")[1]) != "ledger":
        return WSGI[way](environ, start_response)
    start_response("200 OK", [])
    return [ledger()]


async def uvicorn(scope: Any, receive: Any, send: Any) -> None:
    if (way := scope["path"].split("/")[1]) != "ledger":
        return await ASGI[way.removesuffix("-async")](scope, receive, send)
    await send(asgi.start_message(200, []))
    await send(asgi.body_message(ledger(), False))
