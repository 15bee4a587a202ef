# cython: binding=False, always_allow_keywords=False, optimize.unpack_method_calls=False
"""`tag`, `attrs` and `contents`: the built-ins that make and change elements.

Values stay text here too. Names are checked, an attribute's value is escaped for that attribute,
and only markup is ever taken for an element.
"""

import re
from typing import Any

from markupsafe import Markup

from talstream.errors import RenderError
from talstream.escaping import context as contexts
from talstream.kinds import Fragment, is_markup
from talstream.markup import elements
from talstream.markup.elements import BOOLEANS
from talstream.runtime.state import State
from talstream.runtime.tatl import values

SPACE = r"[\t\n\f\r ]"
ATTRIBUTE = re.compile(
    rf"""[\t\n\f\r /]*+([^\t\n\f\r />][^\t\n\f\r />=]*+)"""
    rf"""(?:{SPACE}*+={SPACE}*+(?:"[^"]*+"|'[^']*+'|[^\t\n\f\r >]*+))?"""
)
START_TAG = re.compile(
    rf"(?P<head>{SPACE}*+<(?P<name>[^\t\n\f\r />!?][^\t\n\f\r />]*+))"
    rf"(?P<attributes>(?:{ATTRIBUTE.pattern})*+)(?P<tail>[\t\n\f\r /]*+>)"
)
END_OF_TAG = re.compile(rf"([^\t\n\f\r >]*+){SPACE}*+>{SPACE}*+")
NAME = re.compile(r"[:A-Z_a-z\xc0-\ud7ff][-.0-:A-Z_a-z\xb7\xc0-\ud7ff]*")


def markup_of(value: Any) -> str | None:
    return values.html_of(value) if is_markup(value) else None


def contents(runtime: State, inner: Any) -> Any:
    """What is inside the outer element. That of a script or a title is text, not markup."""
    source = markup_of(inner)
    start = START_TAG.match(source or "")
    if source is None or start is None:
        return inner
    name, rest = start["name"].lower(), source[start.end() :]
    before, opener, end = rest.rpartition("</")
    if opener and (found := END_OF_TAG.fullmatch(end.lower())) and found[1] == name:
        rest = before
    if name in ("script", "style"):
        return rest
    rest = rest.replace("<", "&lt;") if name in elements.TEXTUAL else rest
    return str.__new__(Fragment if type(inner) is Fragment else Markup, rest)


def tag(runtime: State, name: Any, *operands: Any) -> Fragment:
    """`tag(name, attributes, inner)`. Either of the last two may be left out."""
    if len(operands) < 2:
        has_attributes = operands and values.sort_of(operands[0]) == values.MAP
        operands = (*operands, None) if has_attributes else (None, *operands, None)
    name = values.text(name)
    if name.lower() not in ("svg", "math"):  # they change how markup is read, but only to their end
        name = runtime.escape(name, ("tag-name", "raw"), None)
    inner = values.source(runtime, values.printed(runtime, operands[1]))
    start = f"<{name}{''.join(spelled(runtime, name, operands[0]).values())}>"
    is_void = name.lower() in elements.VOID and not is_xml(runtime)
    if is_void and inner:
        raise RenderError(f"<{name}> cannot have content; give tag only its attributes")
    return values.fragment(start if is_void else f"{start}{inner}</{name}>")


def attrs(runtime: State, attributes: Any, inner: Any) -> Fragment | None:
    """Set attributes of the outer element. Null and false remove one."""
    source = markup_of(inner)
    if not (source.strip(values.WHITE_SPACE) if source else inner):
        return None
    start = START_TAG.match(source or "")
    if source is None or start is None:
        raise RenderError("attrs needs an element, such as the output of a def or a set")
    written = spelled(runtime, start["name"], attributes)
    names, kept = set(written), []
    for old in ATTRIBUTE.finditer(start["attributes"]):
        name = old[1] if is_xml(runtime) else old[1].lower()
        kept.append(written.pop(name, "") if name in names else old[0])
    return values.fragment(
        "".join([start["head"], *kept, *written.values(), source[start.start("tail") :]])
    )


def is_xml(runtime: State) -> bool:
    return runtime.routine.program.markup == "xml"


def spelled(runtime: State, element: str, attributes: Any) -> dict[str, str]:
    """The markup for each attribute, by its name."""
    if values.is_empty(attributes):
        return {}
    if values.sort_of(attributes) != values.MAP:
        raise RenderError("attributes must be given as a map")
    written, xml = {}, is_xml(runtime)
    for key, value in values.entries(attributes):
        name = values.text(key)
        if not NAME.fullmatch(name):
            raise RenderError(f"{name[:60]!r} cannot be an attribute's name")
        if name.lower() in BOOLEANS and not xml:
            value = name if values.ready(value) else None
        stages = encoders(runtime.routine.program, element.lower(), name.lower())
        escaper = (*stages, "xml-double" if xml else "double")
        shown = values.for_script(runtime, value) if escaper[0].startswith("json") else value
        text = runtime.escape(shown, escaper, values.PRINTER)
        written[name if xml else name.lower()] = f' {name}="{text}"' * (not values.is_empty(value))
    return written


def encoders(program: Any, element: str, name: str) -> Any:
    """XML may be XHTML or SVG under any prefix, so it gets HTML's rules too."""
    key = (element, name, "encoders")
    if key not in program.cache:
        if name.endswith(":href") and not contexts.types_of(program.options).language(name):
            name = "href"
        place = contexts.in_attribute("html", element.rpartition(":")[2], name, program.options)
        program.remember(key, contexts.at_value(place)[1][:-1])
    return program.cache[key]
