# cython: annotation_typing=True
"""The values of the names that a template has without being given them."""

from collections.abc import Callable, Iterator, Mapping
from types import MappingProxyType
from typing import Any

from talstream.program.operands import MISSING, Computed, primitive
from talstream.program.routine import Program, Routine
from talstream.runtime.state import State
from talstream.runtime.tal import scope

ATTRIBUTES = "%attributes"  # of the element whose expression has called this one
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
def attrs(runtime: State, pairs: Any) -> dict[str, str]:
    return dict(own_or_callers(runtime, pairs) or ())


def own_or_callers(runtime: State, pairs: Any) -> Any:
    if pairs is None and (callers := runtime.get(ATTRIBUTES)) is not MISSING:
        return callers
    return pairs


def computed(runtime: State, fallback: Any) -> Any:
    if type(fallback) is Computed:
        return fallback.maker.function(runtime, *fallback.arguments)
    return fallback


class Variables(Mapping[str, Any]):
    """Every variable in reach, as a user's expression type and Chameleon's `econtext` see them."""

    def __init__(self, runtime: State, fallbacks: Any = ()) -> None:
        self._runtime = runtime
        self._fallbacks = fallbacks  # for the built-in names

    def get(self, name: Any, default: Any = None) -> Any:
        runtime: State = self._runtime
        value = MISSING if str(name).startswith("%") else runtime.get(name)
        if value is not MISSING:
            return value
        return computed(runtime, self._fallbacks[name]) if name in self._fallbacks else default

    def __contains__(self, name: Any) -> bool:
        return self.get(name, MISSING) is not MISSING

    def __getitem__(self, name: Any) -> Any:
        value = self.get(name, MISSING)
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
        found[name] = computed(runtime, fallback)
    found["standard"] = found
    return found


@primitive("tal.expression_function_in", runtime=True)
def expression_function(runtime: State, prefix: str, pairs: Any = ()) -> Callable[[str], Any]:
    """`path("a/b")` and its kin: TALES, from inside Python."""
    program, pairs = runtime.routine.program, own_or_callers(runtime, pairs)
    return lambda text: runtime.call(routine_for(f"{prefix}:{text}", program), pairs)


primitive("tal.expression_function", runtime=True)(expression_function.function)


def routine_for(text: Any, program: Program) -> Routine:
    routine: Routine | None = program.cache.get(("expression", text))
    if routine is None:
        program.remember(("expression", text), routine := program.compile_expression(text, program))
    return routine
