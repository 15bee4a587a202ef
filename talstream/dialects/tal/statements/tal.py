"""The TAL statements. Each emits its beginning, yields for the element's content, and ends."""

import re
from collections.abc import Iterator
from typing import Any

from talstream.dialects.tal.element import Argument, Element
from talstream.dialects.tal.exact import handlers_around
from talstream.dialects.tal.expressions.nodes import String
from talstream.dialects.tal.statements import attributes, i18n, otherwise, tags
from talstream.dialects.tal.statements.compilation import Compilation
from talstream.errors import TemplateError
from talstream.program import ops
from talstream.program.operands import DEFAULT, MISSING, REQUIRED
from talstream.program.routine import Label
from talstream.runtime import core
from talstream.runtime.tal import exact
from talstream.runtime.tal.repeat import KEEP_LOOP
from talstream.runtime.tal.splicing import with_attributes
from talstream.runtime.tal.statements import SWITCH, error_info, is_case, items

NAME = r"[^\W\d][\w-]*"
TARGET = re.compile(
    rf"\s*(?:(?P<scope>local|global)\s+(?=(?:{NAME}\s+|\(.*?\)\s*)\S))?"
    rf"(?:(?P<name>{NAME})\s+|\(\s*(?P<names>{NAME}(?:\s*,\s*{NAME})*)\s*,?\s*\)\s*)(?=\S)",
    re.DOTALL,
)


def target(compiler: Compilation, argument: Argument) -> tuple[bool, Any, Argument]:
    """Of `[global] name expression`: whether it is global, the name or names, and the rest."""
    found = TARGET.match(argument.text)
    if found is None:
        raise argument.fault(
            f"a name and then an expression are needed, not {argument.text[:60]!r}"
        )
    if found["names"] and compiler.strict:
        raise argument.fault("TAL 1.0 cannot unpack; give one name")
    names = found["name"] or tuple(name.strip() for name in found["names"].split(","))
    return found["scope"] == "global", names, argument.after(found.end())


def define(compiler: Compilation, element: Element, argument: Argument) -> Iterator[None]:
    builder, bound = compiler.builder, 0
    for clause in argument.clauses():
        try:
            is_global, names, rest = target(compiler, clause)
        except TemplateError as error:
            builder.fault(error)
            continue
        expression = compiler.evaluate(rest)
        cancelled = builder.jump(ops.JUMP_IF_IS, DEFAULT) if expression.cancels else None
        each = (names,) if isinstance(names, str) else names
        if is_global:
            publish(compiler, names)
        else:
            for name in each:
                builder.emit(ops.BIND, name)
            if each is names:
                builder.emit(ops.UNPACK, names)
            bound += len(each)
        if cancelled is not None:
            done = builder.jump()
            builder.mark(cancelled)
            for name in () if is_global else each:  # bound to what they were, so as to be unbound
                builder.emit(ops.LOAD, name, MISSING)
                builder.emit(ops.BIND, name)
            builder.mark(done)
    yield
    for _ in range(bound):
        builder.emit(ops.UNBIND)


def publish(compiler: Compilation, names: str | tuple[str, ...]) -> None:
    # Zope's global also replaces the locals of that name. TALES 1.2 looks at locals first.
    builder, everywhere = compiler.builder, not compiler.strict
    if isinstance(names, str):
        builder.emit(ops.PUBLISH, names, everywhere)
        return
    builder.emit(ops.UNPACK, tuple(f"%{name}" for name in names))
    for name in names:
        builder.emit(ops.LOAD, f"%{name}", None)
        builder.emit(ops.PUBLISH, name, everywhere)


def condition(compiler: Compilation, element: Element, argument: Argument) -> Iterator[None]:
    compiler.evaluate(argument)
    skip = compiler.builder.jump(ops.JUMP_IF_FALSE)
    yield
    otherwise.land(compiler, element, skip)


def repeat(compiler: Compilation, element: Element, argument: Argument) -> Iterator[None]:
    builder, separator = compiler.builder, compiler.separator(element)
    if element.indent and compiler.options.whitespace == "trim":
        separator, element.indent = element.indent, ""
    is_global, names, rest = target(compiler, argument)
    if is_global:
        builder.fault(argument.fault("a repeat variable is always local; leave out 'global'"))
    single = isinstance(names, str)
    each = (names,) if single else names
    if compiler.evaluate(rest).cancels or ("default" in rest.text and not compiler.exact):
        once_with_the_same(compiler, each, single)
    place = builder.place
    if compiler.flavour.loops == "hosted":
        builder.apply(exact.hosted_loop, names)
    for name in each:
        builder.emit(ops.BIND, name)
    builder.begin_replayed()
    builder.emit(ops.LOOP, names, items)
    if compiler.exact and compiler.flavour.loops != "hosted":
        builder.apply(KEEP_LOOP, names, operands=0)
    top = builder.jump(ops.NEXT)
    empty = builder.jump()
    builder.mark(top)
    builder.emit(ops.STORE if single else ops.UNPACK, names)
    builder.text(element.indent)
    yield
    if "tal:flush" in element.statements:
        builder.emit(ops.FLUSH)
    builder.end_text()
    builder.place = place
    if separator:
        again = builder.jump(ops.NEXT)
        done = builder.jump()
        builder.mark(again)
        builder.text(separator)
        builder.emit(ops.JUMP, top)
        builder.mark(done)
    else:
        builder.emit(ops.NEXT, top)
    otherwise.land(compiler, element, empty)
    builder.end_replayed()
    for _ in each:
        builder.emit(ops.UNBIND)


