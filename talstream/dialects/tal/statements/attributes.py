# cython: binding=False, infer_types=True, optimize.unpack_method_calls=False
"""Write a start tag's attributes: kept, set by `tal:attributes`, interpolated or translated.

An attribute that is set keeps its place in the tag. New ones follow, in the statement's order.
"""

import re
from typing import Any

from talstream.dialects.tal.element import Element
from talstream.dialects.tal.expressions import parser
from talstream.dialects.tal.expressions.emitter import Expression
from talstream.dialects.tal.expressions.nodes import Constant, String
from talstream.dialects.tal.statements import i18n
from talstream.dialects.tal.statements.compilation import Compilation
from talstream.markup import elements, unescape
from talstream.markup.events import Attribute
from talstream.program import ops
from talstream.program.operands import DEFAULT, IN_QUOTE
from talstream.program.routine import Label, Place
from talstream.runtime.tal import exact, mappings

NAMED = re.compile(r"((?:[\w:@.-]|(?<=\w)\[\w*\](?=\s+[\w'\"(]))*[\w\]])\s+(?=[^\s|])")
# As Vue, Angular and Lit have them: #default *ngIf ?open [value] [(ngModel)] (click) v-slot:[key]
BOUND = re.compile(
    r"([#*?][\w:.\[\]-]+|\[\(?@?[\w.%-]+\)?\]|\(@?[\w:.-]+\)|[\w-]*[:@.]\[[\w.]+\][\w.-]*)\s+(?=[^\s|])"
)
GOES_ON = re.compile(r"(if|or|and|in|is|not\s+in)\b|[(\[.]|[-+*/%&^<>=!]+\s")  # a Python expression
SETTERS = frozenset({"tal:attributes", "i18n:attributes"})
MAPPED = "%mapped"


class Setting:
    def __init__(
        self, name: str, expression: Expression, place: Place, structure: bool = False
    ) -> None:
        self.name = name  # as it is to be written; "" for a mapping of attributes
        self.expression = expression
        self.place = place
        self.structure = structure
        self.after_mapping = False  # so it wins over the mapping


def settings_of(
    compiler: Compilation, element: Element
) -> tuple[dict[str, Setting], list[Setting]]:
    """What `tal:attributes` sets by name, and its mappings."""
    named: dict[str, Setting] = {}
    unnamed: list[Setting] = []
    argument, fault = element.statements.get("tal:attributes"), compiler.builder.fault
    for clause in argument.clauses() if argument else ():
        found = bound_name(compiler, clause.text) or NAMED.match(clause.text)
        if found is None or is_expression(compiler, found[1], clause.text[found.end() :]):
            if compiler.strict:
                fault(clause.fault("an attribute's name and then an expression are needed"))
            else:
                unnamed.append(Setting("", compiler.parse(clause), clause.place))
            continue
        key = found[1] if compiler.markup == "xml" else found[1].lower()
        if key in named:
            fault(clause.fault(f"the attribute {found[1]} is set twice; keep one"))
        if compiler.markup == "xml" and not mappings.XML_NAME.fullmatch(key):
            fault(clause.fault(f"{key!r} cannot be the name of an attribute in XML"))
        rest, structure = clause.after(found.end()), False
        if rest.text.startswith("structure"):
            rest, structure = rest.without_keyword()
        expression = compiler.parse(rest)
        named[key] = Setting(found[1], expression, compiler.builder.place, structure)
        named[key].after_mapping = bool(unnamed)
    return named, unnamed


def bound_name(compiler: Compilation, text: str) -> re.Match[str] | None:
    """Brackets are a name's unless they begin an expression, as in `(if) extra` or `(a) or b`."""
    found = BOUND.match(text)
    if found is None or text[0] not in "([":
        return found
    if text[0] == "(" and found[1][1:-1] in parser.KNOWN_MODIFIERS:
        return None
    is_python = compiler.flavour.default_type == "python"
    return None if is_python and GOES_ON.match(text, found.end()) else found


