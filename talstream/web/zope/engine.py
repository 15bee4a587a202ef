"""Zope's interface for a template engine: cook a text, and call the result with a TALES context."""

import logging
import re
from functools import partial
from typing import Any

import zope.i18n
from zope.interface import implementer, provider
from zope.pagetemplate.interfaces import IPageTemplateEngine, IPageTemplateProgram

from talstream.compat import sniffing, values
from talstream.compat.hosting import Host, Macros
from talstream.dialects.tal.flavour import ZOPE
from talstream.options import Options
from talstream.program.operands import DEFAULT, MISSING, Computed, primitive
from talstream.runtime.tal import exact, translation
from talstream.web.zope import tales

log = logging.getLogger("talstream.web.zope")


@primitive("zope.language", runtime=True)
def negotiated(runtime: Any) -> Any:
    return runtime.get(translation.PER_RENDER).language


CODE_BLOCK = re.compile(r"<\?python\W.*?\?>", re.DOTALL)
FLAVOUR = ZOPE._replace(
    types=frozenset(), loops="hosted", names={"target_language": Computed(negotiated)}
)
DECODE = partial(str, encoding="utf-8", errors="ignore")


@implementer(IPageTemplateProgram)
@provider(IPageTemplateEngine)
class Engine:
    """In place of `Products.PageTemplates.engine.Program`. An instance is a cooked template.

    talstream runs the statements. Each expression is left to the TALES engine that Zope names, and
    so keeps its meaning and its security checks.
    """

    on_error_handler = None
    value_repr = repr

    def __init__(self, source_file: str | None, text: str | bytes, engine: Any) -> None:
        filename = (source_file or "<string>").removeprefix("file:")
        self.body, _, content_type = sniffing.read(text, "utf-8")
        self.content_type = content_type or "text/html"
        self.engine = tales.zope_aware(engine)
        flavour = FLAVOUR._replace(has_code_blocks=not tales.is_guarded(self.engine))
        if not flavour.has_code_blocks:
            self.body, count = CODE_BLOCK.subn("", self.body)
            if count:
                log.warning("%s is guarded, so its <?python ?> blocks are left out", filename)
        types = {name: partial(tales.Expression, self.engine, name) for name in self.engine.types}
        markup = "xml" if content_type == sniffing.XML else "html"
        options = Options("zope", markup, "classic", trusted=True, expression_types=types)
        host = Host(self, tales.exceptions())
        self.template = host.compiled(self.body, filename, options, flavour)

    @classmethod
    def cook(
        cls, source_file: str | None, text: str | bytes, engine: Any, content_type: str | None
    ) -> tuple["Engine", Macros]:
        """Like Zope's own, it goes by the text and not by `content_type`."""
        program = cls(source_file, text, engine)
        return program, Macros(lambda: program.template)

    def __call__(self, context: Any, macros: Any, tal: bool = True, **options: Any) -> str:
        if not tal:
            return self.body
        before = context.vars
        context.setContext("default", DEFAULT)
        names = dict(before)
        request = names.setdefault("request", None)
        response = getattr(request, "response", None)
        if response and not response.getHeader("Content-Type"):
            response.setHeader("Content-Type", self.content_type)
        if names.get("target_language") is None:
            names.pop("target_language", None)
        names["default"] = DEFAULT
        names["repeat"] = repeats = tales.Repeats(context.repeat_vars)
        names["translate"] = names[translation.PER_RENDER] = Translator(request)
        names[exact.DECODE] = DECODE
        names[exact.BEGIN_LOOP] = partial(tales.begin_loop, repeats, self.engine)
        names[tales.RENDERING] = context, self.engine
        context.getDefault = lambda: DEFAULT
        context.setGlobal = lambda name, value: context.vars.set_global(name, value)
        try:
            return self.template.render(names)
        finally:
            context.vars = before
            del context.setGlobal, context.getDefault


class Translator:
    """Most templates translate nothing, so the language is negotiated only when it is needed."""

    def __init__(self, request: Any) -> None:
        self.request = request
        self.known: Any = MISSING

    @property
    def language(self) -> Any:
        if self.known is MISSING:
            try:
                self.known = zope.i18n.negotiate(self.request)
            except Exception:  # there is no request, or nothing that reads its languages
                self.known = None
        return self.known

    def __call__(
        self,
        msgid: Any,
        domain: Any = None,
        mapping: Any = None,
        target_language: Any = None,
        default: Any = None,
        context: Any = None,
    ) -> Any:
        """Zope has no use for `i18n:context`, and translates only text."""
        if not isinstance(msgid, str):
            return msgid
        zopes = tales.optional("z3c.pt.pagetemplate") or values  # applications swap in their own
        language = target_language or self.language
        return zopes.fast_translate(msgid, domain, mapping, self.request, language, default)