def once_with_the_same(compiler: Compilation, names: tuple[str, ...], single: bool) -> None:
    """A cancelled repeat runs once, and its variables keep what they were."""
    builder = compiler.builder
    cancelled = builder.jump(ops.JUMP_IF_IS, DEFAULT)
    done = builder.jump()
    builder.mark(cancelled)
    for index, name in enumerate(names):
        if index:
            builder.emit(ops.PUSH)
        builder.emit(ops.LOAD, name, MISSING)
    if not single:
        builder.apply(core.make_tuple, operands=len(names))
    builder.apply(core.make_list)
    builder.mark(done)


def switch(compiler: Compilation, element: Element, argument: Argument) -> Iterator[None]:
    """The hidden variable holds the value until a case matches, and from then on REQUIRED."""
    compiler.evaluate(argument)
    compiler.builder.emit(ops.BIND, SWITCH)
    compiler.switches += 1
    yield
    compiler.switches -= 1
    compiler.builder.emit(ops.UNBIND)


def case(compiler: Compilation, element: Element, argument: Argument) -> Iterator[None]:
    if not compiler.switches:
        compiler.misplaced(element, "tal:case must be inside an element with tal:switch")
    builder = compiler.builder
    builder.emit(ops.LOAD, SWITCH, None)
    skip = builder.jump(ops.JUMP_IF_IS, REQUIRED)
    builder.emit(ops.PUSH)
    compiler.evaluate(argument)
    builder.apply(is_case, operands=2)
    builder.emit(ops.JUMP_IF_FALSE, skip)
    builder.emit(ops.CONST, REQUIRED)
    builder.emit(ops.STORE, SWITCH)
    yield
    builder.mark(skip)


def insert(compiler: Compilation, element: Element, argument: Argument) -> Iterator[None]:
    """Write the value in place of what follows, which is kept for when it is `default`."""
    builder, keep = compiler.builder, Label()
    argument, structure = argument.without_keyword()
    expression = i18n.translated(compiler, element, element.content or compiler.parse(argument))
    expression.write(compiler, structure, "", keep)
    done = builder.jump()
    builder.mark(keep)
    reachable = compiler.reachable
    compiler.reachable = reachable and not isinstance(expression, String)
    yield
    compiler.reachable = reachable
    builder.mark(done)


content = insert


def replace(compiler: Compilation, element: Element, argument: Argument) -> Iterator[None]:
    rest, structure = argument.without_keyword()
    structure = structure or rest.text.lstrip().startswith("structure:")
    if "tal:attributes" in element.statements and not structure and compiler.strict:
        raise argument.fault("beside tal:attributes, TAL 1.0 needs tal:replace to be 'structure'")
    if compiler.flavour.replace_default_drops_tags:
        element.replaced = not compiler.parse(rest).cancels
    if "tal:attributes" not in element.statements or not structure or compiler.exact:
        return insert(compiler, element, argument)
    return replace_and_set(compiler, element, rest)


def replace_and_set(compiler: Compilation, element: Element, rest: Argument) -> Iterator[None]:
    builder = compiler.builder
    compiler.evaluate(rest)
    place = builder.place
    keep = builder.jump(ops.JUMP_IF_IS, DEFAULT)
    done = builder.jump(ops.JUMP_IF_IS, None)
    builder.emit(ops.PUSH)
    attributes.collect_changes(compiler, element)
    builder.place = place
    builder.apply(with_attributes, compiler.printer, operands=2)
    compiler.write_value(structure=True)
    builder.emit(ops.JUMP, done)
    builder.mark(keep)
    yield
    builder.mark(done)


def on_error(compiler: Compilation, element: Element, argument: Argument) -> Iterator[None]:
    builder = compiler.builder
    argument, structure = argument.without_keyword()
    compiler.parse(argument)
    builder.begin_replayed()
    if count := handlers_around(compiler):
        builder.apply(exact.release_held, count, operands=0)
    failed = builder.jump(ops.TRY)
    builder.emit(ops.HOLD)
    yield
    builder.emit(ops.RELEASE)
    builder.emit(ops.END_TRY)
    done = builder.jump()
    builder.mark(failed)
    if compiler.exact:
        builder.apply(exact.caught)
    builder.apply(error_info)
    builder.emit(ops.BIND, "error")
    builder.text(element.indent)
    start_tag, end_tag = tags.as_written(compiler, element)
    builder.text(start_tag)
    expression = compiler.parse(argument)
    if compiler.exact:
        expression = i18n.translated(compiler, element, expression)
    expression.write(compiler, structure)
    builder.text(end_tag)
    builder.emit(ops.UNBIND)
    builder.mark(done)
    builder.end_replayed()


def flush(compiler: Compilation, element: Element, argument: Argument) -> Iterator[None]:
    if argument.text.strip():
        raise argument.fault('tal:flush takes no value; write tal:flush=""')
    yield
    compiler.builder.emit(ops.FLUSH)


def interpolation(compiler: Compilation, element: Element, argument: Argument) -> Iterator[None]:
    setting = {"true": True, "on": True, "false": False, "off": False}.get(argument.text.strip())
    if setting is None:
        raise argument.fault(f"meta:interpolation is true, on, false or off, not {argument.text!r}")
    before = compiler.interpolating
    compiler.interpolating = setting and compiler.flavour.interpolates
    yield
    compiler.interpolating = before
