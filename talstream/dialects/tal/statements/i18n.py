"""The i18n statements. runtime/tal/translation.py has what they do while a template renders."""

import re
from collections.abc import Iterator
from html import escape
from typing import Any

from talstream.dialects.tal.element import Argument, Element
from talstream.dialects.tal.expressions.emitter import Emitter, Expression
from talstream.dialects.tal.expressions.nodes import (
    Alternatives,
    Applied,
    Constant,
    Hidden,
    String,
    Structure,
)
from talstream.dialects.tal.expressions.paths import Path
from talstream.dialects.tal.statements.compilation import Compilation
from talstream.markup.events import Attribute
from talstream.program import ops
from talstream.program.operands import DEFAULT, Made
from talstream.runtime import core
from talstream.runtime.messages import PLACEHOLDER
from talstream.runtime.tal import exact, scope, translation

PLAIN_NAME = re.compile(r"\$\{\s*([^\W\d]\w*)\s*\}")
LANGUAGE = re.compile(r"\s*[a-z]{2,3}([-_]\w+)?\s*")


class Translated(Expression):
    """`in_place`: it lands where the text round a value matters, as in an attribute or a script."""

    def __init__(self, inner: Expression, msgid: str, in_place: bool = False) -> None:
        self.inner = inner
        self.msgid = msgid
        self.in_place = in_place

    def emit(self, emitter: Emitter) -> None:
        self.inner.emit(emitter)
        emitter.builder.apply(translation.translate_value, self.msgid)

    def split(self) -> tuple[Expression | None, Expression | None]:
        first, string = self.inner.split()
        if not isinstance(string, String) or not self.in_place:
            return self, None
        return first and Translated(first, self.msgid), TranslatedString(string.parts, self.msgid)


class TranslatedString(String):
    """Its values are escaped for their places first, and then the whole is translated."""

    def __init__(self, parts: list[str | Expression], msgid: str) -> None:
        super().__init__(parts)
        self.msgid = msgid

    def write_parts(self, emitter: Emitter, quote: str) -> None:
        builder = emitter.builder
        if all(isinstance(part, str) for part in self.parts):
            self.emit(emitter)
        else:
            builder.emit(ops.HOLD)
            super().write_parts(emitter, quote)
            builder.emit(ops.COLLECT)
            if quote:
                builder.apply(core.unescape)
        builder.apply(translation.translate_value, self.msgid)
        if quote:
            escape_for(emitter, quote)
        builder.emit(ops.MARKUP)


def escape_for(emitter: Emitter, quote: str) -> None:
    xml = "xml-" * (emitter.builder.program.markup == "xml")
    emitter.builder.apply(translation.escaped, xml + ("double" if quote == '"' else "single"))


def translated(compiler: Compilation, element: Element, expression: Expression) -> Expression:
    """Dynamic content, translated if its element says so."""
    if "i18n:translate" not in element.statements:
        return expression
    msgid = element.statements["i18n:translate"].text.strip()
    in_code = element.event.name in ("script", "style") and "tal:content" in element.statements
    if compiler.exact and not msgid and not (in_code and compiler.contextual):
        return Applied(exact.translate_content, expression)
    if isinstance(expression, Structure):
        return Structure(Translated(expression.inner, msgid))
    return Translated(expression, msgid, in_code and compiler.markup == "html")


def translate(compiler: Compilation, element: Element, argument: Argument) -> Iterator[None]:
    compiler.builder.place = element.place
    if {"i18n:count", "i18n:plural"} <= element.statements.keys():
        return counted(compiler, element, argument.text.strip())
    if compiler.exact and {"tal:content", "tal:replace"} & element.statements.keys():
        return iter([None])  # what `default` keeps is not translated
    return message(compiler, argument.text.strip())


def beside_translate(compiler: Compilation, element: Element, argument: Argument) -> Iterator[None]:
    for wanted in ("i18n:translate", "i18n:count", "i18n:plural"):
        if wanted not in element.statements:
            needed = "a plural needs i18n:translate, i18n:count and i18n:plural"
            raise element.fault(f"{needed}; add {wanted}")
    yield


def counted(compiler: Compilation, element: Element, msgid: str) -> Iterator[None]:
    """A placeholder of the plural that no part is named for is a variable, or else the count."""
    builder, plural = compiler.builder, element.statements["i18n:plural"]
    text = translation.SPACE.sub(" ", escape(plural.text, quote=False)).strip(" ")
    compiler.evaluate(element.statements["i18n:count"])
    builder.apply(translation.as_count)
    builder.emit(ops.BIND, translation.COUNT)
    builder.place = element.place
    for _ in message(compiler, msgid, text):
        yield
        for found in PLACEHOLDER.finditer(text):
            if (name := found[1] or found[2]) not in compiler.messages[-1]:
                compiler.messages[-1].append(name)
                builder.emit(ops.HOLD)
                builder.place = plural.place
                value = Path(name, [], True)
                (
                    Alternatives([value, Hidden(translation.COUNT)]) if name == "count" else value
                ).write(compiler)
                builder.emit(ops.COLLECT)
                builder.apply(translation.name_part, name)
    builder.emit(ops.UNBIND)


def message(compiler: Compilation, msgid: str, plural: str = "", quote: str = "") -> Iterator[None]:
    """With a `quote` it is an attribute's value, and so is translated as text, not as markup."""
    builder, place = compiler.builder, compiler.builder.place
    builder.emit(ops.CONST, None)
    builder.emit(ops.BIND, translation.NAMES)
    builder.emit(ops.HOLD)
    compiler.messages.append([])
    yield
    names = tuple(compiler.messages.pop())
    builder.emit(ops.COLLECT)
    builder.place = place
    facts = (msgid, names, compiler.flavour.default_is_tidied, plural)
    if quote:
        builder.apply(core.unescape)
    maker = translation.make_exact_message if compiler.exact else translation.make_message
    builder.apply(translation.translate_message, Made(maker, facts))
    if quote:
        escape_for(compiler, quote)
    builder.emit(ops.MARKUP)
    builder.emit(ops.UNBIND)


