"""Renderers for `.pt` and `.txt`, in place of pyramid_chameleon's.

A name is an asset specification, so it can be overridden; `page#row.pt` is one macro. A view
streams if it has the option `stream=True`, or if the setting `talstream.stream` is on.
"""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from copy import copy
from inspect import getmodule
from types import SimpleNamespace
from typing import Any, TypeVar

import pyramid.session
from pyramid.asset import asset_spec_from_abspath
from pyramid.csrf import CookieCSRFStoragePolicy, get_csrf_token
from pyramid.interfaces import ICSRFStoragePolicy, ISessionFactory, ITranslationDirectories
from pyramid.path import AssetResolver
from pyramid.settings import asbool
from pyramid.threadlocal import RequestContext, get_current_request
from pyramid.tweens import INGRESS
from translationstring import ChameleonTranslate  # type: ignore[import-untyped]

from talstream.errors import TemplateNotFound
from talstream.options import DIALECT_BY_SUFFIX, Options, checked
from talstream.runtime.messages import has_plural, untranslated, with_catalogue
from talstream.runtime.renderable import Renderable
from talstream.template import Reloading, beside_file
from talstream.web import headers
from talstream.web.bodies import ViewBody
from talstream.web.life import Head, Life, ending_strays
from talstream.web.names import fragment
from talstream.web.settings import option_from

__all__ = ["includeme"]

T = TypeVar("T")

MACRO = re.compile(r"#([^#/\\]+)(?=\.\w+$)")
STREAMING = "talstream.streaming"  # in the WSGI environment, while a view that streams runs
LIFE = "talstream.life"  # an attribute of the request: each retry has a request of its own
SWITCHES = ("stream", "gzip")


def includeme(config: Any) -> None:
    """For `config.include("talstream.web.pyramid")`. Options are settings: `talstream.escape`.

    >>> from pyramid.config import Configurator
    >>> from pyramid.renderers import render
    >>> _ = open("hi.pt", "w").write("<b>${who}</b>")
    >>> with Configurator() as config:
    ...     config.include("talstream.web.pyramid")
    ...     config.commit()
    ...     render(os.path.abspath("hi.pt"), {"who": "you"})
    '<b>you</b>'
    """
    options_from(config.get_settings(), ".pt")  # a wrong setting is refused at start-up
    renderers = Renderers()
    for suffix in ("pt", "txt", *DIALECT_BY_SUFFIX):
        config.add_renderer(f".{suffix}", renderers)
    config.add_view_deriver(talstream_view)
    config.add_tween(f"{__name__}.talstream_tween", under=INGRESS)


def options_from(settings: Mapping[str, Any], suffix: str, **defaults: Any) -> Options:
    options = {"dialect": "chameleon", "auto_reload": asbool(settings.get("reload_templates"))}
    options |= defaults
    for key, value in settings.items():
        if (name := key.removeprefix("talstream.")) != key and name not in SWITCHES:
            options[name] = option_from(name, value)
    options["dialect"] = DIALECT_BY_SUFFIX.get(suffix[1:], options["dialect"])
    return checked(options)


def localized(message: Any) -> Any:
    request = get_current_request()
    return untranslated(message) if request is None else request.localizer.translate(message)


AS_CHAMELEON = ChameleonTranslate(localized)


def with_localizer(msgid: Any, **keywords: Any) -> Any:
    request = get_current_request()
    if request is None or not has_plural(msgid):
        return AS_CHAMELEON(msgid, **keywords)
    domain = keywords.get("domain") or "messages"

    def ngettext(singular: str, plural: str, number: int) -> Any:
        return request.localizer.pluralize(singular, plural, number, domain=domain)

    catalogue = SimpleNamespace(ngettext=ngettext, npgettext=lambda _, *forms: ngettext(*forms))
    return with_catalogue(catalogue, msgid, **keywords)


