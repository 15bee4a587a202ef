# cython: annotation_typing=True
"""Translate messages while a template renders.

The translator is called as Zope and Chameleon call theirs:
`translate(msgid, domain=, mapping=, context=, target_language=, default=)`.
It is the translator that fills in the mapping.
"""

import os
import re
from decimal import Decimal
from functools import partial
from sys import intern
from typing import Any

from talstream.errors import RenderError
from talstream.escaping import context as contexts
from talstream.escaping.values import exact
from talstream.kinds import is_message, kind_of, unescaped
from talstream.program.operands import DEFAULT, MISSING, Printer, Sentinel, primitive
from talstream.runtime import calling
from talstream.runtime.messages import (
    PLACEHOLDER,
    Counted,
    counted,
    fill,
    filled,
    untranslated,
    with_catalogue,
)
from talstream.runtime.stack import Cell
from talstream.runtime.state import State
from talstream.runtime.tal.scope import SCOPE, Scope

NAMES = intern("%names")
PARTS = NAMES  # the same, where compiled code reads it faster
COUNT = "%count"
PER_RENDER = "__translate"  # a given name that overrides the option, for a request's own language
SPACE = re.compile(r"[ \t\r\n\f]+")
# Round the name of each part, in an element's rendered content. No value can guess it.
PART = f"\x7f{os.urandom(8).hex()}\x7f"
DOLLAR = f"\ufdd3{os.urandom(8).hex()}\ufdd3"  # stands for a `$` that must not start a placeholder
TOKEN = re.compile("\ufdd0([0-9]+)\ufdd1")  # noncharacters, which no translation holds
MARKED: dict[str, str] = {}
MOST_LANGUAGES = 200
KEYWORDS = ("domain", "mapping", "context", "target_language", "default")
TOP = Scope()


class Translation:
    """How one routine translates in one render."""

    def __init__(self, runtime: State) -> None:
        self.code = runtime.code
        self.takes_plurals: Any = None
        self.scope_cell, self.language_cell = runtime.cell(SCOPE), runtime.cell("target_language")
        self.given_language = runtime.given("target_language")
        options = runtime.code.routine.program.options
        found = runtime.get(PER_RENDER)
        if (
            found is MISSING
            and options.dialect == "chameleon"
            and callable(runtime.get("translate"))
        ):
            found = runtime.data.get("translate", MISSING)
        if found is MISSING:
            found = options.translate or runtime.start.program.options.translate or untranslated
        self.function = found if callable(found) else partial(with_catalogue, found)

    def scope(self) -> Any:
        return TOP if self.scope_cell.value is MISSING else self.scope_cell.value

    def language(self) -> Any:
        found = self.language_cell.value
        found = self.given_language if found is MISSING else found
        return None if found is MISSING else found


def translation_in(runtime: State) -> Translation:
    known: Translation | None = runtime.translation
    if known is None or known.code is not runtime.code:
        known = runtime.translation = Translation(runtime)
    return known


def takes_plurals(how: Translation) -> Any:
    """Whether the translator has the keywords of `zope.i18n.translate` for them."""
    if how.takes_plurals is None:
        code = getattr(how.function, "__code__", None)
        names = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount] if code else ()
        how.takes_plurals = "msgid_plural" in names
    return how.takes_plurals


def translate(runtime: State, msgid: Any, mapping: Any, default: Any, domain: Any) -> Any:
    how: Translation = translation_in(runtime)
    if how.function is untranslated:
        return filled(msgid, mapping, default)
    scope: Scope = how.scope()
    if type(msgid) is Counted and takes_plurals(how):
        forms = {"msgid_plural": msgid.msgid_plural, "default_plural": msgid.msgid_plural}
        where = {
            "domain": scope.domain,
            "context": scope.context,
            "target_language": how.language(),
        }
        return how.function(
            msgid.singular,
            mapping=mapping,
            default=msgid.default,
            number=msgid.number,
            **forms,
            **where,
        )
    return calling.call_translator(
        how.function,
        msgid,
        domain or scope.domain,
        mapping,
        scope.context,
        how.language(),
        default,
        KEYWORDS,
    )


