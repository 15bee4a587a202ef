"""The kinds of TALES expression, each of which emits the instructions that leave its value."""

from collections.abc import Callable
from typing import Any

from talstream.dialects.tal.expressions import names
from talstream.dialects.tal.expressions.emitter import Emitter, Expression
from talstream.dialects.tal.expressions.python import Python
from talstream.program import ops
from talstream.program.operands import DEFAULT, MISSING, REQUIRED, Primitive
from talstream.program.routine import Label
from talstream.runtime import core
from talstream.runtime.tal import evaluating, exact, imports


class Constant(Expression):
    def __init__(self, value: Any) -> None:
        self.value = value

    def emit(self, emitter: Emitter) -> None:
        emitter.builder.emit(ops.CONST, self.value)


class Faulty(Constant):
    """Stands in for one that does not parse. Written, it is plain text, which no place refuses."""

    def split(self) -> tuple[Expression | None, Expression | None]:
        return None, String(["x"])


class Failing(Expression):
    """One that does not parse, in a flavour where that is an error only if it runs."""

    def __init__(self, message: str, text: str) -> None:
        self.fault = message, text

    def emit(self, emitter: Emitter) -> None:
        emitter.builder.apply(exact.fail, self.fault, operands=0)


class Applied(Expression):
    def __init__(self, primitive: Primitive, inner: Expression) -> None:
        self.primitive = primitive
        self.inner = inner

    def emit(self, emitter: Emitter) -> None:
        self.inner.emit(emitter)
        emitter.builder.apply(self.primitive)


class Hidden(Expression):
    """A value that the compiler has put by in a variable of its own."""

    def __init__(self, name: str) -> None:
        self.name = name

    def emit(self, emitter: Emitter) -> None:
        emitter.builder.emit(ops.LOAD, self.name, None)


class PythonExpression(Expression):
    def __init__(self, python: Python) -> None:
        self.python = python

    def emit(self, emitter: Emitter) -> None:
        self.python.emit(emitter)


class Alternatives(Expression):
    """`a | b | c`: the first that is there. What goes wrong in the last is an error."""

    def __init__(self, choices: list[Expression]) -> None:
        self.choices = choices
        self.cancels = any(choice.cancels for choice in choices)

    def emit(self, emitter: Emitter) -> None:
        self.choose(emitter, lambda last: last.emit(emitter))

    def attempt(self, emitter: Emitter, absent: Label, also: tuple[str, ...] = ()) -> None:
        self.choose(emitter, lambda last: last.attempt(emitter, absent, also))

    def choose(self, emitter: Emitter, emit_last: Callable[[Expression], None]) -> None:
        builder, done = emitter.builder, Label()
        for choice in self.choices[:-1]:
            absent = Label()
            choice.attempt(emitter, absent, ("ValueError",))
            builder.emit(ops.JUMP, done)
            builder.mark(absent)
        emit_last(self.choices[-1])
        builder.mark(done)

    def split(self) -> tuple[Expression | None, Expression | None]:
        last = self.choices[-1]
        if isinstance(last, String):
            return Alternatives([*self.choices[:-1], Constant(MISSING)]), last
        return self, None


class Exists(Expression):
    def __init__(self, inner: Expression) -> None:
        self.inner = inner

    def emit(self, emitter: Emitter) -> None:
        builder, absent = emitter.builder, Label()
        self.inner.attempt(emitter, absent)
        builder.emit(ops.CONST, 1)
        done = builder.jump()
        builder.mark(absent)
        builder.emit(ops.CONST, 0)
        builder.mark(done)


class If(Expression):
    """The modifier `if`: cancel the statement if the path is false, or with `exists`, absent."""

    cancels = True

    def __init__(self, inner: Expression, exists: bool) -> None:
        self.inner = inner
        self.exists = exists

    def emit(self, emitter: Emitter) -> None:
        self.test(emitter, lambda: self.inner.emit(emitter))

    def attempt(self, emitter: Emitter, absent: Label, also: tuple[str, ...] = ()) -> None:
        self.test(emitter, lambda: self.inner.attempt(emitter, absent))

    def test(self, emitter: Emitter, emit_inner: Callable[[], None]) -> None:
        builder, cancel = emitter.builder, Label()
        if self.exists:
            self.inner.attempt(emitter, cancel)
        else:
            emit_inner()
        done = builder.jump(ops.JUMP if self.exists else ops.JUMP_IF_TRUE)
        builder.mark(cancel)
        builder.emit(ops.CONST, DEFAULT)
        builder.mark(done)