class Renderers:
    """The factory, which Pyramid calls for each render."""

    def __init__(self) -> None:
        self.known: dict[tuple[str, Any], Renderer] = {}

    def __call__(self, info: Any) -> "Renderer":
        renderer = self.known.get((info.name, info.package))
        if renderer is None or info.settings.get("reload_assets"):
            macro = MACRO.search(info.name)
            path = located(MACRO.sub("", info.name), info.package)
            has_catalogues = info.registry.queryUtility(ITranslationDirectories) is not None
            translate = with_localizer if has_catalogues else None
            options = options_from(info.settings, info.type, translate=translate)
            if info.type == ".pt" and options.for_file(path).markup == "text":
                options = options._replace(markup="html")  # Chameleon escapes in `mail.txt.pt`
            template = TemplateFile(*beside_file(path, options), path)
            gzip = asbool(info.settings.get("talstream.gzip"))
            renderer = Renderer(template, macro[1] if macro else None, gzip)
            self.known[info.name, info.package] = renderer
        return renderer


class MissingAsset(TemplateNotFound, ValueError):
    """Applications know this fault as a ValueError."""


def located(name: str, package: Any) -> str:
    """The file that an asset specification names, once overrides have been applied."""
    if hasattr(package, "__path__") and os.path.isabs(name):
        name = asset_spec_from_abspath(name, package)
    path: str = AssetResolver(package).resolve(name).abspath()
    if not os.path.isfile(path):
        raise MissingAsset(f"there is no template asset {name!r} (looked for {path})")
    return path


class TemplateFile(Reloading):
    """Chameleon's templates are called to render them."""

    def __call__(self, **names: Any) -> str:
        return self.render(names)


class Renderer:
    def __init__(self, template: TemplateFile, macro: str | None, gzip: bool) -> None:
        self.template = template
        self.macro = macro
        self.gzip = gzip

    def implementation(self) -> TemplateFile:
        return self.template

    def __call__(self, value: Any, system: dict[str, Any]) -> str | bytes | Iterable[bytes]:
        request, is_for_view = system.get("request"), system.get("view") is not None
        try:
            system.update(value)
        except (TypeError, ValueError):
            found = type(value).__name__
            raise ValueError(f"a template needs a dictionary of names, not a {found}") from None
        page = fragment(self.template, self.macro)
        if is_for_view and request is not None and request.environ.get(STREAMING):
            return self.stream(page, system, request)
        filename = page.filename or ""
        as_bytes = filename.endswith(".txt")  # as Chameleon gives text
        output = b"".join(page.stream_bytes(system)) if as_bytes else page.render(system)
        # XHTML pages that were written for pyramid_chameleon count on being sent as HTML.
        if page.markup == "text" or (page.markup == "xml" and not filename.endswith(".pt")):
            declare(getattr(request, "response", None), headers.content_type(page), as_bytes)
        return output

    def stream(
        self, page: Renderable, names: dict[str, Any], request: Any
    ) -> Iterable[bytes] | bytes:
        response = request.response
        compressed = self.gzip and headers.accepts_gzip(request.headers.get("Accept-Encoding", ""))
        chosen = None if response.charset == response.default_charset else response.charset
        given = None
        if response.content_type != response.default_content_type:
            del response.charset
            given = response.headers.get("Content-Type")
        content_type = headers.content_type(page, given, chosen)
        charset = headers.other_charset(page, [("Content-Type", content_type)])
        body = RequestBody(page, names, compressed, charset, request)
        if body.length is None:
            outlive_the_view(request, page, body)
        fields = response.headerlist
        if response.status_code not in headers.WITHOUT_CONTENT:
            fields = headers.replaced(fields, "Content-Type", content_type)
        response.headerlist = headers.completed(
            fields, page, None, self.gzip, compressed, response.status_code
        )
        if response.status_code in headers.WITHOUT_CONTENT:
            return iter(())
        # pyramid_retry throws away an exception view's response, and does not close it.
        return body if body.length is None and request.exception is None else b"".join(body)


