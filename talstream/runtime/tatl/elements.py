# cython: binding=False, always_allow_keywords=False, optimize.unpack_method_calls=False
"""`tag`, `attrs` and `contents`: the built-ins that make and change elements.

Values stay text here too. Names are checked, an attribute's value is escaped for that attribute,
and only markup is ever taken for an element.
"""

import re
import sys
from typing import Any

from markupsafe import Markup

from talstream.errors import RenderError
from talstream.escaping import context as contexts
from talstream.escaping import escapers
from talstream.escaping.tables import TABLES
from talstream.escaping.values import source_of
from talstream.kinds import Fragment, is_markup
from talstream.markup import elements
from talstream.markup.elements import BOOLEANS
from talstream.program.operands import IN_ELEMENT, MISSING
from talstream.runtime.buffer import new_buffer
from talstream.runtime.state import State
from talstream.runtime.tatl import values
from talstream.runtime.tatl.values import PRINTER

ALL, RAW, MOST_RULES = sys.maxsize // 2, TABLES["raw"], 100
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
    return source_of(value) if is_markup(value) else None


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


def tag(runtime: State, name: Any, attributes: Any = None, inner: Any = MISSING) -> Fragment:
    """Either of the last two may be left out."""
    if inner is MISSING and values.sort_of(attributes) != values.MAP:
        attributes, inner = None, attributes
    name, out = values.text(name), new_buffer(ALL)
    element = element_for(runtime.routine.program, name)
    if not element.is_checked:
        if name.lower() not in ("svg", "math"):  # they change how markup is read, but only inside
            runtime.escape(name, ("tag-name", "raw"), None)
        element.is_checked = True
    inner = values.printed(runtime, inner)
    out.write_text(element.opening, RAW)
    for rule, value in element.settings(attributes).values():
        write_attribute(runtime, out, rule, value)
    out.write_text(">", RAW)
    if not element.is_void:
        is_text = type(inner) is str
        out.write_text(inner if is_text else source_of(inner), element.table if is_text else RAW)
        out.write_text(element.closing, RAW)
    elif values.source(runtime, inner):
        raise RenderError(f"<{name}> cannot have content; give tag only its attributes")
    return values.fragment(out.take_text(ALL))


def attrs(runtime: State, attributes: Any, inner: Any) -> Fragment | None:
    """Set attributes of the outer element. Null and false remove one."""
    source = markup_of(inner)
    if not (source.strip(values.WHITE_SPACE) if source else inner):
        return None
    start = START_TAG.match(source or "")
    if source is None or start is None:
        raise RenderError("attrs needs an element, such as the output of a def or a set")
    element, out = element_for(runtime.routine.program, start["name"]), new_buffer(ALL)
    settings = element.settings(attributes)
    names = set(settings)
    out.write_text(start["head"], RAW)
    for old in ATTRIBUTE.finditer(start["attributes"]):
        name = old[1] if element.is_xml else old[1].lower()
        if name not in names:
            out.write_text(old[0], RAW)
        elif name in settings:
            rule, value = settings.pop(name)
            write_attribute(runtime, out, rule, value)
    for rule, value in settings.values():
        write_attribute(runtime, out, rule, value)
    return values.fragment(out.take_text(ALL) + source[start.start("tail") :])


def write_attribute(runtime: State, out: Any, rule: "Rule", value: Any) -> None:
    if rule.is_boolean:
        value = rule.name if values.ready(value) else None
    if not values.is_empty(value):
        if type(value) is int and rule.escaper.ints:
            value = str(value)
        elif type(value) is not str or not rule.escaper.direct:
            value = values.for_script(runtime, value) if rule.is_script else value
            value = rule.escaper.text(value, PRINTER, runtime)
        out.write_text(rule.opening, RAW)
        out.write_text(value, rule.escaper.table if type(value) is str else RAW)
        out.write_text('"', RAW)


def element_for(program: Any, name: str) -> "Element":
    element: Element | None = program.cache.get(key := ("tatl.element", name))
    if element is None:
        program.remember(key, element := Element(program.options, name))
    return element


class Element:
    """What is worked out once for a name."""

    def __init__(self, options: Any, name: str) -> None:
        self.options, self.name, self.is_xml = options, name.lower(), options.markup == "xml"
        self.opening, self.closing = f"<{name}", f"</{name}>"
        self.is_void, self.is_checked = self.name in elements.VOID and not self.is_xml, False
        self.table = TABLES[IN_ELEMENT[options.markup]]
        self.rules: dict[str, Rule] = {}

    def settings(self, attributes: Any) -> dict[str, tuple["Rule", Any]]:
        """Each attribute's rule and value, by its name as the markup compares it."""
        found = {}
        if values.sort_of(attributes) == values.MAP:
            for key, value in values.entries(attributes):
                if (rule := self.rules.get(name := values.text(key))) is None:
                    self.rules = self.rules if len(self.rules) < MOST_RULES else {}
                    rule = self.rules[name] = Rule(self, name)
                found[rule.folded] = rule, value
        elif not values.is_empty(attributes):
            raise RenderError("attributes must be given as a map")
        return found


class Rule:
    """How an attribute is written. XML may be XHTML or SVG under any prefix, so it is as HTML."""

    def __init__(self, element: Any, name: str) -> None:
        if not NAME.fullmatch(name):
            raise RenderError(f"{name[:60]!r} cannot be an attribute's name")
        lower, options, is_xml = name.lower(), element.options, element.is_xml
        is_link = lower.endswith(":href") and not contexts.types_of(options).language(lower)
        names = element.name.rpartition(":")[2], "href" if is_link else lower
        stages = contexts.at_value(contexts.in_attribute("html", *names, options))[1]
        self.name, self.opening, self.folded = name, f' {name}="', name if is_xml else lower
        self.is_boolean, self.is_script = lower in BOOLEANS and not is_xml, "json" in stages[0]
        self.escaper = escapers.escaper((*stages[:-1], "xml-double" if is_xml else "double"))
