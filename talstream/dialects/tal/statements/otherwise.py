"""`tal:else`, and what the element before it does to say that it was not written.

That element is compiled before anyone knows what follows it. Where an else may follow, it sets a
hidden variable on the path that writes nothing. Whatever comes next clears the variable again.
"""

import re
from collections.abc import Iterator

from talstream.dialects.tal.element import Argument, Element
from talstream.dialects.tal.statements.compilation import Compilation
from talstream.markup.events import Event
from talstream.program import ops
from talstream.program.routine import Label

NOTHING = re.compile(r"(?:\s++|<!--.*?-->)*+", re.DOTALL)


def is_between(event: Event) -> bool:
    """Whether it may lie between an element and its else."""
    if event.kind == "comment":
        return True
    return event.kind in ("text", "verbatim") and bool(NOTHING.fullmatch(event.source or ""))


def may_follow(batch: list[Event], index: int) -> bool:
    """Whether the next element, from that index on, may have an else."""
    for at in range(index, len(batch)):
        if batch[at].kind == "start":
            return "else" in (batch[at].source or "").lower()
        if not is_between(batch[at]):
            return False
    return True


def variable_of(element: Element) -> str:
    """A macro sets it wherever it is used, so that must be no other element's."""
    is_macro = "metal:define-macro" in element.statements
    return "%vacant{}:{}".format(*element.place) if is_macro else "%vacant"


def land(compiler: Compilation, element: Element, vacant: Label) -> None:
    """End a statement that jumps to `vacant` when it writes nothing."""
    builder = compiler.builder
    if not compiler.else_may_follow or {"metal:fill-slot", "metal:params"} & {*element.statements}:
        builder.mark(vacant)
        return
    done = builder.jump()
    builder.mark(vacant)
    compiler.vacancy = variable_of(element)
    builder.emit(ops.CONST, True)
    builder.emit(ops.STORE, compiler.vacancy)
    builder.mark(done)


def clear(compiler: Compilation) -> None:
    compiler.builder.emit(ops.CONST, False)
    compiler.builder.emit(ops.STORE, compiler.vacancy)


def otherwise(compiler: Compilation, element: Element, argument: Argument) -> Iterator[None]:
    builder = compiler.builder
    if argument.text.strip():
        raise argument.fault('tal:else takes no value; write tal:else="" tal:condition="..."')
    if not compiler.vacancy:
        raise element.fault(
            "tal:else must follow an element that has tal:condition or tal:repeat, "
            "with only whitespace and comments between"
        )
    builder.emit(ops.LOAD, compiler.vacancy, False)
    skip = builder.jump(ops.JUMP_IF_FALSE)
    clear(compiler)
    compiler.vacancy = ""
    yield
    builder.mark(skip)