def translate_named(compiler: Compilation, text: str, parts: list[Any], table: str) -> bool:
    """Chameleon's implicit message is all of a text whose every `${...}` is a plain name. If this
    is one, leave its translation as the value."""
    builder, names = compiler.builder, PLAIN_NAME.findall(text.replace("$$", ""))
    values = [part for part in parts if not isinstance(part, str)]
    if len(names) != len(values) or len(parts) == len(values) == 1:
        return False
    for index, (expression, place) in enumerate(values):
        if index:
            builder.emit(ops.PUSH)
        builder.place = place
        expression.emit(compiler)
        builder.apply(exact.escaped, (None, table), compiler.printer)
    builder.apply(exact.translate_named, (text.replace("$$", "$"), names), operands=len(values))
    return True


def name(compiler: Compilation, element: Element, argument: Argument) -> Iterator[None]:
    wanted = argument.text.strip()
    if not compiler.messages:
        compiler.misplaced(element, "i18n:name must be inside an element with i18n:translate")
        return iter([None])
    if not PLACEHOLDER.fullmatch(f"${{{wanted}}}"):
        raise argument.fault(f"{wanted!r} cannot be a placeholder; use letters, digits, _ and -")
    return part(compiler, wanted)


def part(compiler: Compilation, wanted: str, quote: str = "") -> Iterator[None]:
    builder = compiler.builder
    compiler.messages[-1].append(wanted)
    builder.emit(ops.HOLD)
    yield
    builder.emit(ops.COLLECT)
    if quote:
        builder.apply(core.unescape)
    builder.apply(translation.name_part, wanted)
    builder.emit(ops.MARKUP)


def in_domain(compiler: Compilation, setting: tuple[str | None, str | None]) -> Iterator[None]:
    compiler.builder.apply(scope.SET_DOMAIN, setting, operands=0)
    compiler.builder.emit(ops.BIND, scope.SCOPE)
    yield
    compiler.builder.emit(ops.UNBIND)


def in_written_domain(compiler: Compilation, around: list[Element]) -> Iterator[None]:
    """For a macro or a fill, which may run where the elements round it have not."""
    setting: Any = [None, None]
    for element in around if compiler.flavour.domains_are_lexical else ():
        for index, name in enumerate(("i18n:domain", "i18n:context")):
            if name in element.statements:
                setting[index] = element.statements[name].text.strip()
    return iter([None]) if setting == [None, None] else in_domain(compiler, tuple(setting))


def domain(compiler: Compilation, element: Element, argument: Argument) -> Iterator[None]:
    return in_domain(compiler, (argument.text.strip(), None))


def context(compiler: Compilation, element: Element, argument: Argument) -> Iterator[None]:
    return in_domain(compiler, (None, argument.text.strip()))


def target(compiler: Compilation, element: Element, argument: Argument) -> Iterator[None]:
    builder = compiler.builder
    expression = compiler.parse(argument)
    if compiler.flavour.default_type == "path" and LANGUAGE.fullmatch(argument.text):
        # Zope never evaluated this, so templates have a bare `de` here.
        expression = Alternatives([expression, Constant(argument.text.strip())])
    expression.emit(compiler)
    unchanged = builder.jump(ops.JUMP_IF_IS, DEFAULT)
    done = builder.jump()
    builder.mark(unchanged)
    builder.emit(ops.LOAD, "target_language", None)
    builder.mark(done)
    builder.emit(ops.BIND, "target_language")
    yield
    builder.emit(ops.UNBIND)


def attribute_messages(compiler: Compilation, element: Element) -> dict[str, str]:
    """The attributes to translate, each with its message id, or "" if its value is that."""
    found = dict.fromkeys(compiler.options.implicit_i18n_attributes, "")
    if ignored := element.statements.get("i18n:ignore-attributes"):
        found = {key: "" for key in found if key not in re.split(r"[\s;]+", ignored.text)}
    argument = element.statements.get("i18n:attributes")
    for clause in argument.clauses() if argument else ():
        attribute, *msgid = clause.text.split()
        if len(msgid) > 1:
            message = "i18n:attributes takes 'name' or 'name msgid', with ; between them"
            compiler.builder.fault(clause.fault(message))
        found[attribute if compiler.markup == "xml" else attribute.lower()] = "".join(msgid)
    return found


def plain_names(source: str, parts: list[Any]) -> list[str] | None:
    """The placeholders of an implicit message: it has text, and no expressions but plain names."""
    names = PLAIN_NAME.findall(source.replace("$$", ""))
    count = sum(not isinstance(each, str) for each in parts)
    return names if len(names) == count < len(parts) else None


def placeholders(
    compiler: Compilation, element: Element, attribute: Attribute, parts: list[Any]
) -> list[str] | None:
    """Those of an attribute, unless `i18n:attributes` asks for its whole value to be translated."""
    argument = element.statements.get("i18n:attributes")
    asked = [clause.text.split()[0].lower() for clause in argument.clauses()] if argument else []
    return None if attribute.name.lower() in asked else plain_names(attribute.raw or "", parts)


def attribute_message(
    compiler: Compilation, pieces: list[Any], names: list[str], quote: str
) -> None:
    for _ in message(compiler, "", quote=quote):
        for piece in pieces:
            if isinstance(piece, str):
                compiler.builder.text(escape(piece))
                continue
            for _ in part(compiler, names.pop(0), quote):
                piece.write(compiler, False, quote)
