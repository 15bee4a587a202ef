"""What a page that outlives its view needs of Django's request: its headers, and its end."""

import sys
import threading
from typing import Any

from django.core.handlers.asgi import ASGIHandler
from django.core.signals import request_finished, request_started
from django.middleware.csrf import get_token
from django.utils.cache import patch_vary_headers

from talstream.runtime.renderable import Renderable
from talstream.web.life import Head, Life, end_strays


def allow_for_the_rest(request: Any, response: Any) -> None:
    """The rest of the page may hold a form or a script's nonce, or read the session."""
    get_token(request)
    if csp := sys.modules.get("django.middleware.csp"):  # Django 6
        str(csp.get_nonce(request))
    str(getattr(request, "csp_nonce", ""))  # django-csp
    if hasattr(request, "session"):
        patch_vary_headers(response, ["Cookie"])


def head_of(page: Renderable, request: Any, response: Any) -> Head:
    session, fields, cookies = getattr(request, "session", None), response.headers, response.cookies

    def shown_messages() -> int:
        api = sys.modules.get("django.contrib.messages.api")
        storage = api.get_messages(request) if api else ()
        return len(storage) if getattr(storage, "used", False) else 0

    return Head(
        page,
        session=lambda: getattr(session, "modified", False) and dict(session.items()),  # type: ignore[union-attr]
        messages=shown_messages,
        response=lambda: (fields, cookies),
    )


def end_with(request: Any, life: Life) -> None:
    """Whichever response is sent, Django has it close the request."""
    close = request.close

    def end_and_close() -> None:
        vars(request).pop("close", None)
        try:
            life.end()
        finally:
            close()

    request.close = end_and_close


class UnderWay(threading.local):
    """How many requests an ASGI handler has in this thread. As a rule each has its own."""

    count = 0


UNDER_WAY = UnderWay()


def is_asgi(sender: Any) -> bool:
    return isinstance(sender, type) and issubclass(sender, ASGIHandler)


def started(sender: Any, **_: Any) -> None:
    UNDER_WAY.count += is_asgi(sender)
    end_strays()


def finished(sender: Any, **_: Any) -> None:
    """If a client leaves while middleware has the response, Django closes nothing."""
    if is_asgi(sender):
        UNDER_WAY.count = max(UNDER_WAY.count - 1, 0)
        end_strays(all_of_them=not UNDER_WAY.count)


request_started.connect(started)
request_finished.connect(finished)
