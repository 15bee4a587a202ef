"""What the rarer kinds of expression do while a template renders."""

import warnings
from collections.abc import Callable
from typing import Any

from markupsafe import Markup

from talstream.dialects.tal import names
from talstream.errors import RenderError, TemplateNotFound, TemplateWarning
from talstream.program import ops
from talstream.program.builder import Builder
from talstream.program.operands import DEFAULT, MISSING, REQUIRED, Traversal, primitive
from talstream.program.routine import NOWHERE, Program, Routine
from talstream.program.runtime import Runtime


@primitive("tal.step_by_variable", runtime=True)
def step_by_variable(runtime: Runtime, value: Any, key: Any, traversal: Traversal) -> Any:
    """`a/?b`. As in Zope, a list in `b` is several segments."""
    if key is MISSING:
        return MISSING
    for segment in key if type(key) is list else (key,):
        value = runtime.step(
            value, str.__str__(segment) if isinstance(segment, str) else segment, traversal
        )
    return value


@primitive("tal.warn_unless_boolean", runtime=True)
def warn_unless_boolean(runtime: Runtime, value: Any) -> Any:
    program, place = runtime.routine.program, runtime.place
    if not isinstance(value, bool) and ("warned", place) not in program.cache:
        program.cache["warned", place] = True
        message = f"not: was given a {type(value).__name__}, and took its truth (column {place[1]})"
        warnings.warn_explicit(
            message, TemplateWarning, program.source.filename or "<template>", place[0]
        )
    return value


@primitive("tal.as_markup", runtime=True)
def as_markup(runtime: Runtime, value: Any, printer: Any) -> Any:
    if value is None or value is DEFAULT:
        return value
    return Markup(runtime.escape(value, ("markup", "raw"), printer))


@primitive("tal.load", runtime=True)
def load_template(runtime: Runtime, name: str, fallback: Any) -> Any:
    try:
        return runtime.routine.program.owner._load(name)
    except TemplateNotFound:
        if fallback is REQUIRED:
            raise
        return fallback


@primitive("tal.deferred", runtime=True)
def deferred(runtime: Runtime, text: str, once: bool) -> Callable[[], Any]:
    routine = routine_for(text, runtime.routine.program)
    known: list[Any] = []

    def value() -> Any:
        if not (once and known):
            known[:] = [runtime.call(routine)]
        return known[0]

    return value


def custom_evaluator(program: Program, prefix: str, text: str, types: Any) -> Any:
    evaluator = program.cache.get(("custom", prefix, text))
    if evaluator is None:
        if prefix not in types:
            raise RenderError(f"the expression type {prefix!r} is not among the expression_types")
        program.remember(("custom", prefix, text), evaluator := types[prefix](text))
    return evaluator


@primitive("tal.custom", runtime=True)
def custom(runtime: Runtime, expression: tuple[str, str]) -> Any:
    program = runtime.routine.program
    types = program.owner._options.expression_types
    return custom_evaluator(program, *expression, types)(names.Variables(runtime))


def routine_for(text: str, program: Program) -> Routine:
    """An expression that turns up while a template renders, compiled as a part of it."""
    from talstream.dialects.tal.expressions import Emitter
    from talstream.dialects.tal.tales import Parser

    routine: Routine | None = program.cache.get(("expression", text))
    if routine is None:
        builder = Builder(Program(program.source, program.markup, program.contextual))
        builder.program.owner = program.owner
        builder.place = NOWHERE
        parser = Parser(program.owner._options, program)
        parser.parse(text).emit(Emitter(builder, parser))
        builder.emit(ops.RETURN)
        routine = builder.routine
        program.remember(("expression", text), routine)
    return routine
