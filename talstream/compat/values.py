"""The small classes and functions that programs take from Chameleon to make values for it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from talstream.escaping.values import exact
from talstream.runtime.messages import fill


class Markup(str):
    """Text that is written unescaped."""

    def __html__(self) -> str:
        return str(self)

    def __repr__(self) -> str:
        return f"s'{self}'"


class Symbol(NamedTuple):
    """The shape of a template's `default_marker`."""

    value: Any


class Scope(dict[str, Any]):
    """Variables for an ExpressionEvaluator. A copy sees the globals that are set later."""

    root: "Scope | None" = None

    def __missing__(self, name: str) -> Any:
        if self.root is None:
            raise KeyError(name)
        return self.root[name]

    def __contains__(self, name: object) -> bool:
        return super().__contains__(name) or (self.root is not None and name in self.root)

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default

    def copy(self) -> "Scope":
        copy = Scope(self)
        copy.root = self if self.root is None else self.root
        return copy

    def set_global(self, name: str, value: Any) -> None:
        (self if self.root is None else self.root)[name] = value

    set_local = setLocal = dict.__setitem__
    setGlobal = set_global


def simple_translate(
    msgid: Any,
    domain: str | None = None,
    mapping: Mapping[str, object] | None = None,
    context: Any = None,
    target_language: str | None = None,
    default: Any = None,
) -> Any:
    """The translator that only fills in placeholders."""
    text = getattr(msgid, "default", msgid) if default is None else default
    mapping = getattr(msgid, "mapping", None) if mapping is None else mapping
    return fill(exact(text), mapping) if mapping else text


def fast_translate(
    msgid: Any,
    domain: str | None = None,
    mapping: Mapping[str, object] | None = None,
    context: Any = None,
    target_language: str | None = None,
    default: Any = None,
) -> Any:
    """The translator over zope.i18n. Its `context` is the request."""
    import zope.i18n

    if msgid is None:
        return None
    if context is not None or target_language is not None:
        found = zope.i18n.translate(msgid, domain, mapping, context, target_language, default)
        if found != msgid:
            return found
    if isinstance(msgid, zope.i18n.Message):
        default, mapping = msgid.default, msgid.mapping
    text = str(msgid) if default is None else default
    return zope.i18n.interpolate(text, mapping) if isinstance(text, str) else text
