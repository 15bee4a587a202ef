"""Render with an application's template folders, context processors, globals and signals."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Unpack, cast

from flask import Flask, Response, before_render_template, current_app, request, template_rendered
from jinja2.defaults import DEFAULT_NAMESPACE
from jinja2.filters import FILTERS

from talstream.environment import Environment
from talstream.options import Keywords, checked
from talstream.runtime.renderable import Renderable
from talstream.web import headers
from talstream.web.bodies import ViewBody
from talstream.web.flask.jinja import added, context_of, loaders_of, plain
from talstream.web.flask.teardown import outlive_the_view
from talstream.web.names import Name, select


class Talstream:
    """The extension. An application needs it only for `gzip`, or the options of `Environment`.

    >>> extension = Talstream(Flask("shop"), dialect="chameleon", gzip=True)
    """

    def __init__(
        self, app: Flask | None = None, *, gzip: bool = False, **options: Unpack[Keywords]
    ) -> None:
        checked(options)
        self._gzip = gzip
        self._options = options
        if app is not None:
            self.init_app(app)

    def init_app(self, app: Flask) -> None:
        """For an application factory."""
        app.extensions["talstream"] = State(self._gzip, self._options)


def render_template(template: Name | Sequence[Name], /, **context: Any) -> str:
    """The whole output of `"page.pt"`, of its macro `"page.pt#row"`, or of the first in a list.

    >>> with Flask("shop").test_request_context("/basket"):
    ...     render_template(Template('<b tal:content="request/path"/>'))
    '<b>/basket</b>'
    """
    with rendering(template, context) as (page, names):
        return page.render(names)


def stream_template(template: Name | Sequence[Name], /, **context: Any) -> Response:
    """The same as a streaming response. The request is not torn down until the stream ends.

    >>> app = Flask("shop")
    >>> @app.get("/")
    ... def index():
    ...     return stream_template(Template('<b tal:content="n"/>'), n=1)
    >>> app.test_client().get("/").text
    '<b>1</b>'
    """
    gzip = bool(request) and state().gzip
    compressed = gzip and headers.accepts_gzip(request.headers.get("Accept-Encoding", ""))
    with rendering(template, context) as (page, names):
        body = ViewBody(page, names, compressed)
        fields = headers.completed([], page, body.length, gzip, compressed)
        response = PageResponse(body if body.length is None else list(body), headers=fields)
        if request and body.length is None:
            outlive_the_view(application(), page, body, response)
        return response


class PageResponse(Response):
    def __iter__(self) -> Iterator[bytes]:
        """Flask's `stream_template` gives an iterator, which views often wrap in a `Response`."""
        if "Content-Encoding" in self.headers:
            raise TypeError("this response is compressed; return it, and change it in place")
        return self.iter_encoded()


class State:
    """What one application keeps. Blueprints and globals may be added until the first render."""

    def __init__(self, gzip: bool, options: Keywords) -> None:
        self.gzip = gzip
        self.options = options
        self.made: Environment | None = None
        self.globals: dict[str, Any] = {}

    def environment(self, app: Flask) -> Environment:
        if self.made is None:
            jinja, options = app.jinja_env, self.options.copy()
            options.setdefault("auto_reload", jinja.auto_reload)
            options["globals"] = self.globals = {
                **added(jinja.globals, DEFAULT_NAMESPACE),
                **(options.get("globals") or {}),
            }
            options["filters"] = {**added(jinja.filters, FILTERS), **(options.get("filters") or {})}
            self.made = Environment(loaders_of(app), **options)
        return self.made


def state() -> State:
    extensions = current_app.extensions
    return extensions.get("talstream") or extensions.setdefault("talstream", State(False, {}))  # type: ignore[no-any-return]


def application() -> Flask:
    """Itself, where `current_app` is a proxy."""
    return cast(Flask, current_app.jinja_env.app)


@contextmanager
def rendering(
    template: Name | Sequence[Name], context: dict[str, Any]
) -> Iterator[tuple[Renderable, dict[str, Any]]]:
    app, kept = application(), state()
    page = select(kept.environment(app), template)
    app.update_template_context(context)
    announce(before_render_template, app, page, context)
    names = {name: plain(value) for name, value in context.items()}
    if not isinstance(template, str):  # a `Template` was made without the application's globals
        own = page.program.options.globals
        names = {name: value for name, value in kept.globals.items() if name not in own} | names
    with context_of(app, context, page.markup):
        yield page, names
    announce(template_rendered, app, page, context)


def announce(signal: Any, app: Flask, page: Renderable, context: dict[str, Any]) -> None:
    """A receiver may be async. Flask 2.2 has signals only if blinker is installed."""
    if getattr(signal, "receivers", None) and not getattr(signal, "is_muted", False):
        for receiver in signal.receivers_for(app):
            app.ensure_sync(receiver)(app, template=page, context=context)