def is_expression(compiler: Compilation, word: str, rest: str) -> bool:
    """Whether what looks like a name begins an expression, as in `python:a or b`."""
    prefix, colon, _ = word.partition(":")
    if colon and prefix in compiler.types:
        return True
    return compiler.flavour.default_type == "python" and rest.startswith(("if ", "or ", "and "))


def are_plain(compiler: Compilation, element: Element) -> bool:
    """Whether the attributes go out as they are, unless a statement sets them."""
    if compiler.options.implicit_i18n_attributes:
        return False
    if compiler.interpolating or compiler.exact:
        for each in element.attributes:
            if "${" in (each.source or ""):
                return False
    return True


def spaced(compiler: Compilation, attribute: Attribute) -> str:
    """An attribute may follow a quote with no space, and that one may have been a statement."""
    source = attribute.source or ""
    return trimmed(compiler, source) if source[:1].isspace() else f" {source}"


def trimmed(compiler: Compilation, text: str) -> str:
    """A part of a tag, with a space for the line breaks at its start, if the flavour says so."""
    if not compiler.rewrites_tags or not compiler.flavour.trims_attribute_space:
        return text
    rest = text.lstrip()
    last_break = text.rfind("\n", 0, len(text) - len(rest))
    if last_break < 0:
        return text
    return " " + (rest if text[0] == "\n" else text[last_break + 1 :])


def booleans(compiler: Compilation, element: Element) -> Any:
    """Which attributes are boolean here: a key of `mappings.BOOLEANS`, or the flavour's names."""
    flavour = compiler.flavour
    if flavour.booleans is not None:
        return flavour.xml_booleans if compiler.markup == "xml" else flavour.booleans
    if compiler.markup == "xml" and element.event.namespace != elements.HTML:
        return "none"
    return "html5" if compiler.contextual else "classic"


def write(compiler: Compilation, element: Element) -> None:
    builder = compiler.builder
    if SETTERS.isdisjoint(element.statements) and are_plain(compiler, element):
        for attribute in element.attributes:
            builder.text(spaced(compiler, attribute))
        return
    named, unnamed = settings_of(compiler, element)
    messages = {}
    if "i18n:attributes" in element.statements or compiler.options.implicit_i18n_attributes:
        messages = i18n.attribute_messages(compiler, element)
    if unnamed:
        gather(compiler, named, unnamed)
    written = set()
    last = {each.name: each for each in element.attributes} if compiler.exact else {}
    for attribute in element.attributes:
        key = attribute.name
        if key in written and key in named and not last:
            continue  # a duplicate, which would come into force if the first were deleted
        setting = named.get(key) if last.get(key, attribute) is attribute else None
        overridden = unless_mapped(compiler, key) if unnamed else None
        writer = Writer(compiler, element, attribute, messages.get(key))
        writer.keep() if setting is None else writer.set(setting)
        if overridden:
            builder.mark(overridden)
        written.add(key)
    for key, setting in named.items():
        if unnamed and setting.after_mapping:
            spill(compiler, element)
            unnamed = []
        if key not in written:
            overridden = unless_mapped(compiler, key) if unnamed else None
            Writer(compiler, element, None, messages.get(key)).set(setting)
            if overridden:
                builder.mark(overridden)
    if unnamed:
        spill(compiler, element)
    for key, msgid in messages.items():
        if (
            key not in written
            and key not in named
            and (msgid or is_listed(compiler, element, key.lower()))
        ):
            default = key if compiler.flavour.absent_attribute_is_its_name else msgid
            Writer(compiler, element, None, msgid).set(
                Setting(key, Constant(default), element.place)
            )


def is_listed(compiler: Compilation, element: Element, key: str) -> bool:
    """Chameleon makes up an attribute that `i18n:attributes` names, even with no message id."""
    listed = element.statements.get("i18n:attributes")
    return compiler.exact and listed is not None and key in re.split(r"[\s;]+", listed.text.lower())


