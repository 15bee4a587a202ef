"""Find other templates, and the block that is to run.

A template's *lineage* is itself, the template that it extends, and so on. As in Ibis, the lineage
of the page (the template that the render began with) decides every block, even one in an included
template, and within one template the last block of a name counts. A block that the page lacks is
decided by the lineage of its own template; Ibis prints nothing for it, as `escape="classic"` does.

A program's facts hold its "blocks" by name, its "parent" with the place of the tag, and
"find_macro", which gives a block that it only inherits.
"""

import posixpath
from collections.abc import Sequence
from typing import Any

from talstream.errors import RenderError, TemplateError, TemplateNotFound
from talstream.program import ops
from talstream.program.builder import Builder, unplaced
from talstream.program.operands import MISSING, Primitive, primitive
from talstream.program.routine import Place, Program, Routine
from talstream.runtime.ibis.names import UNDEFINED
from talstream.runtime.state import State

BLOCK = "%block"  # the Block that is running; None for one that overrides nothing
LINEAGE = "%lineage"  # of the innermost running template that extends another
SHOWN = "ibis.shown"  # in a page's cache: the names of the blocks that have been looked for


class Block:
    """The last of some versions of a block, oldest first. `super()` gives the one before it."""

    __slots__ = ("_older", "_routine")

    def __init__(self, versions: list[Routine]) -> None:
        self._routine = versions.pop() if versions else NOTHING
        self._older = versions


def empty_routine() -> Routine:
    builder = unplaced("text", "classic")
    builder.emit(ops.RETURN)
    return builder.routine


NOTHING = empty_routine()

# Other templates


def load(program: Program, name: str) -> Program:
    """Ibis names a template from the top of the loader. Failing that, it may lie beside this."""
    owner = program.owner
    found: Program | None = program.cache.get(("ibis.load", name))
    if found is None:
        own_name = owner.name or ""
        to_the_top = "" if own_name.startswith("/") else "../" * own_name.count("/")
        try:
            found = program.find(posixpath.join(to_the_top, name)).program
        except TemplateNotFound:
            found = program.find(name).program
        if not program.options.auto_reload:
            program.remember(("ibis.load", name), found)
    return found


@primitive("ibis.included", runtime=True)
def included(runtime: State, name: Any) -> Routine:
    if isinstance(name, str):
        return load(runtime.routine.program, name).main
    routine = getattr(name, "_routine", None)
    if type(routine) is not Routine:
        found = "is undefined" if name is UNDEFINED else f"is of type {type(name).__name__}"
        raise RenderError(f"{{% include %}} needs a template or its name, but this value {found}")
    return routine


def set_parent(program: Program, name: str, place: Place) -> None:
    program.facts["parent"] = (name, place)
    program.facts["find_macro"] = inherited_block


def lineage(program: Program) -> list[Program]:
    programs = [program]
    names = {program.owner.name: None}
    while "parent" in program.facts:
        name, place = program.facts["parent"]
        try:
            parent = load(program, name)
            if parent.owner.name in names:
                circle = " extends ".join(map(repr, [*filter(None, names), parent.owner.name]))
                raise RenderError(f"templates extend one another in a circle: {circle}")
        except TemplateError as error:
            raise program.source.blame(error, place) from None
        names[parent.owner.name] = None
        programs.append(program := parent)
    return programs


def lineage_now(runtime: State, program: Program) -> list[Program]:
    """A template may be reloaded at any time, but one render sees one lineage."""
    found: list[Program] | None = runtime.memo.get((LINEAGE, program))
    if found is None:
        found = runtime.memo[LINEAGE, program] = lineage(program)
    return found


@primitive("ibis.lineage", runtime=True)
def own_lineage(runtime: State) -> list[Program]:
    return lineage_now(runtime, runtime.routine.program)


oldest = Primitive("ibis.oldest", lambda programs: programs[-1].main)

# Blocks


def versions(programs: Sequence[Program], name: str) -> list[Routine]:
    tables = [program.facts.get("blocks", ()) for program in reversed(programs)]
    return [blocks[name] for blocks in tables if name in blocks]


def was_shown(program: Program, name: str) -> bool:
    """True only in one pass, where a page runs before all of its blocks are known."""
    return name in program.cache.get(SHOWN, ())


@primitive("ibis.overriding", runtime=True)
def overriding(runtime: State, name: str, own: Routine) -> Block | None:
    """What runs at a block's tag; None if that is just the tag's own body."""
    page = runtime.start.program
    page.cache.setdefault(SHOWN, set()).add(name)
    found = versions(lineage_now(runtime, page), name)
    if not found and (page.contextual or page.options.dialect != "ibis"):
        programs = runtime.get(LINEAGE)
        related = programs is not MISSING and own.program in programs
        found = versions(programs if related else [own.program], name)
    return None if found == [own] else Block(found)


@primitive("ibis.inherited", runtime=True)
def inherited(runtime: State) -> Block:
    """In Ibis each call uses a version up, so that a second call gives a still older one."""
    block = runtime.get(BLOCK)
    if block is MISSING:
        raise RenderError("super() is outside any block; put it in a {% block %}")
    older = [] if block is None else block._older
    return Block(older.copy() if runtime.routine.program.contextual else older)


# Blocks on their own, as `Template.macros` gives them


@primitive("ibis.youngest")
def youngest(programs: list[Program], name: str) -> Block:
    return Block(versions(programs, name))


def on_its_own(routine: Routine, name: str) -> Routine:
    """Fill a routine with what runs a block of its template, amid that template's lineage."""
    builder = Builder(routine.program)
    with builder.writing(routine):
        builder.emit(ops.APPLY, own_lineage, 0)
        builder.emit(ops.BIND, LINEAGE)
        builder.apply(youngest, name)
        builder.emit(ops.BIND, BLOCK)
        builder.emit(ops.ENTER)
        builder.emit(ops.UNBIND)
        builder.emit(ops.UNBIND)
    return routine


@primitive("ibis.inherited_block")
def inherited_block(program: Program, name: str) -> Routine | None:
    """One that the template only inherits is found when asked for: compiling loads no other."""
    if not versions(lineage(program), name):
        return None
    return on_its_own(Routine(f"block {name}", program), name)
