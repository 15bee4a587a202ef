# cython: binding=False, always_allow_keywords=False, optimize.unpack_method_calls=False
"""Find other templates, and the block that is to run.

A template's *lineage* is itself, the template that it extends, and so on. As in Ibis, the lineage
of the page (the template that the render began with) decides every block, even one in an included
template, and within one template the last block of a name counts. A block that the page lacks is
decided by the lineage of its own template; Ibis prints nothing for it, as `escape="classic"` does.

A program's facts hold its "blocks" by name, its "parent" with the place of the tag, and
"find_macro", which gives a block that it only inherits.
"""

import posixpath
from typing import Any

from talstream.errors import RenderError, TemplateError, TemplateNotFound
from talstream.program import ops
from talstream.program.builder import Builder, unplaced
from talstream.program.operands import MISSING, Primitive
from talstream.program.routine import Callee, Program, Routine
from talstream.runtime.ibis.names import UNDEFINED
from talstream.runtime.state import State

BLOCK = "%block"  # the Block that is running; None for one that overrides nothing
LINEAGE = "%lineage"  # of the innermost running template that extends another
SHOWN = "ibis.shown"  # in a page's cache: the names of the blocks that have been looked for


class Block(Callee):
    """The last of some versions of a block, oldest first. `super()` gives the one before it."""

    def __init__(self, versions: list[Routine]) -> None:
        self.routine = versions.pop() if versions else NOTHING.routine
        self.older = versions


NOTHING = unplaced("text", "classic")
NOTHING.emit(ops.RETURN)

# Other templates


def load(program: Program, name: str) -> Program:
    """Ibis names a template from the top of the loader. Failing that, it may lie beside this."""
    own_name = program.owner.name or ""
    to_the_top = "" if own_name.startswith("/") else "../" * own_name.count("/")
    try:
        found: Program = program.find(posixpath.join(to_the_top, name)).program
    except TemplateNotFound:
        found = program.find(name).program
    return found


def loaded(runtime: State | None, program: Program, name: str) -> Program:
    """A template may be reloaded at any time, but one render sees one version."""
    key = ("ibis.load", program, name)
    if not program.options.auto_reload:
        if (found := program.cache.get(key)) is None:
            program.remember(key, found := load(program, name))
    elif runtime is None:
        found = load(program, name)
    elif (found := runtime.memo.get(key)) is None:
        found = runtime.memo[key] = load(program, name)
    return found


def included(runtime: State, name: Any) -> Any:
    if isinstance(name, str):
        return loaded(runtime, runtime.routine.program, name).main
    routine = getattr(name, "routine", None)
    if type(routine) is not Routine:
        found = "is undefined" if name is UNDEFINED else f"is of type {type(name).__name__}"
        raise RenderError(f"{{% include %}} needs a template or its name, but this value {found}")
    return routine


def lineage(runtime: State | None, program: Program) -> list[Program]:
    programs = [program]
    names = {program.owner.name: None}
    while "parent" in program.facts:
        name, place = program.facts["parent"]
        try:
            parent = loaded(runtime, program, name)
            if parent.owner.name in names:
                circle = " extends ".join(map(repr, [*filter(None, names), parent.owner.name]))
                raise RenderError(f"templates extend one another in a circle: {circle}")
        except TemplateError as error:
            raise program.source.blame(error, place) from None
        names[parent.owner.name] = None
        programs.append(program := parent)
    return programs


def lineage_now(runtime: State, program: Program) -> list[Program]:
    found: list[Program] | None = runtime.memo.get((LINEAGE, program))
    if found is None:
        found = runtime.memo[LINEAGE, program] = lineage(runtime, program)
    return found


def own_lineage(runtime: State) -> list[Program]:
    return lineage_now(runtime, runtime.routine.program)


# Blocks


def versions(programs: list[Program], name: str) -> list[Routine]:
    tables = [program.facts.get("blocks", ()) for program in reversed(programs)]
    return [blocks[name] for blocks in tables if name in blocks]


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


def inherited(runtime: State) -> Block:
    """In Ibis each call uses a version up, so that a second call gives a still older one."""
    block = runtime.get(BLOCK)
    if block is MISSING:
        raise RenderError("super() is outside any block; put it in a {% block %}")
    older = [] if block is None else block.older
    return Block(older.copy() if runtime.routine.program.contextual else older)


# Blocks on their own, as `Template.macros` gives them


def on_its_own(routine: Routine, name: str) -> Routine:
    """Fill a routine with what runs a block of its template, amid that template's lineage."""
    builder = Builder(routine.program)
    with builder.writing(routine):
        builder.emit(ops.APPLY, OWN_LINEAGE, 0)
        builder.emit(ops.BIND, LINEAGE)
        builder.apply(YOUNGEST, name)
        builder.emit(ops.BIND, BLOCK)
        builder.emit(ops.ENTER)
        builder.emit(ops.UNBIND)
        builder.emit(ops.UNBIND)
    return routine


def inherited_block(program: Program, name: str) -> Routine | None:
    """One that the template only inherits is found when asked for: compiling loads no other."""
    if not versions(lineage(None, program), name):
        return None
    return on_its_own(Routine(f"block {name}", program), name)


INCLUDED = Primitive("ibis.included", included, runtime=True)
OWN_LINEAGE = Primitive("ibis.lineage", own_lineage, runtime=True)
OLDEST = Primitive("ibis.oldest", lambda programs: programs[-1].main)
YOUNGEST = Primitive("ibis.youngest", lambda programs, name: Block(versions(programs, name)))
OVERRIDING = Primitive("ibis.overriding", overriding, runtime=True)
INHERITED = Primitive("ibis.inherited", inherited, runtime=True)
FIND_BLOCK = Primitive("ibis.inherited_block", inherited_block)
