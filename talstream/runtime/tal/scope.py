"""What is in force as macros and slots call one another: the fills, and the translation domain.

A Scope is immutable, and lives in a hidden variable. Using a macro makes a new one on top of the
user's. Running a fill goes back to the one that its author was in, so that a slot inside a fill
belongs to the fill's own macro.
"""

from functools import cache
from sys import intern
from typing import Any

from talstream.errors import RenderError
from talstream.program import ops
from talstream.program.builder import unplaced
from talstream.program.operands import MISSING, primitive
from talstream.program.routine import Callee, Routine
from talstream.runtime.state import State

SCOPE = intern("%scope")


class Scope(Callee):
    def __init__(self) -> None:
        self.macro: Routine | None = None
        self.name: str | None = None  # the expression that named the macro
        self.fills: dict[str, Routine] | None = None
        self.extends = False
        self.outer: Scope | None = None
        self.domain: str | None = None
        self.context: str | None = None
        self.arguments: dict[str, Any] | None = None
        self.hidden: dict[Any, Any] | None = None  # the user's variables, if the macro hides them
        self.revealed: tuple[Any, ...] = ()  # of a fill in such a macro: those, and the fill

    def copy(self) -> "Scope":
        other = Scope.__new__(Scope)
        other.macro, other.name, other.fills = self.macro, self.name, self.fills
        other.extends, other.outer = self.extends, self.outer
        other.domain, other.context = self.domain, self.context
        other.arguments, other.hidden = self.arguments, self.hidden
        return other


TOP = Scope()


def current(runtime: State) -> Scope:
    scope: Scope = runtime.get(SCOPE)
    return TOP if scope is MISSING else scope  # type: ignore[comparison-overlap]


def use_macro(runtime: State, macro: Any, use: tuple[dict[str, Routine], bool, str]) -> Scope:
    routine = getattr(macro, "routine", None)
    if type(routine) is not Routine:
        found = "nothing" if macro is None else f"a value of type {type(macro).__name__}"
        raise RenderError(f"{use[2]!r} gives {found}, but a macro or a template is needed here")
    scope = Scope()
    scope.outer = outer = current(runtime)
    scope.routine = scope.macro = routine
    scope.fills, scope.extends, scope.name = use
    scope.domain, scope.context = outer.domain, outer.context
    return scope


def find_fill(innermost: Scope | None, slot: tuple[str, bool]) -> Scope | None:
    """The fill for a slot, in its author's scope.

    In Zope only `extend-macro` lets fills through, and an extension's own come first. In Chameleon
    any fill goes on inwards until a macro has that slot, and an extension's own come last.
    """
    name, reaches_inwards = slot
    scope, found = innermost, None
    while scope is not None and scope.fills is not None and scope.outer is not None:
        if name in scope.fills:
            found = scope
            if not (reaches_inwards and scope.extends):
                break
        if not reaches_inwards and not scope.extends:
            break
        scope = scope.outer
        if (
            reaches_inwards
            and scope.macro is not None
            and name in scope.macro.facts.get("slots", ())
        ):
            break
    if found is None or found.outer is None or found.fills is None:
        return None
    scope = found.outer.copy()
    scope.routine, scope.name = found.fills[name], found.name
    if found.hidden is not None:
        scope.revealed = found.hidden, scope.routine
        scope.routine = revealing(scope.routine.program.markup)
    return scope


@cache
def revealing(markup: str) -> Routine:
    """Runs a fill amid the variables of its author."""
    builder = unplaced(markup)
    builder.apply(REVEALED, 0)
    builder.emit(ops.BIND_ALL)
    builder.emit(ops.LOAD, SCOPE, None)
    builder.apply(REVEALED, 1)
    builder.emit(ops.ENTER)
    builder.emit(ops.UNBIND_ALL)
    builder.emit(ops.RETURN)
    return builder.routine


def set_domain(runtime: State, setting: tuple[str | None, str | None]) -> Scope:
    scope = current(runtime).copy()
    if setting[0] is not None:
        scope.domain = setting[0]
    if setting[1] is not None:
        scope.context = setting[1]
    return scope


REVEALED = primitive("tal.revealed")(lambda scope, index: scope.revealed[index])
USE_MACRO = primitive("tal.use_macro", runtime=True)(use_macro)
FIND_FILL = primitive("tal.find_fill")(find_fill)
SET_DOMAIN = primitive("tal.set_domain", runtime=True)(set_domain)
