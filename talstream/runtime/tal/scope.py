"""What is in force as macros and slots call one another: the fills, and the translation domain.

A Scope is immutable, and lives in a hidden variable. Using a macro makes a new one on top of the
user's. Running a fill goes back to the one that its author was in, so that a slot inside a fill
belongs to the fill's own macro.

Chameleon's fills are looser, and the exact flavours follow it. A use leaves its fills waiting, for
the rest of the macro that it is in. Any macro that is entered from there takes those that it has
slots for, and no other macro gets them.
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
        self.waiting: dict[str, list[Scope]] | None = None  # the uses that fill each slot
        self.taken: dict[str, Scope] | None = None

    def copy(self) -> "Scope":
        other = Scope.__new__(Scope)
        other.macro, other.name, other.fills = self.macro, self.name, self.fills
        other.extends, other.outer = self.extends, self.outer
        other.domain, other.context = self.domain, self.context
        other.arguments, other.hidden = self.arguments, self.hidden
        other.waiting, other.taken = self.waiting, self.taken
        return other


TOP = Scope()


def current(runtime: State) -> Scope:
    scope: Scope = runtime.get(SCOPE)
    return TOP if scope is MISSING else scope  # type: ignore[comparison-overlap]


def no_macro(value: Any, expression: str) -> str:
    found = "nothing" if value is None else f"a value of type {type(value).__name__}"
    return f"{expression!r} gives {found}, but a macro or a template is needed here"


def use_macro(runtime: State, macro: Any, use: tuple[dict[str, Routine], bool, str]) -> Scope:
    routine = getattr(macro, "routine", None)
    if type(routine) is not Routine:
        raise RenderError(no_macro(macro, use[2]))
    scope = TOP.copy()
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
    return fill_of(found, name)


def fill_of(found: Scope | None, name: str) -> Scope | None:
    """`found` is the scope of the use that has the fill."""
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


def waiting_in(runtime: State, scope: Scope) -> dict[str, list[Scope]]:
    return runtime.memo.setdefault(Scope, {}) if scope.waiting is None else scope.waiting


def take_fills(scope: Scope, waiting: dict[str, list[Scope]]) -> Scope:
    scope.waiting, scope.taken = waiting.copy(), {}
    for name in scope.routine.facts.get("slots", ()):
        if waiting.get(name):
            scope.taken[name] = waiting[name].pop()
    return scope


def use_sharing_fills(runtime: State, macro: Any, use: tuple[Any, bool, str]) -> Scope:
    if getattr(macro, "routine", None) is None:
        if not hasattr(type(macro), "include") and not hasattr(macro, "include"):
            raise AttributeError(no_macro(macro, use[2]))
        macro = macro.include  # where Chameleon's interface has it
    scope, outer = use_macro(runtime, macro, use), current(runtime)
    waiting = waiting_in(runtime, outer)
    for name in use[0]:
        if scope.extends and name in waiting:
            waiting[name].insert(0, scope)
        else:
            waiting[name] = [scope]
    return take_fills(scope, waiting)


def in_place(runtime: State, macro: Routine) -> Scope:
    """A macro takes fills even where it stands."""
    scope = current(runtime).copy()
    scope.routine = macro
    return take_fills(scope, waiting_in(runtime, scope))


def taken_fill(scope: Scope | None, name: str) -> Scope | None:
    if scope is None or scope.taken is None or scope.waiting is None:
        return find_fill(scope, (name, True))  # a template of another flavour uses this macro
    fill = fill_of(scope.taken.get(name), name)
    if fill is not None:
        fill.waiting = scope.waiting.copy()
    return fill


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
USE_SHARING_FILLS = primitive("tal.use_sharing_fills", runtime=True)(use_sharing_fills)
IN_PLACE = primitive("tal.macro_in_place", runtime=True)(in_place)
TAKEN_FILL = primitive("tal.taken_fill")(taken_fill)
SET_DOMAIN = primitive("tal.set_domain", runtime=True)(set_domain)