def declare(response: Any, content_type: str, is_encoded: bool) -> None:
    """Unless the view has chosen a type. Pyramid encodes a str, in the response's own charset."""
    if response is not None and response.content_type == response.default_content_type:
        charset = response.charset
        response.content_type = content_type
        if not is_encoded and response.charset:
            response.charset = charset


class RequestBody(ViewBody):
    """Each step has the thread-local request and its context, which the router takes away."""

    def __init__(
        self, page: Renderable, names: dict[str, Any], gzip: bool, charset: str | None, request: Any
    ) -> None:
        self.request, self.resource = request, request.context
        super().__init__(page, names, gzip, charset)

    def run(self, function: Callable[..., T], *arguments: Any) -> T:
        vars(self.request).setdefault("context", self.resource)
        with RequestContext(self.request):
            return super().run(function, *arguments)


def outlive_the_view(request: Any, page: Renderable, body: RequestBody) -> None:
    life = vars(request).get(LIFE)
    if life is None:
        life = vars(request)[LIFE] = Life()
        keep_unfinished(request, life)
    registry = request.registry
    has_session = registry.queryUtility(ISessionFactory) is not None
    head = Head(
        page,
        session=lambda: has_session and dict(request.session),
        # Even reading a session adds a callback, to renew its cookie.
        response=lambda: (
            request.response.headerlist,
            [c for c in request.response_callbacks if getmodule(c) is not pyramid.session],
        ),
    )
    life.hold(body, head)
    policy = registry.queryUtility(ICSRFStoragePolicy)
    if has_session or isinstance(policy, CookieCSRFStoragePolicy):
        request.response_callbacks.appendleft(allow_for_the_rest)  # before the session is saved


def allow_for_the_rest(request: Any, response: Any) -> None:
    """The rest of the page may read the session, or hold a form."""
    response.headerlist = headers.varied(response.headerlist, "Cookie")
    if "public" not in response.headers.get("Cache-Control", ""):
        with suppress(AttributeError):  # the default policy needs methods that a session may lack
            get_csrf_token(request)


def keep_unfinished(request: Any, life: Life) -> None:
    """Keep back the finished callbacks, which close databases, for the end of the life."""
    callbacks, resource, responses = request.finished_callbacks, request.context, []

    def answered(request: Any, response: Any) -> None:
        life.answered()
        responses.append(response)

    def finishing(request: Any) -> None:
        response = responses.pop() if responses else None
        if response is not None and streams(request, response):
            length = response.content_length  # a new app_iter would clear it
            if response is vars(request).get("response"):
                request.response = copy(response)  # so that the life does not keep its own reader
                request.response.app_iter = []
            response.app_iter = life.sending(response.app_iter)
            response.content_length = length
        kept_back = list(callbacks)
        callbacks.clear()
        life.defer(lambda error: finish(kept_back))

    def finish(kept_back: list[Any]) -> None:
        callbacks.extendleft(reversed(kept_back))  # before those that the page has added
        vars(request).setdefault("context", resource)
        with RequestContext(request):
            while callbacks:
                callbacks.popleft()(request)
        vars(request).pop("context", None)

    request.add_response_callback(answered)
    callbacks.appendleft(finishing)


def streams(request: Any, response: Any) -> bool:
    is_whole = isinstance(response.app_iter, list | tuple)
    return not is_whole and headers.has_content(request.method, response.status_code)


def talstream_tween(handler: Any, registry: Any) -> Any:
    return ending_strays(handler)


def talstream_view(view: Any, info: Any) -> Any:
    """The view deriver that gives views their `stream` option."""
    stream = info.options.get("stream")
    if not asbool(info.settings.get("talstream.stream") if stream is None else stream):
        return view

    def streaming_view(context: Any, request: Any) -> Any:
        request.environ[STREAMING] = True
        try:
            return view(context, request)
        finally:
            request.environ.pop(STREAMING, None)

    return streaming_view


talstream_view.options = ("stream",)  # type: ignore[attr-defined]
