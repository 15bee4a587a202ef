# cython: annotation_typing=True
"""Attributes whose names are known only while rendering: a mapping in `tal:attributes`."""

import re
from typing import Any

from talstream.errors import RenderError
from talstream.escaping import context as contexts
from talstream.escaping import escapers
from talstream.escaping.escapers import Escaper
from talstream.markup import elements
from talstream.program.operands import DEFAULT, Printer, primitive
from talstream.runtime.buffer import static
from talstream.runtime.state import State

BOOLEANS = {"none": frozenset(), "classic": elements.HTML4_BOOLEANS, "html5": elements.BOOLEANS}
HTML_NAME = re.compile(r"""[^\x00-\x20"'<>/=&`\x7f-\x9f\ud800-\udfff]+""")
XML_NAME = re.compile(r"(?:[^\W\d]|:)[\w:.-]*")

ANY_TAG = "object"  # stands for a tag that is not known yet: all its URL attributes count
QUOTE = static('"')
DELETED = "\ufdd0"

Entries = dict[str, tuple[str, Any]]  # by the name in lower case: the name as given, and the value


def boolean(value: Any, name: Any) -> Any:
    """The value of a boolean attribute, or None to leave it out.

    Zope and Chameleon know only HTML 4's, so templates give the others strings, which stay.
    """
    if isinstance(value, str) and name.lower() not in elements.HTML4_BOOLEANS:
        return value
    return name if value else None


BOOLEAN = primitive("tal.boolean")(boolean)


KEYS: list[dict[str, str]] = [{}, {}]  # of the names that have passed, in HTML and in XML


def checked(name: Any, xml: bool) -> tuple[str, str]:
    """The name as a plain str, and its key."""
    if not isinstance(name, str) or not (XML_NAME if xml else HTML_NAME).fullmatch(name):
        raise RenderError(f"{name!r} cannot be the name of an attribute")
    name = str.__str__(name)
    key = name if xml else name.lower()
    if len(KEYS[xml]) > 1000:
        KEYS[xml].clear()
    if len(name) < 100:
        KEYS[xml][name] = key
    return name, key


@primitive("tal.merge_attributes")
def merge(*operands: Any) -> Entries:
    xml, winners = operands[-1]
    entries: dict[str, Any] = {}
    keys: dict[str, str] = KEYS[xml]
    for mapping in operands[:-1]:
        if mapping is None or mapping is DEFAULT:
            continue
        if type(mapping) is not dict and not hasattr(mapping, "items"):
            raise RenderError(
                f"tal:attributes needs 'name expression', or else a mapping; "
                f"this is of type {type(mapping).__name__}"
            )
        pairs: dict[Any, Any] = mapping if type(mapping) is dict else dict(mapping.items())
        for name, value in pairs.items():
            key = keys.get(name) if type(name) is str else None
            if key is None:
                name, key = checked(name, xml)
            if key not in winners and value is not DEFAULT:
                entries[key] = (name, value)
    return entries


@primitive("tal.has_attribute")
def has(entries: Entries, key: str) -> bool:
    return key in entries


def escaper_for(program: Any, tag: str, name: str) -> tuple[str, ...]:
    try:
        context = contexts.in_attribute(program.markup, tag, name, program.options)
        return contexts.at_value(context)[1]
    except contexts.Unsafe as unsafe:
        raise RenderError(str(unsafe)) from None


@primitive("tal.spell_attributes", runtime=True)
def spell(
    runtime: State, entries: dict[str, Any], style: tuple[str, Any, str], printer: Printer
) -> str:
    """It writes them itself, and gives nothing more to write."""
    program = runtime.code.routine.program
    known: dict[Any, Any] | None = program.cache.get(style)
    if known is None or len(known) > 1000:
        program.remember(style, known := {})
    for key, entry in entries.items():
        name, value = entry
        if (how := known.get(name)) is None:
            how = known[name] = how_to_spell(program, style, key, name)
        escaper: Escaper
        opening, is_boolean, escaper = how
        if is_boolean:
            value = boolean(value if type(style[1]) is str else bool(value), name)
        if value is not None:
            text = escaper.text(value, printer, runtime)
            runtime.out.write(opening)
            runtime.out.write_text(text, escaper.table if type(text) is str else 0)
            runtime.out.write(QUOTE)
        elif style[2]:
            runtime.out.write_text(f' {name}="{style[2]}"', 0)
    return ""


def how_to_spell(program: Any, style: tuple[str, Any, str], key: Any, name: Any) -> Any:
    """The style has a key of BOOLEANS; or, from an exact flavour, the names themselves."""
    is_exact = type(style[1]) is not str
    classic = ("markup", "double") if is_exact else ("double",)
    stages = escaper_for(program, style[0], key) if program.contextual else classic
    is_boolean = name in style[1] if is_exact else key in BOOLEANS[style[1]]
    return static(f' {name}="'), is_boolean, escapers.escaper(stages)
