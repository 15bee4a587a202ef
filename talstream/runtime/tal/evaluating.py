# cython: annotation_typing=True
"""What the rarer kinds of expression do while a template renders."""

import warnings
from collections.abc import Callable
from typing import Any

from markupsafe import Markup

from talstream.errors import RenderError, TemplateNotFound, TemplateWarning
from talstream.program.operands import DEFAULT, MISSING, REQUIRED, Traversal, primitive
from talstream.program.routine import Program
from talstream.runtime.state import State
from talstream.runtime.tal import names
from talstream.runtime.tal.exact import Settable


@primitive("tal.step_by_variable", runtime=True)
def step_by_variable(runtime: State, value: Any, key: Any, traversal: Traversal) -> Any:
    """`a/?b`. As in Zope, a list in `b` is several segments."""
    if key is MISSING:
        return MISSING
    for segment in key if type(key) is list else (key,):
        value = runtime.step(
            value, str.__str__(segment) if isinstance(segment, str) else segment, traversal
        )
    return value


@primitive("tal.warn_unless_boolean", runtime=True)
def warn_unless_boolean(runtime: State, value: Any) -> Any:
    if isinstance(value, bool):
        return value
    program, place = runtime.routine.program, runtime.place
    if ("warned", place) not in program.cache:
        program.cache["warned", place] = True
        message = f"not: was given a {type(value).__name__}, and took its truth (column {place[1]})"
        warnings.warn_explicit(
            message, TemplateWarning, program.source.filename or "<template>", place[0]
        )
    return value


@primitive("tal.as_markup", runtime=True)
def as_markup(runtime: State, value: Any, printer: Any) -> Any:
    if value is None or value is DEFAULT:
        return value
    return str.__new__(Markup, runtime.escape(value, ("markup", "raw"), printer))


@primitive("tal.load", runtime=True)
def load_template(runtime: State, name: Any, fallback: Any) -> Any:
    program, memo = runtime.routine.program, runtime.memo
    try:
        if (found := memo.get(key := (load_template, program, name))) is None:
            found = program.find(name)
            if len(memo) < 1000:
                memo[key] = found
        return found
    except TemplateNotFound:
        if fallback is REQUIRED:
            raise
        return fallback


@primitive("tal.deferred_in", runtime=True)
def deferred(runtime: State, text: str, once: bool, pairs: Any = ()) -> Callable[[], Any]:
    pairs = names.own_or_callers(runtime, pairs)
    routine = names.routine_for(text, runtime.routine.program)
    known: list[Any] = []

    def value() -> Any:
        if not (once and known):
            known[:] = [runtime.call(routine, pairs)]
        return known[0]

    return value


primitive("tal.deferred", runtime=True)(deferred.function)


def custom_evaluator(program: Program, prefix: str, text: str, types: Any) -> Any:
    evaluator = program.cache.get(("custom", prefix, text))
    if evaluator is None:
        if types.get(prefix) is None:
            raise RenderError(f"the expression type {prefix!r} is not among the expression_types")
        program.remember(("custom", prefix, text), evaluator := types[prefix](text))
    return evaluator


@primitive("tal.custom_with_names", runtime=True)
def custom(runtime: State, expression: tuple[str, str, Any]) -> Any:
    prefix, text, fallbacks = expression
    program = runtime.routine.program
    evaluator = custom_evaluator(program, prefix, text, program.options.expression_types)
    variables = Settable if program.options.dialect == "zope" else names.Variables
    return evaluator(variables(runtime, fallbacks))


@primitive("tal.custom", runtime=True)
def custom_without_names(runtime: State, expression: tuple[str, str]) -> Any:
    """As modules of 0.1.0 call it."""
    return custom.function(runtime, (*expression, ()))