class Not(Expression):
    def __init__(self, inner: Expression) -> None:
        self.inner = inner
        self.cancels = inner.cancels

    def emit(self, emitter: Emitter) -> None:
        builder, done = emitter.builder, Label()
        self.inner.emit(emitter)
        if self.cancels:
            builder.emit(ops.JUMP_IF_IS, done, DEFAULT)
        if emitter.strict and not isinstance(self.inner, (Not, Exists)):
            builder.apply(evaluating.warn_unless_boolean)
        no, yes = emitter.flavour.truths
        true = builder.jump(ops.JUMP_IF_TRUE)
        builder.emit(ops.CONST, yes)
        builder.emit(ops.JUMP, done)
        builder.mark(true)
        builder.emit(ops.CONST, no)
        builder.mark(done)


class String(Expression):
    def __init__(self, parts: list[str | Expression]) -> None:
        self.parts = parts

    def emit(self, emitter: Emitter) -> None:
        builder = emitter.builder
        for index, part in enumerate(self.parts):
            if index:
                builder.emit(ops.PUSH)
            if isinstance(part, str):
                builder.emit(ops.CONST, part)
            else:
                part.emit(emitter)
                builder.apply(core.text, emitter.printer)
        if len(self.parts) != 1:
            builder.apply(core.concatenate, operands=len(self.parts))

    def split(self) -> tuple[Expression | None, Expression | None]:
        return None, self

    def write_parts(self, emitter: Emitter, quote: str) -> None:
        for part in self.parts:
            if isinstance(part, str):
                emitter.builder.emit(ops.LITERAL, part)
            else:
                part.write(emitter, False, quote)


class Structure(Expression):
    def __init__(self, inner: Expression) -> None:
        self.inner = inner

    def emit(self, emitter: Emitter) -> None:
        self.inner.emit(emitter)
        emitter.builder.apply(evaluating.as_markup, emitter.printer)

    def write(self, emitter: Emitter, structure: bool = False, *rest: Any) -> None:
        self.inner.write(emitter, True, *rest)


class Escaped(Expression):
    def __init__(self, inner: Expression, table: str) -> None:
        self.inner = inner
        self.table = table

    def emit(self, emitter: Emitter) -> None:
        self.inner.emit(emitter)
        emitter.builder.apply(exact.escaped, (None, self.table), emitter.printer)


def escaping_inside(expression: Expression, table: str) -> Expression:
    """Within `${...}`, Chameleon escapes the values in a `string:` before it joins them."""
    if isinstance(expression, String):
        return String([p if isinstance(p, str) else Escaped(p, table) for p in expression.parts])
    if isinstance(expression, Structure):
        return Structure(escaping_inside(expression.inner, table))
    if isinstance(expression, Alternatives):
        return Alternatives([escaping_inside(each, table) for each in expression.choices])
    return expression


class Load(Expression):
    def __init__(self, name: Expression) -> None:
        self.name = name

    def emit(self, emitter: Emitter) -> None:
        self.name.emit(emitter)
        emitter.builder.apply(evaluating.load_template, REQUIRED)

    def attempt(self, emitter: Emitter, absent: Label, also: tuple[str, ...] = ()) -> None:
        self.name.attempt(emitter, absent, also)
        emitter.builder.apply(evaluating.load_template, MISSING)
        emitter.builder.emit(ops.JUMP_IF_IS, absent, MISSING)


class Import(Expression):
    def __init__(self, dotted: str) -> None:
        self.dotted = dotted

    def emit(self, emitter: Emitter) -> None:
        traversal = emitter.python_traversal
        emitter.builder.apply(imports.import_dotted, self.dotted, traversal, operands=0)


class Deferred(Expression):
    """`defer:` is worked out each time that it is used; `lazy:` the first time."""

    def __init__(self, text: str, once: bool) -> None:
        self.text = text
        self.once = once

    def emit(self, emitter: Emitter) -> None:
        facts = self.text, self.once, emitter.attributes()
        emitter.builder.apply(evaluating.deferred, *facts, operands=0)


class Custom(Expression):
    """One of the user's `expression_types`."""

    def __init__(self, prefix: str, text: str) -> None:
        self.prefix = prefix
        self.text = text

    def emit(self, emitter: Emitter) -> None:
        facts = self.prefix, self.text, names.for_custom_types(emitter)
        emitter.builder.apply(evaluating.custom, facts, operands=0)
