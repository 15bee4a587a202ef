"""A backend for Django's `TEMPLATES`, and a response that streams under WSGI and ASGI."""

from talstream.web.django.backend import Talstream
from talstream.web.django.response import StreamingTemplateResponse

__all__ = ["StreamingTemplateResponse", "Talstream"]
