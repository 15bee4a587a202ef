"""Ready-made translators: one that only fills in placeholders, and gettext's catalogues."""

import os
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

PLACEHOLDER = re.compile(r"(?<!\$)\$(?:\{([^\W\d][\w-]*)\}|([A-Za-z][\w-]*))")


def fill(text: str, mapping: Mapping[str, Any] | None) -> str:
    """Put a mapping's values for `${name}` and `$name`."""
    if not mapping:
        return text
    return PLACEHOLDER.sub(lambda found: str(mapping.get(found[1] or found[2], found[0])), text)


def is_message(value: Any) -> bool:
    """A zope.i18nmessageid Message, a translationstring TranslationString, or their like."""
    return isinstance(value, str) and hasattr(value, "domain") and hasattr(value, "mapping")


def untranslated(msgid: Any, mapping: Any = None, default: Any = None, **_: Any) -> Any:
    if is_message(msgid):
        mapping = mapping or msgid.mapping
        default = getattr(msgid, "default", None) if default is None else default
    text = msgid if default is None else default
    return fill(str.__str__(text), mapping) if isinstance(text, str) else text


def with_catalogue(catalogue: Any, msgid: Any, **keywords: Any) -> Any:
    """Translate with one catalogue: anything that has `gettext`, and `pgettext` for contexts."""
    if not isinstance(msgid, str) or not msgid:
        return msgid
    key, context = str.__str__(msgid), getattr(msgid, "context", None) or keywords.get("context")
    found = catalogue.pgettext(context, key) if context else catalogue.gettext(key)
    if found != key:
        keywords["default"] = found
    return untranslated(msgid, **keywords)


class Catalogues:
    """A `translate=` function over a folder of `LANGUAGE/LC_MESSAGES/DOMAIN.mo` files.

    `i18n:domain` picks the file, and the template's `target_language` the folder. `domain` and
    `language` are used where the template gives none.

    >>> Catalogues("locale", domain="shop")("Hello ${who}", mapping={"who": "you"})
    'Hello you'
    """

    def __init__(
        self, folder: str | os.PathLike[str], domain: str = "messages", language: str | None = None
    ) -> None:
        self._folder = os.path.abspath(folder)
        self._domain = domain
        self._language = language

    def __call__(self, msgid: Any, **keywords: Any) -> Any:
        domain = (msgid.domain if is_message(msgid) else None) or keywords.get("domain")
        language = keywords.get("target_language") or self._language
        catalogue = opened(self._folder, domain or self._domain, str(language or ""))
        return with_catalogue(catalogue, msgid, **keywords)


@lru_cache(maxsize=256)
def opened(folder: str, domain: str, language: str) -> Any:
    import gettext

    # Both names can come from a request, and become parts of a path.
    if not language or any(mark in domain + language for mark in ("/", "\\", "..", "\0")):
        return gettext.NullTranslations()
    return gettext.translation(domain, folder, [language.replace("-", "_")], fallback=True)
