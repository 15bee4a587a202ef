"""Put off a request's teardown until its page has been sent.

Flask tears a request down before the server reads the response, and has no hook to prevent that.
Pushing the context again would leave it active in the server's thread, for the next request to
find. So the context is popped as usual, and the methods that the pop calls are wrapped.
"""

import threading
from collections.abc import Callable, Generator
from contextvars import copy_context
from functools import partial
from typing import Any, cast

from flask import Flask, Response, g, request, session

from talstream.runtime.renderable import Renderable
from talstream.web.bodies import ViewBody
from talstream.web.headers import has_content
from talstream.web.life import Head, Life, borrowed, ending_strays

# In the environ, the request's `g` and its life; in `g` too, once the request has been popped.
LIFE = "talstream.life"
WRAPPING = threading.Lock()


def outlive_the_view(app: Flask, page: Renderable, body: ViewBody, response: Response) -> None:
    with WRAPPING:
        if LIFE not in app.extensions:
            app.extensions[LIFE] = True
            wrap(app)
    life = own_life() or Life()
    request.environ[LIFE] = vars(g), life
    fields = response.headers
    life.hold(
        body,
        Head(page, session=lambda: session.modified and dict(session), response=lambda: fields),
    )


def own_life() -> Life | None:
    """A context from `copy_current_request_context` has the same request, but another `g`."""
    names, life = request.environ.get(LIFE, (None, None))
    return life if names is vars(g) and not life.is_over else None


def wrap(app: Any) -> None:
    app.full_dispatch_request = ending_strays(app.full_dispatch_request)
    app.process_response = partial(process_response, app, app.process_response)
    app.do_teardown_request = partial(tear_down_request, app.do_teardown_request)
    app.do_teardown_appcontext = partial(tear_down_app, app.do_teardown_appcontext)


def process_response(app: Flask, process: Callable[..., Response], *arguments: Any) -> Response:
    """The last argument is the response; from Flask 3.2 on, the context comes before it."""
    if own_life() and may_be_a_page(arguments[-1]):
        allow_for_the_rest(app, arguments[-1])
    try:
        response = process(*arguments)
    finally:  # if a hook fails for an error page too, Flask sends that as it is
        if life := own_life():
            life.answered()
    if life and may_be_a_page(response) and has_content(request.method, response.status_code):
        response.response = life.sending(response.response)  # type: ignore[arg-type]
    return response


def may_be_a_page(response: Response) -> bool:
    """Views and hooks wrap a page in iterators of their own. Error pages and files have lengths."""
    is_likely = isinstance(response.response, ViewBody | Response | Generator)
    return is_likely or (response.is_streamed and response.content_length is None)


def allow_for_the_rest(app: Flask, response: Response) -> None:
    """The rest of the page may read the session, or hold a form."""
    if not isinstance(session, app.session_interface.null_session_class):
        response.vary.add("Cookie")
        has_flask_wtf = "csrf" in app.extensions and "csrf_token" in app.jinja_env.globals
        if has_flask_wtf and not response.cache_control.public:
            cast(Callable[[], str], app.jinja_env.globals["csrf_token"])()


def tear_down_request(tear_down: Callable[..., None], *arguments: Any, **keywords: Any) -> None:
    life = own_life() if request else None
    # A context that was pushed by hand has no response, and its page is the caller's to read.
    if life is None or not (life.is_answered or life.has_failed()):
        return tear_down(*arguments, **keywords)
    state, close = vars(request), request.close
    state["close"] = lambda: None  # the pop goes on to close the uploaded files
    vars(g)[LIFE] = life

    def then_close(*arguments: Any) -> None:
        try:
            tear_down(*arguments, **keywords)
        finally:
            state.pop("close", None)
            close()

    put_off(life, then_close, arguments)


def tear_down_app(tear_down: Callable[..., None], *arguments: Any, **keywords: Any) -> None:
    life = g.get(LIFE) if g else None
    if life is None:
        return tear_down(*arguments, **keywords)
    put_off(life, partial(tear_down, **keywords), arguments)


def put_off(life: Life, tear_down: Callable[..., None], arguments: tuple[Any, ...]) -> None:
    """The last argument is the request's error, for which the page's may stand in."""
    context = copy_context()

    def clean_up(error: BaseException | None) -> None:
        with borrowed(context):
            tear_down(*(arguments if error is None else (*arguments[:-1], error)))

    life.defer(clean_up)
