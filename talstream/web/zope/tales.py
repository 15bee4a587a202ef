"""Hand each expression to Zope's TALES engine, with the machine's variables as its own.

Zope brings Chameleon, and its code expects Chameleon's exceptions. zope.pagetemplate alone has
neither, so both are imported only if they are there.
"""

from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from importlib import import_module
from types import SimpleNamespace
from typing import Any

from zope.pagetemplate.engine import ZopeEngine

from talstream.compat import errors
from talstream.errors import TemplateSyntaxError, about

# A given name, which no template can bind: the TALES context, and the engine of the page.
RENDERING = "__being rendered"


@cache
def optional(module: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        return None


@cache
def exceptions() -> Any:
    theirs = optional("chameleon.exc")
    if theirs is None:
        return errors
    return SimpleNamespace(**vars(theirs) | {"Token": optional("chameleon.tokenize").Token})


def zope_aware(engine: Any) -> Any:
    """Plone swaps zope.pagetemplate's engines for those that know acquisition."""
    interfaces = optional("Products.PageTemplates.interfaces")
    return engine if interfaces is None else interfaces.IZopeAwareEngine(engine, engine)


def is_guarded(engine: Any) -> bool:
    return bool(getattr(engine, "untrusted", isinstance(engine, ZopeEngine)))


class Expression:
    """It is compiled when it is first evaluated: Zope reports a faulty one no sooner.

    A macro runs under the engine of the page that uses it, unless its own is guarded.
    """

    __slots__ = ("latest", "own", "prefix", "text")

    def __init__(self, engine: Any, prefix: str, text: str) -> None:
        self.own = engine if is_guarded(engine) else None
        self.prefix, self.text = prefix, text
        self.latest: tuple[Any, Any] = (None, None)  # an engine, and what it made of the text

    def __call__(self, variables: Any) -> Any:
        context, engine = variables[RENDERING]
        latest = self.latest
        if latest[0] is not engine:
            latest = self.latest = engine, compiled(self.own or engine, self.prefix, self.text)
        context.vars = variables
        return latest[1](context)


@lru_cache(maxsize=16384)
def compiled(engine: Any, prefix: str, text: str) -> Callable[[Any], Any]:
    theirs = optional("Products.PageTemplates.expression")
    if theirs is not None and isinstance(engine, theirs.ChameleonEngine):
        return lambda context: evaluated_by_chameleon(engine, prefix, text, context.vars)
    try:
        expression: Callable[[Any], Any] = engine.types[prefix](prefix, text, engine)
    except engine.getCompilerError() as error:
        raise about("expression", TemplateSyntaxError(str(error)), text) from None
    return expression


@cache
def chameleons_evaluator(engine: Any) -> Any:
    template = optional("z3c.pt.pagetemplate").PageTemplate("", expression_types=engine.types)
    given = {"nothing": None, "translate": lambda value, **where: value, "decode": bytes.decode}
    given |= dict.fromkeys(["__i18n_domain", "__i18n_context", "target_language"])
    return optional("chameleon.compiler").ExpressionEvaluator(template.engine, given)


def evaluated_by_chameleon(engine: Any, prefix: str, text: str, variables: Any) -> Any:
    """Zope's other engine, which is used only on request, has types that only Chameleon runs."""
    scope = optional("chameleon.utils").Scope(variables)
    scope["attrs"] = variables["attrs"]
    return chameleons_evaluator(engine)(scope, {}, prefix, text)


class Repeats:
    """The variable `repeat`: the latest loop of each name, as a key or as an attribute."""

    __slots__ = ("_loops",)
    __allow_access_to_unprotected_subobjects__ = True

    def __init__(self, loops: dict[Any, Any]) -> None:
        self._loops = loops

    def __getitem__(self, name: Any) -> Any:
        return self._loops[name]

    def __getattr__(self, name: str) -> Any:
        try:
            return self._loops[name]
        except KeyError:
            raise AttributeError(name) from None


class Latest:
    """Zope's iterators give each item by setting a variable."""

    item: Any = None

    def setLocal(self, name: str, item: Any) -> None:
        self.item = item


def begin_loop(repeats: Repeats, engine: Any, name: Any, value: Any) -> Iterator[Any]:
    zopes, latest = optional("Products.PageTemplates.Expressions"), Latest()
    factory = engine.iteratorFactory if zopes is None else zopes.PathIterator
    iterator = repeats._loops[name] = factory(name, [] if value is None else list(value), latest)
    return (latest.item for _ in iter(iterator.__next__, False))
