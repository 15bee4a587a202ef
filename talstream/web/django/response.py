"""A `TemplateResponse` that streams.

Django calls `render` once the view has returned, where the ORM may be used and an error becomes a
500. That renders the first chunk.
"""

from collections.abc import AsyncIterator, Callable, Iterator, Mapping, Sequence
from typing import Any

from asgiref.sync import sync_to_async
from django import conf
from django.core.handlers.asgi import ASGIRequest
from django.http import StreamingHttpResponse
from django.template import loader
from django.template.response import ContentNotRenderedError

from talstream.web import headers as head
from talstream.web.bodies import ViewBody
from talstream.web.django.backend import Template
from talstream.web.django.bridge import Bridge, Chunks
from talstream.web.django.querysets import streamed, streaming
from talstream.web.django.request import allow_for_the_rest, end_with, head_of
from talstream.web.life import Life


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
        charset: str | None = None,
        *,
        using: str | None = None,
        headers: Mapping[str, str] | None = None,
        gzip: bool = False,
    ) -> None:
        super().__init__(unrendered(), content_type, status, charset=charset, headers=headers)
        if content_type is None and "content-type" not in map(str.lower, headers or ()):
            del self["Content-Type"]  # the template's own is known when it has been found
        self.template_name = template
        self.context_data = context
        self.using = using
        self.is_rendered = False
        self._request = request
        self._gzip = gzip
        self._life = Life()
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
        # Unless it is asked for, Django's usual charset gives way to the template's own.
        is_usual = self.charset == conf.settings.DEFAULT_CHARSET == "utf-8"
        content_type = head.content_type(
            page, self.get("Content-Type"), None if is_usual else self.charset
        )
        charset = head.other_charset(page, [("Content-Type", content_type)])
        with template.rendering(self.context_data, request) as names, streaming():
            if under_asgi:
                names = {name: self._bridge.synchronous(value) for name, value in names.items()}
            body = ViewBody(page, streamed(names), compressed, charset)
        if body.length is None:
            self._life.hold(body, head_of(page, request, self))
            end_with(request, self._life)
            allow_for_the_rest(request, self)
        if self.status_code not in head.WITHOUT_CONTENT:
            self["Content-Type"] = content_type
        fields = head.completed(
            list(self.items()), page, body.length, self._gzip, compressed, self.status_code
        )
        self.headers.pop("Content-Length")
        for name, value in fields:
            self[name] = value
        if not head.has_content(request.method, self.status_code):
            body.drop()
        sending = self._life.sending(body)
        self.streaming_content = (
            Chunks(sending, self._bridge, request.scope) if under_asgi else sending
        )

    async def __aiter__(self) -> AsyncIterator[bytes]:
        finish: Callable[[], None] = self._life.end
        try:
            async for chunk in super().__aiter__():
                yield chunk
        except Exception:
            finish = self.close  # Django would not, and so would not finish the request
            raise
        finally:
            await sync_to_async(finish)()

    def close(self) -> None:
        if not self.closed:
            super().close()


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
