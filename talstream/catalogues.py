"""A translator over gettext's catalogues."""

import os
from functools import lru_cache
from typing import Any

from talstream.kinds import is_message
from talstream.runtime.messages import with_catalogue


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
    return gettext.translation(domain, folder, folders_for(folder, language), fallback=True)


def folders_for(folder: str, language: str) -> list[str]:
    """Those for `zh-hant-tw`, `zh-hant`, `zh-tw` and `zh`, in any case and with `_` or `-`."""
    try:
        there = {name.lower().replace("-", "_"): name for name in sorted(os.listdir(folder))}
    except OSError:
        return []
    tags = language.lower().replace("-", "_").split("_")
    wanted = [tags[:count] for count in range(len(tags), 1, -1)] + [tags[::2][:2]]
    found = [there[name] for name in map("_".join, wanted) if name in there and "_" in name]
    return [*found, language.replace("-", "_"), *filter(None, [there.get(tags[0])])]
