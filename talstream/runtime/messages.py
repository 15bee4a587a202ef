"""Messages and their placeholders, for translators and for those who call them."""

import re
from collections.abc import Mapping
from typing import Any

from talstream.kinds import is_message

PLACEHOLDER = re.compile(r"(?<!\$)\$(?:\{([^\W\d][\w-]*)\}|([A-Za-z][\w-]*))")


def fill(text: str, mapping: Mapping[str, Any] | None) -> str:
    """Put a mapping's values for `${name}` and `$name`."""
    if not mapping:
        return text
    return PLACEHOLDER.sub(lambda found: str(mapping.get(found[1] or found[2], found[0])), text)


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
