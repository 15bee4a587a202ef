"""The applications that test_servers.py starts: one page, through every way of serving it.

A path is /WAY/SCENARIO/NAME. Files in the working folder are the signals: the rows wait for
NAME.go, and NAME.opened and NAME.closed tell of their cursor.
"""

import asyncio
import sqlite3
import time
from contextlib import closing
from pathlib import Path
from wsgiref.validate import validator

import fastapi
import flask
from django.conf import settings
from django.core.asgi import get_asgi_application
from django.core.wsgi import get_wsgi_application
from django.template import engines
from django.urls import path
from pyramid.config import Configurator

from talstream import Template
from talstream.web import asgi, wsgi
from talstream.web.django import StreamingTemplateResponse
from talstream.web.flask import Talstream, stream_template
from talstream.web.starlette import Templates

SOURCE = '<h1 tal:content="title" tal:flush=""/><p tal:repeat="n rows" tal:replace="n"/>.'
PAGE = Template(SOURCE)
NUMBERS = "with recursive t(n) as (values (1) union all select n + 1 from t) select n from t"
PATIENCE = 3000  # hundredths of a second


def numbers(scenario, name):
    """None stands for a moment's wait."""
    with closing(sqlite3.connect(":memory:")) as database:
        try:
            Path(f"{name}.opened").touch()
            for _ in range(PATIENCE if scenario == "slow" else 0):
                if not Path(f"{name}.go").exists():
                    yield None
            for (number,) in database.execute(NUMBERS):
                if number > 3 and scenario == "late":
                    raise RuntimeError("the database has gone")
                if number > 3 and scenario != "endless":
                    return
                yield number
        finally:
            Path(f"{name}.closed").touch()


def rows(scenario, name):
    with closing(numbers(scenario, name)) as source:
        for number in source:
            if number is None:
                time.sleep(0.01)
            else:
                yield number


async def async_rows(scenario, name):
    with closing(numbers(scenario, name)) as source:
        for number in source:
            if number is None:
                await asyncio.sleep(0.01)
            else:
                yield number


kept = []  # so that no source is closed by being collected


def data(scenario, name, source=rows):
    kept.append(source(scenario, name))
    return {"rows": kept[-1]} | ({} if scenario == "early" else {"title": "Head"})


def plain_wsgi(environ, start_response):
    response = wsgi.Response(PAGE, data(*environ["PATH_INFO"].split("/")[2:]), gzip=True)
    return response(environ, start_response)


async def plain_asgi(scope, receive, send):
    response = asgi.Response(PAGE, data(*scope["path"].split("/")[2:], async_rows), gzip=True)
    await response(scope, receive, send)


in_flask = flask.Flask(__name__)
Talstream(in_flask, gzip=True)


@in_flask.get("/flask/<scenario>/<name>")
def flask_view(scenario, name):
    return stream_template(PAGE, **data(scenario, name))


Path("page.pt").write_text(SOURCE)
with Configurator(settings={"talstream.dialect": "tal", "talstream.gzip": True}) as in_pyramid:
    in_pyramid.include("talstream.web.pyramid")
    in_pyramid.add_route("page", "/pyramid/{scenario}/{name}")
    in_pyramid.add_view(
        lambda request: data(**request.matchdict),
        route_name="page",
        renderer=str(Path("page.pt").resolve()),
        stream=True,
    )


def django_view(request, way, scenario, name):
    names = data(scenario, name, async_rows if way == "django-async" else rows)
    page = engines["talstream"].from_string(SOURCE)
    return StreamingTemplateResponse(request, page, names, gzip=True)


urlpatterns = [path("<way>/<scenario>/<name>", django_view)]
settings.configure(
    ALLOWED_HOSTS=["127.0.0.1"],
    MIDDLEWARE=["django.middleware.common.CommonMiddleware"],
    ROOT_URLCONF=__name__,
    TEMPLATES=[{"NAME": "talstream", "BACKEND": "talstream.web.django.Talstream"}],
)

in_fastapi, templates = fastapi.FastAPI(), Templates({"page.pt": SOURCE}, gzip=True)


@in_fastapi.api_route("/fastapi/{scenario}/{name}", methods=["GET", "HEAD"])
def fastapi_view(request: fastapi.Request, scenario: str, name: str):
    return templates.TemplateResponse(request, "page.pt", data(scenario, name))


@in_fastapi.api_route("/fastapi-async/{scenario}/{name}", methods=["GET", "HEAD"])
async def async_fastapi_view(request: fastapi.Request, scenario: str, name: str):
    return templates.TemplateResponse(request, "page.pt", data(scenario, name, async_rows))


WSGI = {
    "wsgi": validator(plain_wsgi),
    "flask": in_flask,
    "django": get_wsgi_application(),
    "pyramid": in_pyramid.make_wsgi_app(),
}
ASGI = {"asgi": plain_asgi, "django": get_asgi_application(), "fastapi": in_fastapi}


def gunicorn(environ, start_response):
    return WSGI[environ["PATH_INFO"].split("/")[1]](environ, start_response)


async def uvicorn(scope, receive, send):
    await ASGI[scope["path"].split("/")[1].removesuffix("-async")](scope, receive, send)
