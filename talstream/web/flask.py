"""Flask's `render_template` and `stream_template`, for talstream's templates.

They use the application's template folders, context processors, globals, filters and signals.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any, Unpack

import jinja2
from flask import (
    Flask,
    Response,
    before_render_template,
    current_app,
    request,
    template_rendered,
)
from flask.globals import app_ctx, request_ctx
from jinja2.defaults import DEFAULT_NAMESPACE
from jinja2.filters import FILTERS

from talstream.environment import Environment
from talstream.loaders import FolderLoader, Loaded
from talstream.options import Keywords, checked
from talstream.rendering import Renderable
from talstream.web import headers
from talstream.web.bodies import ViewBody
from talstream.web.names import Name, select

__all__ = ["Talstream", "render_template", "stream_template"]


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
    page = prepared(template, context)
    text = page.render(context)
    announce(template_rendered, page, context)
    return text


def stream_template(template: Name | Sequence[Name], /, **context: Any) -> Response:
    """The same as a streaming response. The request is not torn down until the stream ends.

    >>> app = Flask("shop")
    >>> @app.get("/")
    ... def index():
    ...     return stream_template(Template('<b tal:content="n"/>'), n=1)
    >>> app.test_client().get("/").text
    '<b>1</b>'
    """
    page = prepared(template, context)
    gzip = bool(request) and state().gzip
    compressed = gzip and headers.accepts_gzip(request.headers.get("Accept-Encoding", ""))
    body = ViewBody(page, context, compressed, contexts_kept())
    announce(template_rendered, page, context)
    fields = headers.completed([], page, body.length, gzip, compressed)
    return PageResponse(body if body.length is None else list(body), headers=fields)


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

    def environment(self, app: Flask) -> Environment:
        if self.made is None:
            jinja, options = app.jinja_env, self.options.copy()
            options.setdefault("auto_reload", jinja.auto_reload)
            options["globals"] = added(jinja.globals, DEFAULT_NAMESPACE, options.get("globals"))
            options["filters"] = added(jinja.filters, FILTERS, options.get("filters"))
            self.made = Environment(loaders_of(app), **options)
        return self.made


def state() -> State:
    extensions = current_app.extensions
    return extensions.get("talstream") or extensions.setdefault("talstream", State(False, {}))  # type: ignore[no-any-return]


def added(
    known: Mapping[str, Any], jinjas: Mapping[str, Any], given: Mapping[str, Any] | None
) -> dict[str, Any]:
    """What Flask and the application gave Jinja, and then what was given to the extension."""
    own = {name: value for name, value in known.items() if value is not jinjas.get(name)}
    return {**own, **(given or {})}


class JinjaLoader:
    def __init__(self, loader: jinja2.BaseLoader, environment: jinja2.Environment) -> None:
        self.loader = loader
        self.environment = environment

    def load(self, name: str) -> Loaded | None:
        try:
            source, filename, is_current = self.loader.get_source(self.environment, name)
        except jinja2.TemplateNotFound:
            return None
        return Loaded(source, filename or name, is_current)

    def __repr__(self) -> str:
        return f"the {type(self.loader).__name__}"


def loaders_of(app: Flask) -> list[FolderLoader | JinjaLoader]:
    """Folders are read directly, since Jinja would assume UTF-8 and change the line ends."""
    loaders: list[FolderLoader | JinjaLoader] = []
    for loader in [app.jinja_loader, *(each.jinja_loader for each in app.iter_blueprints())]:
        if type(loader) is jinja2.FileSystemLoader:
            loaders += map(FolderLoader, loader.searchpath)
        elif loader is not None:
            loaders.append(JinjaLoader(loader, app.jinja_env))
    return loaders


def prepared(template: Name | Sequence[Name], context: dict[str, Any]) -> Renderable:
    page = select(state().environment(app_ctx.app), template)
    current_app.update_template_context(context)
    announce(before_render_template, page, context)
    return page


def announce(signal: Any, page: Renderable, context: dict[str, Any]) -> None:
    app = app_ctx.app
    signal.send(app, _async_wrapper=app.ensure_sync, template=page, context=context)


@contextmanager
def contexts_kept() -> Iterator[None]:
    """`stream_with_context` lets the teardown functions run first, and they close the database."""
    if not request:
        yield
        return
    with kept(app_ctx._get_current_object()), kept(request_ctx._get_current_object()):  # type: ignore[attr-defined]
        yield


@contextmanager
def kept(context: AbstractContextManager[Any]) -> Iterator[None]:
    """Push a context again, so that only the later of the two pops tears it down.

    A pop takes the newest token, and a token works only among the context variables where it was
    made. So this one waits at the bottom.
    """
    tokens = getattr(context, "_cv_tokens", None)
    if tokens is None:
        yield
        return
    with context:
        tokens.insert(0, token := tokens.pop())
        try:
            yield
        finally:
            tokens.remove(token)
            tokens.append(token)
