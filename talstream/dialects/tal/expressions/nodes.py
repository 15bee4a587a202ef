"""The kinds of TALES expression, each of which emits the instructions that leave its value."""

from collections.abc import Callable
from operator import call
from typing import Any

from talstream.dialects.tal.expressions import names
from talstream.dialects.tal.expressions.emitter import Emitter
from talstream.dialects.tal.expressions.python import Python
from talstream.program import ops
from talstream.program.operands import DEFAULT, MISSING, REQUIRED, Traversal
from talstream.program.routine import Label
from talstream.runtime import core
from talstream.runtime.tal import evaluating, imports

Write = Callable[[], None]

# What `|` and `exists:` take for absence, in an expression that is not a path.
ABSENCE = ("NameError", "AttributeError", "LookupError", "TypeError")


class Expression:
    cancels = False  # it has the `if` modifier, and gives DEFAULT to cancel its statement

    def emit(self, emitter: Emitter) -> None:
        raise NotImplementedError

    def attempt(self, emitter: Emitter, absent: Label, also: tuple[str, ...] = ()) -> None:
        """Emit it so that it jumps to `absent` if what it names is not there."""
        emitter.builder.emit(ops.TRY, absent, ABSENCE + also)
        self.emit(emitter)
        emitter.builder.emit(ops.END_TRY)

    def split(self) -> "tuple[Expression | None, String | None]":
        """If it ends in a `string:`: what is tried first (MISSING if absent), and that string."""
        return self, None

    def write(
        self,
        emitter: Emitter,
        structure: bool = False,
        quote: str = "",
        around_value: Callable[[Write], None] = call,
        around_string: Callable[[Write], None] = call,
    ) -> None:
        """Evaluate and write. Each `around` is given the function that emits the writing.

        `around_value` runs with the value at hand, and may jump past the writing. With escaping by
        context, a `string:` is not joined first: its fixed parts are template text and each
        `${...}` is a value, so that each is escaped for the very place where it lands.
        """
        builder = emitter.builder
        first: Expression | None = self
        string = done = None
        if isinstance(self, Structure):
            first, structure = self.inner, True
        elif builder.program.contextual and not structure:
            first, string = self.split()
        if first is not None:
            first.emit(emitter)
            absent = builder.jump(ops.JUMP_IF_IS, MISSING) if string else None
            around_value(lambda: emitter.write_value(quote, structure))
            if absent is not None:
                done = builder.jump()
                builder.mark(absent)
        if string is not None:
            around_string(lambda: string.write_parts(emitter, quote))
        if done is not None:
            builder.mark(done)


class Constant(Expression):
    def __init__(self, value: Any) -> None:
        self.value = value

    def emit(self, emitter: Emitter) -> None:
        emitter.builder.emit(ops.CONST, self.value)


class Faulty(Constant):
    """Stands in for one that does not parse. Written, it is plain text, which no place refuses."""

    def split(self) -> "tuple[Expression | None, String | None]":
        return None, String(["x"])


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


class Path(Expression):
    def __init__(self, name: str, segments: list[str], calls: bool) -> None:
        self.name = name
        self.segments = segments
        self.calls = calls

    def emit(self, emitter: Emitter) -> None:
        self.walk(emitter, emitter.path_traversal)
        if self.calls:
            emitter.builder.emit(ops.RESOLVE)

    def attempt(self, emitter: Emitter, absent: Label, also: tuple[str, ...] = ()) -> None:
        self.walk(emitter, emitter.lenient_traversal)
        emitter.builder.emit(ops.JUMP_IF_IS, absent, MISSING)
        if self.calls:
            emitter.builder.emit(ops.RESOLVE)

    def walk(self, emitter: Emitter, traversal: Traversal) -> None:
        builder = emitter.builder
        done = None
        if self.name == "repeat" and len(self.segments) == 2:
            done = emitter.try_loop_field(*self.segments)
        load(self.name, emitter, traversal)
        for segment in self.segments:
            if segment.startswith("?"):
                builder.emit(ops.PUSH)
                load(segment[1:], emitter, traversal)
                builder.apply(evaluating.step_by_variable, traversal, operands=2)
            else:
                builder.emit(ops.STEP, segment, traversal)
        if done is not None:
            builder.mark(done)


def load(name: str, emitter: Emitter, traversal: Traversal) -> None:
    fallback = names.fallback(name, emitter) if name in names.ALL else MISSING
    emitter.builder.emit(ops.LOAD, name, traversal.fallback if fallback is MISSING else fallback)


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

    def split(self) -> "tuple[Expression | None, String | None]":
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

    def split(self) -> "tuple[Expression | None, String | None]":
        return None, self

    def write_parts(self, emitter: Emitter, quote: str) -> None:
        """Part by part, each escaped for where it lands."""
        for part in self.parts:
            if isinstance(part, str):
                emitter.builder.emit(ops.LITERAL, part)
            else:
                part.write(emitter, quote=quote)


class Structure(Expression):
    def __init__(self, inner: Expression) -> None:
        self.inner = inner

    def emit(self, emitter: Emitter) -> None:
        self.inner.emit(emitter)
        emitter.builder.apply(evaluating.as_markup, emitter.printer)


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
        emitter.builder.apply(evaluating.deferred, self.text, self.once, operands=0)


class Custom(Expression):
    """One of the user's `expression_types`."""

    def __init__(self, prefix: str, text: str) -> None:
        self.prefix = prefix
        self.text = text

    def emit(self, emitter: Emitter) -> None:
        emitter.builder.apply(evaluating.custom, (self.prefix, self.text), operands=0)
