"""A `TemplateResponse` that streams.

Django calls `render` once the view has returned, where the ORM may be used and an error becomes a
500. That renders the first chunk.
"""

from collections.abc import AsyncIterator, Callable, Iterator, Mapping, Sequence
from typing import Any

from django.core.handlers.asgi import ASGIRequest
from django.http import StreamingHttpResponse
from django.middleware.csrf import get_token
from django.template import loader
from django.template.response import ContentNotRenderedError

from talstream.web import headers as head
from talstream.web.bodies import ViewBody
from talstream.web.django.backend import Template
from talstream.web.django.bridge import Bridge
from talstream.web.django.querysets import streamed


class StreamingTemplateResponse(StreamingHttpResponse):  # type: ignore[misc]
    """Takes what `TemplateResponse` takes, so it can be a generic view's `response_class`.

    >>> def books(request):
    ...     return StreamingTemplateResponse(request, "books.pt", {"books": Book.objects.all()})
    """

    def __init__(
        self,
        request: Any,
        template: Any,
        context: Mapping[str, Any] | None = None,
        content_type: str | None = None,
        status: int | None = None,
        *,
        using: str | None = None,
        headers: Mapping[str, str] | None = None,
        gzip: bool = False,
    ) -> None:
        super().__init__(unrendered(), content_type, status, headers=headers)
        if content_type is None and "content-type" not in map(str.lower, headers or ()):
            del self["Content-Type"]  # the template's own is known when it has been found
        self.template_name = template
        self.context_data = context
        self.using = using
        self.is_rendered = False
        self._request = request
        self._gzip = gzip
        self._body: ViewBody | None = None
        self._bridge = Bridge()
        self._callbacks: list[Callable[[Any], Any]] = []

    def add_post_render_callback(self, callback: Callable[[Any], Any]) -> None:
        if self.is_rendered:
            callback(self)
        else:
            self._callbacks.append(callback)

    def render(self) -> Any:
        """Render the first chunk, and settle the headers."""
        response = self
        if not self.is_rendered:
            self._begin()
            self.is_rendered = True
            for callback in self._callbacks:
                response = callback(response) or response
        return response

    def _begin(self) -> None:
        request, template = self._request, resolved(self.template_name, self.using)
        page, under_asgi = template.template, isinstance(request, ASGIRequest)
        compressed = self._gzip and head.accepts_gzip(request.headers.get("Accept-Encoding", ""))
        with template.rendering(self.context_data, request) as names:
            if under_asgi:
                names = {name: self._bridge.synchronous(value) for name, value in names.items()}
            body = self._body = ViewBody(page, streamed(names), compressed)
        self._resource_closers.append(body.close)
        if body.length is None:
            get_token(request)  # a form further down could no longer have its cookie set
        fields = head.completed(list(self.items()), page, body.length, self._gzip, compressed)
        self.headers.pop("Content-Length")
        for name, value in fields:
            self[name] = value
        if request.method == "HEAD":
            body.drop()
        self.streaming_content = self._bridge.chunks(body) if under_asgi else body

    async def __aiter__(self) -> AsyncIterator[bytes]:
        """When a client leaves, Django closes this iterator, but not the response."""
        try:
            async for chunk in super().__aiter__():
                yield chunk
        finally:
            if self._body is not None:
                await self._bridge.close(self._body)


def unrendered() -> Iterator[bytes]:
    raise ContentNotRenderedError("call render() on the response before reading it")
    yield


def resolved(template: Any, using: str | None) -> Template:
    if isinstance(template, str):
        template = [template]
    if isinstance(template, Sequence):
        template = loader.select_template(template, using)
    if not isinstance(template, Template):
        found = getattr(getattr(template, "origin", None), "name", template)
        raise TypeError(f"{found} is not from talstream's backend; name that with using=")
    return template
