"""Streaming template responses for Starlette and FastAPI, in the shape of `Jinja2Templates`.

A page renders where its endpoint ran. That of an `async def` runs on the event loop. That of a
plain `def` may block, so it gets a thread: the same one throughout, as SQLite insists.
"""

import asyncio
from collections import deque
from collections.abc import (
    AsyncGenerator,
    AsyncIterable,
    Awaitable,
    Callable,
    Generator,
    Iterable,
    Mapping,
    Sequence,
)
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import ContextVar, copy_context
from functools import cache
from inspect import isasyncgenfunction, iscoroutinefunction
from types import FunctionType, MethodType
from typing import Any, Unpack

import anyio
from starlette.background import BackgroundTask
from starlette.datastructures import URL, MutableHeaders
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import Message, Receive, Scope, Send

from talstream.environment import Environment
from talstream.errors import RenderError
from talstream.loaders import Place
from talstream.options import Keywords
from talstream.runtime.renderable import Renderable
from talstream.runtime.restrictions import is_ordinary
from talstream.runtime.waiting import under_asyncio
from talstream.web import asgi
from talstream.web.bodies import chunks_of
from talstream.web.headers import WITHOUT_CONTENT, content_type
from talstream.web.life import Head
from talstream.web.names import Name, find, select

__all__ = ["Templates"]

REQUEST: ContextVar[Request] = ContextVar("request")  # for `url_for`, which is a global
MOST_HELD = 1 << 20  # bytes of a request's body that are read before the page asks for them


class Templates:
    """The templates in `directory`, which is whatever `Environment` takes, as are the options.

    >>> from starlette.applications import Starlette
    >>> from starlette.testclient import TestClient
    >>> templates = Templates({"hi.pt": '<b tal:content="request/url/path"/>'})
    >>> app = Starlette()
    >>> app.add_route("/hi", lambda request: templates.TemplateResponse(request, "hi.pt"))
    >>> TestClient(app).get("/hi").text
    '<b>/hi</b>'
    """

    def __init__(
        self,
        directory: Place | Sequence[Place],
        *,
        context_processors: Sequence[Callable[[Request], Mapping[str, Any]]] | None = None,
        gzip: bool = False,
        **options: Unpack[Keywords],
    ) -> None:
        options["globals"] = {"url_for": url_for, **(options.get("globals") or {})}
        self._environment = Environment(directory, **options)
        self._processors = list(context_processors or ())
        self._gzip = gzip

    def get_template(self, name: str) -> Renderable:
        """The template `"page.pt"`, or its macro `"page.pt#row"`."""
        return find(self._environment, name)

    def TemplateResponse(
        self,
        request: Request,
        name: Name | Sequence[Name],
        context: Mapping[str, Any] | None = None,
        status_code: int = 200,
        headers: Mapping[str, str] | None = None,
        media_type: str | None = None,
        background: BackgroundTask | None = None,
    ) -> Response:
        """A response that streams. The template has `request` and `url_for` too."""
        if not isinstance(request, Request):
            raise TypeError("TemplateResponse takes the request first, and then the name")
        names = {"request": request, "url_for": request.url_for, **(context or {})}
        for processor in self._processors:
            names.update(processor(request))
        names = {key: with_attributes(value) for key, value in names.items()}
        page = select(self._environment, name)
        media_type = None if status_code in WITHOUT_CONTENT else content_type(page, media_type)
        return PageResponse(
            request, page, names, self._gzip, status_code, headers, media_type, background
        )


def url_for(name: str, /, **path_params: Any) -> URL:
    """A global, since a TATL def does not see the data."""
    if (request := REQUEST.get(None)) is None:
        raise RenderError("url_for needs a request; render this template with TemplateResponse")
    return request.url_for(name, **path_params)


class AttributesFirst(Request):
    """A request is a mapping of its raw scope, and in a mapping templates look for keys.

    So `[]` gives the attributes first. The other methods of a mapping still tell of the scope.
    """

    def __getitem__(self, key: str) -> Any:
        if isinstance(key, str) and is_ordinary(key):
            with suppress(AttributeError, AssertionError):  # `user` asserts its middleware
                return getattr(self, key)
        return self.scope[key]

    def __contains__(self, key: object) -> bool:
        return key in self.scope

    def get(self, key: str, default: Any = None) -> Any:
        return self.scope.get(key, default)

    def items(self) -> Any:
        return self.scope.items()

    def values(self) -> Any:
        return self.scope.values()


