"""The template backend, as Django's "How to implement a custom template backend" describes one."""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any

from django import conf
from django.core.exceptions import ImproperlyConfigured
from django.middleware.csrf import get_token
from django.template import Origin, TemplateDoesNotExist
from django.template.backends.base import BaseEngine
from django.template.backends.utils import csrf_input, csrf_input_lazy, csrf_token_lazy
from django.templatetags.static import static
from django.urls import reverse
from django.utils import translation
from django.utils.functional import cached_property, lazy
from django.utils.module_loading import import_string
from django.utils.safestring import SafeString

from talstream.environment import Environment
from talstream.errors import TemplateNotFound
from talstream.runtime.messages import with_catalogue
from talstream.runtime.renderable import Renderable
from talstream.web.django.faults import explained
from talstream.web.names import find

REQUEST: ContextVar[Any] = ContextVar("request", default=None)  # of the page that is rendering


class Talstream(BaseEngine):  # type: ignore[misc]
    """The `BACKEND`. Its `OPTIONS` are `context_processors`, `app_dirname`, and `Environment`'s.

    >>> TEMPLATES = [
    ...     {"NAME": "talstream", "BACKEND": "talstream.web.django.Talstream", "APP_DIRS": True}
    ... ]
    """

    app_dirname = "talstream"

    def __init__(self, params: Mapping[str, Any]) -> None:
        super().__init__({key: value for key, value in params.items() if key != "OPTIONS"})
        options = {"auto_reload": conf.settings.DEBUG, "translate": translate, **params["OPTIONS"]}
        options["globals"] = {**GLOBALS, **(options.get("globals") or {})}
        self.app_dirname = options.pop("app_dirname", self.app_dirname)
        self._processor_names = options.pop("context_processors", ())
        try:
            self._environment = Environment(list(self.template_dirs), **options)
        except (TypeError, ValueError) as error:
            raise ImproperlyConfigured(f"in the OPTIONS of {self.name!r}: {error}") from None

    def from_string(self, template_code: str) -> "Template":
        with explained(template_code):
            return Template(self._environment.from_string(template_code), self, None)

    def get_template(self, template_name: str) -> "Template":
        with explained(None):
            try:
                return Template(find(self._environment, str(template_name)), self, template_name)
            except TemplateNotFound as error:
                paths = self.iter_template_filenames(template_name)
                tried = [(Origin(path, template_name), "Source does not exist") for path in paths]
                raise TemplateDoesNotExist(template_name, tried, self) from error

    @cached_property  # type: ignore[untyped-decorator]
    def _processors(self) -> list[Any]:
        return [import_string(name) for name in self._processor_names]


class Template:
    def __init__(self, template: Renderable, backend: Talstream, name: str | None) -> None:
        self.template = template
        self.backend = backend
        self.name = name
        self.origin = Origin(template.filename or "<template>", name)

    def render(self, context: Mapping[str, Any] | None = None, request: Any = None) -> str:
        with self.rendering(context, request) as names:
            return self.template.render(names)

    @contextmanager
    def rendering(
        self, context: Mapping[str, Any] | None, request: Any
    ) -> Iterator[dict[str, Any]]:
        """The template's names. As in Django's own language, the view's win over processors'."""
        names: dict[str, Any] = {}
        if request is not None:
            names["request"] = request
            names["csrf_input"] = csrf_input_lazy(request)
            names["csrf_token"] = csrf_token_lazy(request)
            for processor in self.backend._processors:
                names.update(processor(request))
        names.update(context or {})
        if signals := sys.modules.get("django.test.signals"):  # for `assertTemplateUsed`
            signals.template_rendered.send(sender=self, template=self, context=names)
        token = REQUEST.set(request)
        try:
            with explained(self.template.program.text):
                yield names
        finally:
            REQUEST.reset(token)


def url(name: str, /, *args: Any, **kwargs: Any) -> Any:
    """As Django's `{% url %}`, it keeps to the instance of the application that was asked for."""
    request = REQUEST.get()
    matched = getattr(getattr(request, "resolver_match", None), "namespace", None)
    return reverse(name, None, args, kwargs, getattr(request, "current_app", matched))


def of_the_request(function: Callable[[Any], Any]) -> Any:
    """Empty if there is no request, as Django's own `{% csrf_token %}` is."""
    return SafeString() if (request := REQUEST.get()) is None else function(request)


# Globals, since a TATL def does not see the data.
GLOBALS = {
    "url": url,
    "static": static,
    "csrf_input": lazy(of_the_request, SafeString, str)(csrf_input),
    "csrf_token": lazy(of_the_request, str)(get_token),
}


def translate(msgid: Any, target_language: str | None = None, **keywords: Any) -> Any:
    """Django has one catalogue for each language, so domains make no difference."""
    with translation.override(target_language) if target_language else nullcontext():
        return with_catalogue(translation, msgid, **keywords)
