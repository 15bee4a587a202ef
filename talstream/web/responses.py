"""What a WSGI response and an ASGI one have in common: all but the I/O."""

from talstream.runtime.renderable import Data, Renderable
from talstream.web import headers as head
from talstream.web.headers import Fields, Headers


class BaseResponse:
    def __init__(
        self,
        template: Renderable,
        data: Data = None,
        *,
        status: int = 200,
        headers: Headers = None,
        gzip: bool = False,
    ) -> None:
        if not isinstance(template, Renderable):
            found = type(template).__name__
            raise TypeError(f"a response takes a Template or one of its macros, not a {found}")
        if not isinstance(status, int) or not 200 <= status <= 599:
            raise ValueError(f"status must be a number from 200 to 599, not {status!r}")
        self._page = template
        self._data = data
        self._status = int(status)
        self._fields = head.checked_fields(headers)
        self._charset = head.other_charset(template, self._fields)
        self._gzip = gzip

    def _compresses(self, accept_encoding: str) -> bool:
        return self._gzip and head.accepts_gzip(accept_encoding)

    def _head(self, compressed: bool, length: int | None) -> Fields:
        return head.completed(
            self._fields, self._page, length, self._gzip, compressed, self._status
        )
