# cython: binding=False, infer_types=True, optimize.unpack_method_calls=False
"""The expressions that only look a value up, as most do: `a/b`, and in Python `a.b['c']`."""

from talstream.dialects.tal.expressions import names, python
from talstream.dialects.tal.expressions.emitter import Emitter, Expression
from talstream.program import ops
from talstream.program.operands import MISSING, REQUIRED, Traversal
from talstream.program.routine import Label
from talstream.runtime import formats
from talstream.runtime.tal import evaluating, exact

KEY_FIRST = ("item", "attribute")


class Path(Expression):
    def __init__(self, name: str, segments: list[str], calls: bool) -> None:
        self.name = name
        self.segments = segments
        self.calls = calls

    def emit(self, emitter: Emitter) -> None:
        self.walk(emitter, emitter.path_traversal)
        self.resolve(emitter)

    def attempt(self, emitter: Emitter, absent: Label, also: tuple[str, ...] = ()) -> None:
        self.walk(emitter, emitter.lenient_traversal)
        emitter.builder.emit(ops.JUMP_IF_IS, absent, MISSING)
        self.resolve(emitter)

    def resolve(self, emitter: Emitter) -> None:
        if self.calls and emitter.flavour.exact:
            emitter.builder.apply(exact.called)
        elif self.calls:
            emitter.builder.emit(ops.RESOLVE)

    def walk(self, emitter: Emitter, traversal: Traversal) -> None:
        builder = emitter.builder
        done = None
        if self.name == "repeat" and len(self.segments) == 2:
            done = emitter.try_loop_field(*self.segments)
        load(self.name, emitter, traversal)
        is_macro = False
        for segment in self.segments:
            if segment.startswith("?"):
                builder.emit(ops.PUSH)
                load(segment[1:], emitter, traversal)
                builder.apply(evaluating.step_by_variable, traversal, operands=2)
            elif segment.startswith(formats.PREFIX):
                name, required = segment[len(formats.PREFIX) :], traversal.fallback is REQUIRED
                builder.emit(ops.RESOLVE)
                builder.apply(formats.IN_PATH, (name, emitter.lenient_traversal, required))
            elif is_macro:  # in Zope, `macros` has no methods to hide one
                builder.emit(ops.STEP, segment, Traversal(KEY_FIRST, *traversal.fields()[1:]))
            else:
                builder.emit(ops.STEP, segment, traversal)
            is_macro = segment == "macros" and emitter.flavour.exact
        if done is not None:
            builder.mark(done)


def load(name: str, emitter: Emitter, traversal: Traversal) -> None:
    fallback = names.fallback(name, emitter) if name in names.ALL else MISSING
    if fallback is MISSING and traversal.fallback is REQUIRED and emitter.flavour.exact:
        fallback = names.builtin(name, emitter)
    emitter.builder.emit(ops.LOAD, name, traversal.fallback if fallback is MISSING else fallback)


class PythonPath(Expression):
    """It emits what python.py would, without the cost of a syntax tree."""

    def __init__(self, name: str, steps: list[tuple[str, str]]) -> None:
        self.name = name
        self.steps = steps  # an attribute; or else a key

    @property
    def is_default(self) -> bool:
        return self.name == "default" and not self.steps

    def emit(self, emitter: Emitter) -> None:
        builder, fallback = emitter.builder, names.python_fallback(self.name, emitter)
        builder.emit(ops.LOAD, self.name, REQUIRED if fallback is MISSING else fallback)
        for attribute, key in self.steps:
            traversal = emitter.python_traversal if attribute else python.ITEM
            builder.emit(ops.STEP, attribute or key, traversal)