def gather(compiler: Compilation, named: dict[str, Setting], unnamed: list[Setting]) -> None:
    builder = compiler.builder
    for index, setting in enumerate(unnamed):
        if index:
            builder.emit(ops.PUSH)
        builder.place = setting.place
        setting.expression.emit(compiler)
    winners = tuple([key for key, setting in named.items() if setting.after_mapping])
    builder.apply(mappings.merge, (compiler.markup == "xml", winners), operands=len(unnamed))
    builder.emit(ops.BIND, MAPPED)


def unless_mapped(compiler: Compilation, key: str) -> Label:
    compiler.builder.emit(ops.LOAD, MAPPED, None)
    compiler.builder.apply(mappings.has, key)
    return compiler.builder.jump(ops.JUMP_IF_TRUE)


def spill(compiler: Compilation, element: Element, tag: str = "", deleted: str = "") -> None:
    builder = compiler.builder
    argument = element.statements["tal:attributes"]
    builder.place = argument.place
    builder.emit(ops.LOAD, MAPPED, None)
    flags = booleans(compiler, element)
    flags = flags if type(flags) is str else tuple(sorted(flags))
    style = (tag or element.event.name, flags, deleted)
    builder.apply(mappings.spell, style, compiler.printer)
    builder.emit(ops.MARKUP)
    builder.emit(ops.UNBIND)


def collect_changes(compiler: Compilation, element: Element) -> None:
    """Leave as the value a tag of just the attributes that are set, for `replace` to carry over."""
    builder = compiler.builder
    named, unnamed = settings_of(compiler, element)
    builder.emit(ops.CAPTURE)
    builder.text(f"<{mappings.ANY_TAG}")
    if unnamed:
        gather(compiler, named, unnamed)
        spill(compiler, element, mappings.ANY_TAG, mappings.DELETED)
    for setting in named.values():
        Writer(compiler, element, None, None, mappings.DELETED).set(setting)
    builder.text(">")
    builder.emit(ops.COLLECT)


def with_default(expression: Expression, text: str) -> Expression:
    """In Chameleon's `string:${default} more`, `default` is what the template has."""
    if not isinstance(expression, String):
        return expression
    parts = expression.parts
    return String([text if getattr(p, "is_default", False) else p for p in parts])


