"""A template as a WSGI application (PEP 3333)."""

from collections.abc import Iterable
from http import HTTPStatus
from wsgiref.types import StartResponse, WSGIEnvironment

from talstream.web.bodies import Body
from talstream.web.headers import WITHOUT_CONTENT
from talstream.web.responses import BaseResponse

__all__ = ["Response"]

PHRASES = {status.value: status.phrase for status in HTTPStatus}


class Response(BaseResponse):
    """A WSGI application that streams a template or a macro, rendered with `data`.

    `headers` is a mapping or a list of pairs. `gzip` compresses for the clients that accept it.

    >>> response = Response(Template('<b tal:content="n"/>'), {"n": 1})
    >>> list(response({"REQUEST_METHOD": "GET"}, print))
    200 OK [('Content-Type', 'text/html; charset=utf-8'), ('Content-Length', '8')]
    [b'<b>1</b>']
    """

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        status = f"{self._status} {PHRASES.get(self._status, 'Unknown')}"
        compressed = self._compresses(environ.get("HTTP_ACCEPT_ENCODING", ""))
        if self._status in WITHOUT_CONTENT:
            start_response(status, self._head(compressed, None))
            return []
        body = Body(self._page, self._data, compressed, self._charset)
        try:
            if environ.get("REQUEST_METHOD") == "HEAD":
                body.drop()
            start_response(status, self._head(compressed, body.length))
        except BaseException:
            body.close()
            raise
        return body
