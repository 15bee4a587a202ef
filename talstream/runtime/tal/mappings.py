# cython: annotation_typing=True
"""Attributes whose names are known only while rendering: a mapping in `tal:attributes`."""

import re
from typing import Any

from talstream.errors import RenderError
from talstream.escaping import context as contexts
from talstream.markup import elements
from talstream.program.operands import DEFAULT, Printer, primitive
from talstream.runtime.state import State

BOOLEANS = {"none": frozenset(), "classic": elements.HTML4_BOOLEANS, "html5": elements.BOOLEANS}
HTML_NAME = re.compile(r"""[^\x00-\x20"'<>/=&`\x7f-\x9f\ud800-\udfff]+""")
XML_NAME = re.compile(r"(?:[^\W\d]|:)[\w:.-]*")

ANY_TAG = "object"  # stands for a tag that is not known yet: all its URL attributes count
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
        for name, value in mapping.items():
            key = keys.get(name) if type(name) is str else None
            if key is None:
                name, key = checked(name, xml)
            if key not in winners and value is not DEFAULT:
                entries[key] = (name, value)
    return entries


@primitive("tal.has_attribute")
def has(entries: Entries, key: str) -> bool:
    return key in entries


def escaper_for(program: Any, tag: str, name: str) -> Any:
    escaper = program.cache.get((tag, name, "attribute"))
    if escaper is None:
        escaper = new_escaper(program, tag, name)
        program.remember((tag, name, "attribute"), escaper)
    return escaper


def new_escaper(program: Any, tag: str, name: str) -> tuple[str, ...]:
    try:
        return contexts.at_value(contexts.in_attribute(program.markup, tag, name, program.options))[
            1
        ]
    except contexts.Unsafe as unsafe:
        raise RenderError(str(unsafe)) from None


@primitive("tal.spell_attributes", runtime=True)
def spell(
    runtime: State, entries: dict[str, Any], style: tuple[str, str, str], printer: Printer
) -> str:
    tag, booleans, deleted = style
    program, written = runtime.code.routine.program, []
    contextual, flags = program.contextual, BOOLEANS[booleans]
    for key, (name, value) in entries.items():
        if key in flags:
            value = boolean(value, name)
        if value is not None:
            escaper = escaper_for(program, tag, key) if contextual else ("double",)
            written.append(f' {name}="{runtime.escape(value, escaper, printer)}"')
        elif deleted:
            written.append(f' {name}="{deleted}"')
    return "".join(written)
