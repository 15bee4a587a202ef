"""Translate messages while a template renders.

The translator is called as Zope and Chameleon call theirs:
`translate(msgid, domain=, mapping=, context=, target_language=, default=)`.
It is the translator that fills in the mapping.
"""

import os
import re
from collections.abc import Callable
from functools import partial
from typing import Any

from talstream.errors import RenderError
from talstream.escaping import context as contexts
from talstream.kinds import Fragment, is_message
from talstream.program.operands import DEFAULT, MISSING, Printer, Sentinel, primitive
from talstream.runtime.messages import PLACEHOLDER, fill, untranslated, with_catalogue
from talstream.runtime.state import State
from talstream.runtime.tal import scope

NAMES = "%names"
PER_RENDER = "__translate"  # a given name that overrides the option, for a request's own language
SPACE = re.compile(r"[ \t\r\n\f]+")
# Round the name of each part, in an element's rendered content. No value can guess it.
PART = f"\ufdd2{os.urandom(8).hex()}\ufdd2"
DOLLAR = f"\ufdd3{os.urandom(8).hex()}\ufdd3"  # stands for a `$` that must not start a placeholder
TOKEN = re.compile("\ufdd0([0-9]+)\ufdd1")  # noncharacters, which no translation holds


def translator(runtime: State) -> Callable[..., Any]:
    options = runtime.routine.program.options
    found = runtime.get(PER_RENDER)
    if found is MISSING and options.dialect == "chameleon" and callable(runtime.get("translate")):
        found = runtime.data.get("translate", MISSING)
    if found is MISSING:
        found = options.translate or runtime.start.program.options.translate or untranslated
    if not callable(found):
        return partial(with_catalogue, found)
    return found  # type: ignore[no-any-return]


def translate(runtime: State, msgid: Any, **keywords: Any) -> Any:
    where = scope.current(runtime)
    language = runtime.get("target_language")
    keywords.setdefault("domain", where.domain)
    keywords.setdefault("context", where.context)
    keywords.setdefault("target_language", None if language is MISSING else language)
    return translator(runtime)(msgid, **keywords)


@primitive("tal.translate_function", runtime=True)
def translate_function(runtime: State) -> Callable[..., Any]:
    return lambda msgid, **keywords: translate(runtime, msgid, **keywords)


def plain(translated: Any, original: Any) -> Any:
    """A translation is text, whatever its type claims, unless the value came back untouched."""
    if translated is not original and isinstance(translated, str):
        return (
            original
            if hasattr(original, "__html__") and translated == original
            else str.__str__(translated)
        )
    return translated


def print_message(runtime: State, value: Any) -> Any:
    if not is_message(value):
        return value
    domain = value.domain or scope.current(runtime).domain
    default = getattr(value, "default", None)
    translated = translate(runtime, value, domain=domain, mapping=value.mapping, default=default)
    return value if translated is None else plain(translated, value)


def print_any(runtime: State, value: Any) -> Any:
    if value is None or value is DEFAULT or isinstance(value, (int, float, bytes)):
        return value
    translated = translate(runtime, value)
    return value if translated is None else plain(translated, value)


PRINTERS = {
    "tal": Printer("tal.print_message", print_message),
    "chameleon": Printer("tal.print_any", print_any),
}


@primitive("tal.translate_value", runtime=True)
def translate_value(runtime: State, value: Any, msgid: str) -> Any:
    """Dynamic content or an attribute. It is escaped afterwards, like any value."""
    if value is None or type(value) is Sentinel or (is_message(value) and not msgid):
        return value
    if not msgid and isinstance(value, str) and not value:
        return value
    if type(value) in (int, float):
        value = str(value)
    default = value if msgid or isinstance(value, str) else None
    translated = translate(runtime, msgid or value, mapping=None, default=default)
    return value if translated is None else plain(translated, value)


@primitive("tal.escaped", runtime=True)
def escaped(runtime: State, text: Any, table: str) -> str:
    """The translation of the author's own text is the author's too: only its markup is escaped."""
    return runtime.escape(text, (table,), None)


@primitive("tal.name_part", runtime=True)
def name_part(runtime: State, text: str, name: str) -> str:
    """Put a part by, and give its placeholder. In a macro that is used elsewhere, there is none."""
    parts = runtime.get(NAMES)
    if parts is MISSING:
        return text
    if parts.setdefault(name, text) != text:
        raise RenderError(f"the message has two different parts named {name!r}; rename one")
    return f"{PART}{name}{PART}"


@primitive("tal.translate_body", runtime=True)
def translate_body(runtime: State, body: str, message: tuple[str, tuple[str, ...], bool]) -> str:
    """An element's rendered content, with a placeholder for each named part. Gives markup."""
    msgid, names, tidy = message
    mapping = dict.fromkeys(names, "") | runtime.get(NAMES)
    body = with_placeholders(body, mapping)
    tidied = SPACE.sub(" ", body).strip(" ")
    default = tidied if tidy else body
    # In `$${amount}` the first dollar is the author's, and so is a part of the catalogue's id.
    if not (msgid := msgid or tidied.replace(f"{DOLLAR}${{", "$${")):
        return default

    def with_mapping(mapping: dict[str, str]) -> str:
        found = translate(runtime, msgid, mapping=mapping or None, default=default)
        text = fill(default, mapping) if found is None else str.__str__(str(found))
        return text.replace(DOLLAR, "$")

    text = with_mapping(dict(mapping))
    program = runtime.routine.program
    if mapping and program.contextual and has_own_markup(text, mapping):
        tokens = {name: f"\ufdd0{index}\ufdd1" for index, name in enumerate(mapping)}
        return placed(runtime, with_mapping(tokens), list(mapping.values())) or text
    return text


def with_placeholders(body: str, mapping: dict[str, str]) -> str:
    """Only the parts are placeholders. A value that looks like one must stay as it is."""

    def disarmed(found: re.Match[str]) -> str:
        return DOLLAR + found[0][1:] if (found[1] or found[2]) in mapping else found[0]

    pieces = body.split(PART)
    for index, piece in enumerate(pieces):
        if index % 2:
            pieces[index] = f"${{{piece}}}"
        elif "$" in piece:
            pieces[index] = piece = PLACEHOLDER.sub(disarmed, piece)
            if piece.endswith("$") and index + 1 < len(pieces):
                pieces[index] = piece[:-1] + DOLLAR
    return "".join(pieces)


def has_own_markup(text: str, mapping: dict[str, str]) -> bool:
    for part in mapping.values():
        if "<" in part:
            text = text.replace(part, " ")
    return "<" in text


def placed(runtime: State, text: str, parts: list[str]) -> str | None:
    """A translation may put a placeholder in an attribute or a script, where what was escaped as
    text is not safe. Then each is escaped for where it is; otherwise None."""
    context = contexts.start(runtime.routine.program.markup)
    written, moved = [], False
    for index, piece in enumerate(TOKEN.split(text)):
        if index % 2 == 0 or int(piece) >= len(parts):
            context, piece = contexts.after_text(context, piece)
        elif contexts.is_text(context):
            piece = parts[int(piece)]
        else:
            prefix, escaper, context = contexts.at_value(context)
            piece = prefix + runtime.escape(Fragment(parts[int(piece)]).spelled(), escaper, None)
            moved = True
        written.append(piece)
    return "".join(written) if moved else None
