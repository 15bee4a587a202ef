"""Messages and their placeholders, for translators and for those who call them."""

import re
from typing import Any

from talstream.escaping.values import exact
from talstream.kinds import is_message

PLACEHOLDER = re.compile(r"(?<!\$)\$(?:\{([^\W\d][\w-]*)\}|([A-Za-z][\w-]*))")
MOST_KEPT = 2000
LONGEST_KEPT = 1000
SPLIT: dict[str, list[Any]] = {}


def split(text: str) -> list[Any]:
    """The fixed parts, and between them each placeholder's name and source."""
    parts = SPLIT.get(text)
    if parts is None:
        parts, start = [], 0
        for found in PLACEHOLDER.finditer(text):
            parts += [text[start : found.start()], (found[1] or found[2], found[0])]
            start = found.end()
        parts.append(text[start:])
        if len(SPLIT) > MOST_KEPT:
            SPLIT.clear()
        if len(text) <= LONGEST_KEPT:
            SPLIT[text] = parts
    return parts


def fill(text: Any, mapping: Any) -> Any:
    """Put a mapping's values for `${name}` and `$name`."""
    if not mapping:
        return text
    parts = list(split(text))
    for index in range(1, len(parts), 2):
        name, source = parts[index]
        parts[index] = str(mapping.get(name, source))
    return "".join(parts)


class Counted(str):
    """A message with a plural. As a str it is the English form, for translators that know none."""

    singular: str
    default: str
    msgid_plural: str
    number: int


def counted(singular: str, default: str, plural: str, number: int) -> Counted:
    message = Counted(singular if number == 1 else plural)
    message.singular, message.default = singular, default
    message.msgid_plural, message.number = plural, number
    return message


def has_plural(msgid: Any) -> bool:
    if type(msgid) is str or getattr(msgid, "msgid_plural", None) is None:
        return False
    return getattr(msgid, "number", None) is not None


def untranslated(
    msgid: Any,
    mapping: Any = None,
    default: Any = None,
    domain: Any = None,
    context: Any = None,
    target_language: Any = None,
    **others: Any,
) -> Any:
    """The translator that only fills in placeholders."""
    return filled(msgid, mapping, default)


def filled(msgid: Any, mapping: Any, default: Any) -> Any:
    if has_plural(msgid) and msgid.number != 1:
        default = getattr(msgid, "default_plural", None) or msgid.msgid_plural
    if is_message(msgid):
        mapping = mapping or msgid.mapping
        default = getattr(msgid, "default", None) if default is None else default
    text = msgid if default is None else default
    return fill(exact(text), mapping) if isinstance(text, str) else text


def with_catalogue(
    catalogue: Any,
    msgid: Any,
    mapping: Any = None,
    default: Any = None,
    domain: Any = None,
    context: Any = None,
    target_language: Any = None,
    **others: Any,
) -> Any:
    """Translate with one catalogue: anything with `gettext`, and its kin as they are needed."""
    is_text = isinstance(msgid, str)
    if not is_text or not msgid:
        return msgid
    key, context = exact(msgid), getattr(msgid, "context", None) or context
    if has_plural(msgid):
        forms = getattr(msgid, "singular", key), exact(msgid.msgid_plural), msgid.number
        found = catalogue.npgettext(context, *forms) if context else catalogue.ngettext(*forms)
        if found != forms[msgid.number != 1]:
            return fill(exact(found), mapping or getattr(msgid, "mapping", None))
        return filled(msgid, mapping, default)
    found = catalogue.pgettext(context, key) if context else catalogue.gettext(key)
    return filled(msgid, mapping, default if found == key else found)
