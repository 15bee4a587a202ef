"""`metal:params` and `metal:args`."""

import re
from collections.abc import Iterator

from talstream.dialects.tal.element import Argument, Element
from talstream.dialects.tal.statements.compilation import Compilation
from talstream.program import ops
from talstream.program.operands import MISSING, REQUIRED
from talstream.program.routine import NOWHERE
from talstream.runtime.tal.parameters import pass_arguments, take_arguments

NAMED = re.compile(r"([^\W\d][\w-]*)(?:\s+|\Z)")


def clauses(argument: Argument, what: str) -> dict[str, Argument]:
    """What follows each name."""
    found: dict[str, Argument] = {}
    for clause in argument.clauses():
        named = NAMED.match(clause.text)
        if named is None:
            raise clause.fault(f"each {what} begins with a name, not {clause.text[:60]!r}")
        if named[1] in found:
            raise clause.fault(f"the {what} {named[1]!r} is given twice; keep one")
        found[named[1]] = clause.after(named.end())
    return found


def params(compiler: Compilation, element: Element, argument: Argument) -> Iterator[None]:
    if "metal:define-macro" not in element.statements:
        raise element.fault("metal:params belongs beside metal:define-macro")
    builder, defaults = compiler.builder, clauses(argument, "parameter")
    builder.routine.facts["params"] = {name: bool(each.text) for name, each in defaults.items()}
    builder.place = NOWHERE  # a missing argument is the user's fault
    builder.apply(take_arguments, operands=0)
    builder.place = element.place
    builder.emit(ops.BIND_ALL)
    for name, default in defaults.items():
        if default.text:
            builder.emit(ops.LOAD, name, MISSING)
            absent = builder.jump(ops.JUMP_IF_IS, REQUIRED)
            done = builder.jump()
            builder.mark(absent)
            builder.emit(ops.CONST, MISSING)  # so that a default may name what was given
            builder.emit(ops.STORE, name)
            compiler.evaluate(default)
            builder.emit(ops.STORE, name)
            builder.mark(done)
    yield
    builder.emit(ops.UNBIND_ALL)


def args(compiler: Compilation, element: Element, argument: Argument) -> Iterator[None]:
    """`use-macro` emits them."""
    if not {"metal:use-macro", "metal:extend-macro"} & element.statements.keys():
        raise element.fault("metal:args belongs beside metal:use-macro")
    yield


def emit_arguments(compiler: Compilation, argument: Argument) -> None:
    """With the macro's scope as the value, before and after."""
    builder = compiler.builder
    given = clauses(argument, "argument")
    for name, expression in given.items():
        if not expression.text:
            raise expression.fault(f"the argument {name!r} needs an expression after it")
        builder.emit(ops.PUSH)
        compiler.evaluate(expression)
    builder.place = argument.place
    builder.apply(pass_arguments, tuple(given), operands=1 + len(given))