class Writer:
    """Writes one attribute. `original` is the one in the template, if it has one."""

    def __init__(
        self,
        compiler: Compilation,
        element: Element,
        original: Attribute | None,
        msgid: str | None,
        deleted: str = "",
    ) -> None:
        self.compiler = compiler
        self.builder = compiler.builder
        self.element = element
        self.original = original
        self.msgid = msgid  # None if it is not translated; "" if its value is the message id
        self.deleted = deleted  # the value that marks a deletion, if that must be said
        source = spaced(compiler, original) if original else " "
        self.space = source[: len(source) - len(source.lstrip())]
        keeps_quote = original and compiler.flavour.keeps_quotes
        self.quote = (original.quote if original and keeps_quote else "") or '"'

    def opening(self, name: str) -> str:
        original = self.original
        if self.compiler.exact and original is not None and original.quote:
            equals = (original.source or "").lstrip()[len(name) : -len(original.raw or "") - 2]
            return f"{self.space}{name}{equals}{self.quote}"
        return f"{self.space}{name}={self.quote}"

    def is_boolean(self, name: str) -> bool:
        flags = booleans(self.compiler, self.element)
        return name.lower() in mappings.BOOLEANS[flags] if type(flags) is str else name in flags

    def keep(self) -> None:
        """As the template has it, interpolated and translated."""
        original, compiler = self.original, self.compiler
        if original is None:
            return
        parts = compiler.interpolated(self.element, original)
        name = original.written_name
        translates = self.msgid is not None and compiler.exact and not compiler.contextual
        if translates and parts and not is_listed(compiler, self.element, original.name.lower()):
            if i18n.translate_named(compiler, original.raw or "", parts, IN_QUOTE[self.quote]):
                self.write_markup(name)
                return
            self.msgid, translates = None, False
        if translates and original.raw is not None:
            self.translate(name, parts or [original.raw])
        elif parts is None and (self.msgid is None or not (original.value or self.msgid)):
            self.builder.text(spaced(compiler, original))
        elif parts is None:
            self.set(Setting(name, String([original.value]), self.element.place), False)
        elif len(parts) == 1 and not isinstance(parts[0], str):
            self.set(Setting(name, *parts[0]), False)
        elif self.msgid is not None or (compiler.exact and self.is_boolean(name)):
            pieces = [
                unescape(p, compiler.markup, True) if isinstance(p, str) else p[0] for p in parts
            ]
            names = i18n.placeholders(compiler, self.element, original, parts)
            if names is None or self.msgid is None:
                self.set(Setting(name, String(pieces), self.element.place), False)
            else:
                self.builder.text(f"{self.space}{name}={self.quote}")
                i18n.attribute_message(compiler, pieces, names, self.quote)
                self.builder.text(self.quote)
        else:
            self.builder.text(self.opening(name))
            self.write_parts(parts)
            self.builder.text(self.quote)

    def write_parts(self, parts: list[Any]) -> None:
        quoted = self.original is not None and self.original.quote
        for part in parts:
            if isinstance(part, str):
                self.builder.text(part if quoted else part.replace('"', "&quot;"))
            else:
                self.builder.place = part[1]
                part[0].write(self.compiler, False, self.quote)

    def translate(self, name: str, parts: list[Any], fallback: str | None = None) -> None:
        """Chameleon translates the value as it would be written, and writes what comes back."""
        builder, compiler = self.builder, self.compiler
        if len(parts) == 1 and not isinstance(parts[0], str):
            builder.place = parts[0][1]
            parts[0][0].emit(compiler)
            builder.apply(exact.escaped, (fallback, IN_QUOTE[self.quote]), compiler.printer)
        else:
            builder.emit(ops.HOLD)
            self.write_parts(parts)
            builder.emit(ops.COLLECT)
        builder.apply(exact.translate_attribute, self.msgid)
        self.write_markup(name)

    def write_markup(self, name: str) -> None:
        builder = self.builder
        drop = builder.jump(ops.JUMP_IF_IS, None)
        builder.text(self.opening(name))
        builder.emit(ops.MARKUP)
        builder.text(self.quote)
        builder.mark(drop)

    def set(self, setting: Setting, may_keep: bool = True) -> None:
        builder, name = self.builder, setting.name
        keep, drop, done = Label(), Label(), Label()
        expression = setting.expression
        compiler, raw = self.compiler, self.original.raw if self.original and may_keep else None
        if compiler.exact and raw and compiler.flavour.name != "zope":
            expression = with_default(expression, raw)
        if compiler.exact and may_keep and not is_listed(compiler, self.element, name.lower()):
            self.msgid = None  # what a statement sets is never translated implicitly
        if self.msgid is not None and compiler.exact and not compiler.contextual:
            self.translate(name, [(expression, setting.place)], raw)
            return
        if self.msgid is not None:
            expression = i18n.Translated(expression, self.msgid, in_place=True)
        opening = self.opening(name)
        builder.place = setting.place
        if self.is_boolean(name):
            expression.emit(self.compiler)
            builder.emit(ops.JUMP_IF_IS, keep, DEFAULT)
            builder.apply(exact.boolean if compiler.exact else mappings.BOOLEAN, name)
            builder.emit(ops.JUMP_IF_IS, drop, None)
            builder.text(opening)
            self.compiler.write_value(self.quote)
            builder.text(self.quote)
        else:
            expression.write(self.compiler, setting.structure, self.quote, keep, drop, opening)
        builder.emit(ops.JUMP, done)
        builder.mark(keep)
        if may_keep:
            self.keep()
        if self.deleted:
            builder.emit(ops.JUMP, done)
        builder.mark(drop)
        if self.deleted:
            builder.text(f' {name}="{self.deleted}"')
        builder.mark(done)