@primitive("tal.translate_function", runtime=True)
def translate_function(runtime: State) -> Any:
    def in_scope(msgid: Any, **keywords: Any) -> Any:
        how: Translation = translation_in(runtime)
        scope: Scope = how.scope()
        keywords.setdefault("domain", scope.domain)
        keywords.setdefault("context", scope.context)
        keywords.setdefault("target_language", how.language())
        return how.function(msgid, **keywords)

    return in_scope


def plain(translated: Any, original: Any) -> Any:
    """A translation is text, whatever its type claims, unless the value came back untouched."""
    if translated is None or translated is original:
        return original
    if not isinstance(translated, str):
        return translated
    if type(original) is not str and hasattr(original, "__html__") and translated == original:
        return original
    return exact(translated)


def print_message(runtime: State, value: Any) -> Any:
    if not is_message(value):
        return value
    default = getattr(value, "default", None)
    return plain(translate(runtime, value, value.mapping, default, value.domain), value)


def print_any(runtime: State, value: Any) -> Any:
    """Chameleon shows the translator every value but numbers and bytes."""
    if value is None or value is DEFAULT or type(value) is bool:
        return value
    kind = kind_of(value)
    if kind.number or ((kind.binary or kind.proxy) and isinstance(value, bytes)):
        return value
    how: Translation = translation_in(runtime)
    function = how.function
    if function is untranslated:
        if not kind.text and not kind.proxy:
            return value
        if kind.text and not kind.markup and not is_message(value):
            return exact(value)
        return plain(filled(value, None, None), value)
    scope: Scope = how.scope()
    target = how.language()
    return plain(
        function(value, domain=scope.domain, context=scope.context, target_language=target), value
    )


PRINTERS = {
    "tal": Printer("tal.print_message", print_message),
    "chameleon": Printer("tal.print_any", print_any),
}


@primitive("tal.translate_value", runtime=True)
def translate_value(runtime: State, value: Any, msgid: str) -> Any:
    """Dynamic content or an attribute. It is escaped afterwards, like any value."""
    if value is None or type(value) is Sentinel:
        return value
    is_text = isinstance(value, str)
    if not msgid and is_text and (not value or is_message(value)):
        return value
    if type(value) is int or type(value) is float:
        value, is_text = str(value), True
    default = value if msgid or is_text else None
    return plain(translate(runtime, msgid or value, None, default, None), value)


@primitive("tal.escaped", runtime=True)
def escaped(runtime: State, text: Any, table: str) -> Any:
    """The translation of the author's own text is the author's too: only its markup is escaped."""
    return runtime.escape(text, (table,), None)


@primitive("tal.name_part", runtime=True)
def name_part(runtime: State, text: str, name: str) -> str:
    """Put a part by, and give its placeholder. In a macro that is used elsewhere, there is none."""
    cell: Cell = runtime.cell(PARTS)
    if cell.value is MISSING:
        return text
    if cell.value is None:
        cell.value = {}
    parts: dict[Any, Any] = cell.value
    if parts.setdefault(name, text) != text:
        raise RenderError(f"the message has two different parts named {name!r}; rename one")
    if (marked := MARKED.get(name)) is None:
        if len(MARKED) > 1000:
            MARKED.clear()
        marked = MARKED[name] = f"{PART}{name}{PART}"
    return marked


class Message:
    """One `i18n:translate`. Its content is nearly always the same, so what follows is kept."""

    def __init__(
        self, msgid: str, names: tuple[str, ...], tidy: bool, plural: str = "", space: Any = SPACE
    ) -> None:
        self.msgid, self.tidy = msgid, tidy
        self.plural, self.space = plural, space
        self.blanks = dict.fromkeys(names, "")
        self.latest: tuple[Any, ...] = (None, "", "")  # a content, its id and its default text
        self.landings: dict[str, Any] = {}  # by translation

    def read(self, body: str, mapping: Any) -> Any:
        latest = self.latest
        if latest[0] != body:
            text = with_placeholders(body, mapping or {})
            tidied = self.space.sub(" ", text).strip(" ")
            # In `$${amount}` the first dollar is the author's, and so a part of the catalogue's id.
            msgid = self.msgid or tidied.replace(f"{DOLLAR}${{", "$${")
            latest = body, msgid, tidied if self.tidy else text
            if len(body) < 10_000:
                self.latest = latest
        return latest


