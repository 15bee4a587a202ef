# cython: annotation_typing=True
"""Macros that have parameters: match the arguments, and hide the local variables of the user.

Hiding is binding: each variable that has a binding is bound again, to what it would be with none.
"""

from sys import intern
from typing import Any

from talstream.errors import RenderError, did_you_mean
from talstream.program.operands import MISSING, REQUIRED, primitive
from talstream.runtime.stack import Cell
from talstream.runtime.state import State
from talstream.runtime.tal.scope import SCOPE, Scope, current
from talstream.runtime.tal.translation import NAMES

CARRIED = (SCOPE, NAMES, intern("target_language"))  # translating goes on as it was


@primitive("tal.pass_arguments")
def pass_arguments(scope: Scope, *operands: Any) -> Scope:
    """The last operand names the others."""
    names: tuple[Any, ...] = operands[-1]
    scope.arguments = {names[index]: operands[index] for index in range(len(names))}
    parameters = scope.routine.facts.get("params", ())
    for name in names:
        if name not in parameters:
            advice = did_you_mean(name, parameters) or f"; it has {', '.join(parameters) or 'none'}"
            raise RenderError(f"{scope.name!r} has no parameter {name!r}{advice}")
    return scope


@primitive("tal.take_arguments", runtime=True)
def take_arguments(runtime: State) -> dict[Any, Any]:
    """What the macro binds. A parameter that is to have its default is REQUIRED."""
    routine = runtime.code.routine
    scope: Scope = current(runtime)
    is_used = scope.macro is routine  # else it is rendered on its own, and given them by name
    bindings = unbound(runtime) if is_used else {}
    cell: Cell
    users = {cell: cell.value for cell in bindings}
    for name, has_default in routine.facts["params"].items():
        given, cell = runtime.get(name), runtime.cell(name)
        if given is not MISSING:
            users[cell] = cell.value
        value = given
        if is_used:
            value = MISSING if scope.arguments is None else scope.arguments.get(name, MISSING)
        if value is MISSING and not has_default:
            advice = f'add metal:args="{name} ..."' if is_used else f"pass {name}="
            raise RenderError(f"the {routine.name} needs the argument {name!r}; {advice}")
        bindings[cell] = REQUIRED if value is MISSING else value
    if is_used:
        scope.hidden = users
    return bindings


def unbound(runtime: State) -> dict[Any, Any]:
    found: dict[Any, Any] = {}
    for index in range(1, runtime.height):
        if type(runtime.stack[index]) is Cell:
            found.setdefault(runtime.stack[index], runtime.stack[index - 1])
    for name in CARRIED:
        found.pop(runtime.cell(name), None)
    return found
