# cython: annotation_typing=True
"""The values of the names that a template has without being given them."""

from collections.abc import Callable, Iterator, Mapping
from types import MappingProxyType
from typing import Any

from talstream.program.operands import MISSING, Computed, primitive
from talstream.program.routine import Program, Routine
from talstream.runtime.state import State
from talstream.runtime.tal import scope

GIVEN = ("root", "here", "context", "container", "request", "user")


@primitive("tal.options", runtime=True)
def options(runtime: State) -> Mapping[str, Any]:
    return MappingProxyType(runtime.data)


@primitive("tal.template", runtime=True)
def template(runtime: State, own: bool) -> Any:
    """The one that is being rendered; or, with `own`, the one that this expression is in."""
    return (runtime.routine if own else runtime.start).program.owner


@primitive("tal.macros", runtime=True)
def macros(runtime: State) -> Any:
    return runtime.routine.program.owner.macros


@primitive("tal.macro_name", runtime=True)
def macro_name(runtime: State) -> str | None:
    return scope.current(runtime).name


@primitive("tal.attrs", runtime=True)
def attrs(runtime: State, pairs: tuple[tuple[str, str], ...]) -> dict[str, str]:
    return dict(pairs)


class Variables(Mapping[str, Any]):
    """Every variable in reach, as a user's expression type and Chameleon's `econtext` see them."""

    def __init__(self, runtime: State) -> None:
        self._runtime = runtime

    def get(self, name: Any, default: Any = None) -> Any:
        return self[name] if name in self else default

    def __contains__(self, name: Any) -> bool:
        return not str(name).startswith("%") and self._runtime.get(name) is not MISSING

    def __getitem__(self, name: Any) -> Any:
        value = MISSING if str(name).startswith("%") else self._runtime.get(name)
        if value is MISSING:
            raise KeyError(name)
        return value

    def __iter__(self) -> Iterator[str]:
        return iter(self._runtime.names())

    def __len__(self) -> int:
        return len(self._runtime.names())


VARIABLES = primitive("tal.variables", runtime=True)(Variables)


@primitive("tal.standard", runtime=True)
def standard(runtime: State, fallbacks: dict[str, Any]) -> dict[str, Any]:
    """The built-in names, whatever hides them, and those of the optional ones that were given."""
    found = {name: value for name in GIVEN if (value := runtime.given(name)) is not MISSING}
    for name, fallback in fallbacks.items():
        computed = type(fallback) is Computed
        found[name] = (
            fallback.maker.function(runtime, *fallback.arguments) if computed else fallback
        )
    found["standard"] = found
    return found


@primitive("tal.expression_function", runtime=True)
def expression_function(runtime: State, prefix: str) -> Callable[[str], Any]:
    """`path("a/b")` and its kin: TALES, from inside Python."""
    program = runtime.routine.program
    return lambda text: runtime.call(routine_for(f"{prefix}:{text}", program))


def routine_for(text: Any, program: Program) -> Routine:
    routine: Routine | None = program.cache.get(("expression", text))
    if routine is None:
        program.remember(("expression", text), routine := program.compile_expression(text, program))
    return routine