@cache
def twin_class(kind: type) -> type:
    return type(
        kind.__name__, (AttributesFirst,) if kind is Request else (AttributesFirst, kind), {}
    )


def with_attributes(value: Any) -> Any:
    """For a request, a twin that shares its state and is an instance of its class."""
    kind: type = type(value)  # `isinstance` would wake a lazy object
    if not issubclass(kind, Request) or issubclass(kind, AttributesFirst):
        return value
    twin: Any = object.__new__(twin_class(kind))
    twin.__dict__ = vars(value)
    return twin


class PageResponse(Response):
    def __init__(
        self,
        request: Request,
        template: Renderable,
        context: dict[str, Any],
        gzip: bool,
        status_code: int,
        headers: Mapping[str, str] | None,
        media_type: str | None,
        background: BackgroundTask | None,
    ) -> None:
        self.request = request
        self.template = template
        self.context = context
        self.gzip = gzip
        self.status_code = status_code
        self.media_type = media_type
        self.background = background
        self.may_block = not under_asyncio() and not any_asynchronous(context.values())
        self.init_headers(headers)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if "http.response.debug" in scope.get("extensions", ()):  # for the test client
            info = {"template": self.template, "context": self.context}
            await send({"type": "http.response.debug", "info": info})
        kind = ThreadedResponse if self.may_block and under_asyncio() else asgi.Response
        response = kind(
            self.template,
            self.context,
            status=self.status_code,
            headers=self.headers.items(),
            gzip=self.gzip,
            listen_after=0,
        )
        head = Head(
            self.template,
            session=lambda: scope.get("session"),
            response=lambda: (self.status_code, self.raw_headers),
        )

        async def send_on(message: Message) -> None:
            if message["type"] != "http.response.start":
                return await send(message)
            fields = MutableHeaders(scope=message)
            if "session" in scope and "content-length" not in fields:  # it may yet be read
                fields.add_vary_header("Cookie")
            await send(message)
            head.send()

        token = REQUEST.set(self.request)
        try:
            await response(scope, Inbox(self.request, receive).listen, send_on)
            head.compare()
        finally:
            REQUEST.reset(token)
        if self.background is not None:
            await self.background()


class Inbox:
    """Shares `receive` between a request and the listener, which holds what it hears for it."""

    def __init__(self, request: Request, receive: Receive) -> None:
        self.source = receive
        self.held: deque[Message] = deque()
        self.size = 0
        self.turn = anyio.Lock()
        self.taken = anyio.Event()
        own, state = request.receive, vars(request)  # the property has no setter
        state.update({name: self.receive for name, value in state.items() if value is own})

    async def listen(self) -> Message:
        while self.size > MOST_HELD:
            self.taken = anyio.Event()
            await self.taken.wait()
        async with self.turn:
            self.held.append(message := await self.source())
        self.size += len(message.get("body", b""))
        return message

    async def receive(self) -> Message:
        if not self.held:
            async with self.turn:
                if not self.held:
                    return await self.source()
        message = self.held.popleft()
        self.size -= len(message.get("body", b""))
        self.taken.set()
        return message


def any_asynchronous(values: Iterable[Any]) -> bool:
    """Judged by type alone, so as not to wake lazy objects."""
    return any(
        issubclass(type(value), (Awaitable, AsyncIterable))
        or (
            type(value) in (FunctionType, MethodType)
            and (iscoroutinefunction(value) or isasyncgenfunction(value))
        )
        for value in values
    )


class ThreadedResponse(asgi.Response):
    def _chunks(self, on_done: Callable[[], None]) -> AsyncGenerator[bytes, None]:
        return in_a_thread(chunks_of(self._page, self._data, self._charset, on_done))


async def in_a_thread(chunks: Generator[bytes, None, None]) -> AsyncGenerator[bytes, None]:
    thread, context = ThreadPoolExecutor(1, "talstream"), copy_context()

    def step() -> bytes:
        return context.run(lambda: next(chunks, b""))

    try:
        while chunk := await asyncio.wrap_future(thread.submit(step)):
            yield chunk
    finally:
        closed = asyncio.wrap_future(thread.submit(context.run, chunks.close))
        thread.shutdown(wait=False)
        with anyio.CancelScope(shield=True):
            await asyncio.shield(closed)
