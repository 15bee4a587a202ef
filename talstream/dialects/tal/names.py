"""The names that a template has without being given them. Any variable of the same name hides one.

Each is the fallback of the LOAD that asks for it, so a name that is not used costs nothing.
"""

import builtins
from collections.abc import Callable, Iterator, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from talstream.program.operands import DEFAULT, MISSING, Computed, Made, Traversal, primitive
from talstream.program.runtime import Runtime
from talstream.runtime.tal import repeat, sandbox, scope, translation

if TYPE_CHECKING:
    from talstream.dialects.tal.expressions import Emitter

GIVEN = ("root", "here", "context", "container", "request", "user")
NOT_IN_TALES_1_2 = frozenset({"default", "attrs", "CONTEXTS", "macroname"})


@primitive("tal.options", runtime=True)
def options(runtime: Runtime) -> Mapping[str, Any]:
    return MappingProxyType(runtime.data)


@primitive("tal.template", runtime=True)
def template(runtime: Runtime, own: bool) -> Any:
    """The one that is being rendered; or, with `own`, the one that this expression is in."""
    return (runtime.routine if own else runtime.start).program.owner


@primitive("tal.macros", runtime=True)
def macros(runtime: Runtime) -> Any:
    return runtime.routine.program.owner.macros


@primitive("tal.macro_name", runtime=True)
def macro_name(runtime: Runtime) -> str | None:
    return scope.current(runtime).name


@primitive("tal.attrs", runtime=True)
def attrs(runtime: Runtime, pairs: tuple[tuple[str, str], ...]) -> dict[str, str]:
    return dict(pairs)


class Variables(Mapping[str, Any]):
    """Every variable in reach, as a user's expression type and Chameleon's `econtext` see them."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime

    def __getitem__(self, name: str) -> Any:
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
def standard(runtime: Runtime, fallbacks: dict[str, Any]) -> dict[str, Any]:
    """The built-in names, whatever hides them, and those of the optional ones that were given."""
    found = {name: runtime.data[name] for name in GIVEN if name in runtime.data}
    for name, fallback in fallbacks.items():
        computed = type(fallback) is Computed
        found[name] = (
            fallback.maker.function(runtime, *fallback.arguments) if computed else fallback
        )
    found["standard"] = found
    return found


@primitive("tal.expression_function", runtime=True)
def expression_function(runtime: Runtime, prefix: str) -> Callable[[str], Any]:
    """`path("a/b")` and its kin: TALES, from inside Python."""
    from talstream.runtime.tal.evaluating import routine_for

    program = runtime.routine.program
    return lambda text: runtime.call(routine_for(f"{prefix}:{text}", program))


def all_standard(emitter: "Emitter") -> Computed:
    names = ("nothing", "default", "options", "repeat", "attrs", "template", "modules")
    found = {name: fallback(name, emitter) for name in names}
    return Computed(standard, ({k: v for k, v in found.items() if v is not MISSING},))


def repeats(emitter: "Emitter") -> Computed:
    path: Traversal = emitter.parser.path_traversal
    return Computed(repeat.REPEATS, (emitter.flavour.name, path))


Table = dict[str, Callable[["Emitter"], Any]]

COMMON: Table = {
    "nothing": lambda emitter: None,
    "default": lambda emitter: DEFAULT if emitter.has_default else MISSING,
    "options": lambda emitter: Computed(options),
    "repeat": repeats,
    "macroname": lambda emitter: Computed(macro_name),
    "attrs": lambda emitter: Computed(attrs, (emitter.attributes(),)),
    "modules": lambda emitter: Computed(sandbox.MODULES, (emitter.options.trusted,)),
}
NAMES: dict[str, Table] = {
    "tal": COMMON
    | {
        "template": lambda emitter: Computed(template, (False,)),
        "standard": all_standard,
        "CONTEXTS": all_standard,
    },
    "chameleon": COMMON
    | {
        "template": lambda emitter: Computed(template, (True,)),
        "macros": lambda emitter: Computed(macros),
        "target_language": lambda emitter: None,
        "translate": lambda emitter: Computed(translation.translate_function),
        "econtext": lambda emitter: Computed(VARIABLES),
    },
}


ALL = frozenset(name for table in NAMES.values() for name in table)


def fallback(name: str, emitter: "Emitter") -> Any:
    """What a name means when no variable has it; MISSING if nothing."""
    meaning = NAMES[emitter.flavour.name].get(name)
    if meaning is None or (emitter.parser.strict and name in NOT_IN_TALES_1_2):
        return MISSING
    return meaning(emitter)


def python_fallback(name: str, emitter: "Emitter") -> Any:
    found = fallback(name, emitter)
    if found is not MISSING:
        return found
    if emitter.flavour.default_type == "path" and name in emitter.parser.types:
        return Computed(expression_function, (name,))
    if name in sandbox.SAFE_BUILTINS or (emitter.options.trusted and hasattr(builtins, name)):
        return Made(sandbox.builtin, (name,))
    if name in ("getattr", "hasattr"):
        return Computed(sandbox.guarded_builtin, (name,))
    return MISSING