make_message = primitive("tal.message")(Message)
make_exact_message = primitive("tal.exact_message")(partial(Message, space=re.compile(r"\s+")))


@primitive("tal.translate_message", runtime=True)
def translate_message(runtime: State, body: str, message: Message) -> Any:
    """An element's rendered content, with a placeholder for each named part. Gives markup."""
    mapping = runtime.get(PARTS)
    if message.blanks and (mapping is None or len(mapping) != len(message.blanks)):
        mapping = message.blanks | (mapping or {})
    _, msgid, default = message.read(body, mapping)
    if not msgid:
        return default
    if message.plural:
        msgid = counted(msgid, default, message.plural, runtime.get(COUNT))
        default = default if msgid.number == 1 else message.plural
    text = as_markup(runtime, msgid, mapping.copy() if mapping else None, default)
    if mapping and has_own_markup(text, mapping) and runtime.code.routine.program.contextual:
        tokens = {name: f"\ufdd0{index}\ufdd1" for index, name in enumerate(mapping)}
        return placed(runtime, message, as_markup(runtime, msgid, tokens, default), mapping) or text
    return text


@primitive("tal.count")
def as_count(value: Any) -> Any:
    """gettext knows only whole numbers. A fraction takes a plural, as in "0.5 litres"."""
    try:
        number = abs(Decimal(value) if isinstance(value, str) else value)
        return int(number) if number == int(number) else max(2, int(number) + 1)
    except (ArithmeticError, TypeError, ValueError):
        raise RenderError(f"i18n:count needs a number, not {repr(value)[:60]}") from None


@primitive("tal.translate_body", runtime=True)
def translate_body(runtime: State, body: str, message: tuple[Any, ...]) -> Any:
    """As modules of 0.1.0 call it."""
    return translate_message.function(runtime, body, Message(*message))


def as_markup(runtime: State, msgid: Any, mapping: Any, default: Any) -> str:
    found = translate(runtime, msgid, mapping, default, None)
    text: str = fill(default, mapping) if found is None else exact(str(found))
    return text.replace(DOLLAR, "$") if "\ufdd3" in text else text


def with_placeholders(body: str, mapping: Any) -> str:
    """Only the parts are placeholders. A value that looks like one must stay as it is."""

    def disarmed(found: Any) -> Any:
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


def has_own_markup(text: str, mapping: Any) -> Any:
    """Whether it has a `<` outside its parts."""
    parts: dict[Any, Any] = mapping
    part: str
    at = text.find("<")
    while at >= 0:
        for part in parts.values():
            start = at - part.find("<")
            if 0 <= start <= at and text.startswith(part, start):
                at = text.find("<", start + len(part))
                break
        else:
            return True
    return False


def placed(runtime: State, message: Message, text: str, mapping: Any) -> Any:
    """A translation may put a placeholder in an attribute or a script, where what was escaped as
    text is not safe. Then each is escaped for where it is; otherwise None."""
    steps = message.landings.get(text)
    if steps is None:
        if len(message.landings) > MOST_LANGUAGES:
            message.landings.clear()
        options = runtime.code.routine.program.options
        steps = message.landings[text] = landings(text, len(mapping), options)
    if not steps:
        return None
    parts, written = list(mapping.values()), []
    for fixed, number, escaper in steps:
        written.append(fixed)
        if number is not None:
            part = parts[number]
            written.append(
                part if escaper is None else runtime.escape(unescaped(part), escaper, None)
            )
    return "".join(written)


def landings(text: str, count: int, options: Any) -> list[tuple[Any, ...]]:
    """Fixed text, then a part's number and its escaper. Empty if every part lands in text."""
    context, moved = contexts.start(options.markup, options), False
    steps: list[tuple[Any, ...]] = []
    for index, piece in enumerate(TOKEN.split(text)):
        if index % 2 == 0 or int(piece) >= count:
            context, piece = contexts.after_text(context, piece)
            steps.append((piece, None, None))
        elif contexts.is_text(context):
            steps.append(("", int(piece), None))
        else:
            prefix, escaper, context = contexts.at_value(context)
            steps.append((prefix, int(piece), escaper))
            moved = True
    return steps if moved else []
