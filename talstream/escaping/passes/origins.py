"""What a routine's own instructions show of the value that a WRITE is given.

Little is asked: whether it is one of the author's string literals, or has just been
percent-encoded. Each dialect's expressions come down to the same instructions, so this serves all.
"""

import re
from typing import Any, NamedTuple

from talstream.program import ops
from talstream.program.routine import Instruction, Label

QUOTING = re.compile(
    r"(url_?)?quote(_plus|_from_bytes|_path_segment)?|(url|percent)_?encode|encodeURIComponent"
)
# Primitives that give their operand back, for all that matters here; and one that gives a def's
# output, in a call whose callee has been seen already.
PASSING = frozenset({"for_script", "present", "trim", "escape"})
OUTCOME = "tatl.outcome"


class Origin(NamedTuple):
    """One thing that a value may be. A value has a set of them."""

    op: int  # CONST: it is `what`. LOAD: it was found under that name. CALL: that function made it
    what: Any = None


Origins = frozenset[Origin]
UNKNOWN: Origins = frozenset({Origin(ops.POP)})


def traced(instructions: list[Instruction], defs: Any) -> dict[Instruction, Origins]:
    """The origins of what each WRITE writes. `defs` has the names of the template's own."""
    found: dict[Instruction, Origins] = {}
    at_label: dict[Label, tuple[Origins, tuple[Origins, ...]]] = {}
    loops = {each.label for each in instructions if each.op == ops.NEXT}
    stack: list[Origins] = []
    value, is_reached = UNKNOWN, True
    for this in instructions:
        op = this.op
        if op == ops.LABEL and this.label in at_label:
            other, others = at_label.pop(this.label)
            if is_reached:
                value = value | other
                stack = [a | b for a, b in zip(stack, others, strict=False)]
            else:
                value, stack, is_reached = other, list(others), True
        elif op == ops.LABEL:  # only a loop's NEXT may come to it
            value = value if is_reached else UNKNOWN
            is_reached = is_reached or this.label in loops
        elif op in ops.JUMPS:
            taken = UNKNOWN if op in (ops.TRY, ops.NEXT) else value
            taken |= at_label.get(this.label, (taken,))[0]
            at_label[this.label] = taken, tuple(stack)
            is_reached = op != ops.JUMP
        elif op == ops.WRITE:
            found[this] = value
        elif op == ops.PUSH:
            stack.append(value)
        elif op == ops.POP:
            value = stack.pop() if stack else UNKNOWN
        elif op in (ops.CALL, ops.APPLY):
            count = min(len(stack), max(0, this.count - (op == ops.APPLY)))
            operands, stack = [*stack[len(stack) - count :], value], stack[: len(stack) - count]
            value = called(operands[0]) if op == ops.CALL else applied(this, operands, defs)
        else:
            value = after(this, value)
    return found


def after(this: Instruction, value: Origins) -> Origins:
    if this.op == ops.CONST:
        what = this.constant[0] if type(this.constant) is tuple and this.constant else this.constant
        is_text = type(what) is str and what is this.constant
        origin = Origin(ops.CONST if is_text or what is None else ops.LOAD, what)
        return frozenset({origin}) if type(what) is str or what is None else UNKNOWN
    if this.op == ops.LOAD:
        return frozenset({Origin(ops.LOAD, this.name)})
    if this.op == ops.STEP and type(this.key) is str:
        prefix, _, name = this.key.rpartition(":")
        return frozenset({Origin(ops.CALL if prefix == "fmt" else ops.LOAD, name)})
    return UNKNOWN if this.op in (ops.STEP, ops.INDEX, ops.ENTER, ops.COLLECT) else value


def called(callee: Origins) -> Origins:
    return frozenset(Origin(ops.CALL, each.what) for each in callee)


def applied(this: Instruction, operands: list[Origins], defs: Any) -> Origins:
    dialect, *_, name = this.primitive.name.split(".")
    if name in PASSING:
        return operands[0]
    if this.primitive.name == OUTCOME:
        return frozenset()
    if name == "call":
        return called(operands[0])
    if name in ("callee", "external"):  # the last operand names it
        is_builtin = operands[-1] == {Origin(ops.LOAD, "url")} and "url" not in defs
        return frozenset({Origin(ops.LOAD, "quote")}) if is_builtin else operands[-1]
    if "filter" in name:
        return called(operands[-1])
    return frozenset({Origin(ops.CALL, "quote" if (dialect, name) == ("tatl", "url") else name)})


def query_encoder(origins: Origins) -> str:
    """The encoder for a query's value: one that keeps `%XX` and `+`, if it is encoded already."""
    makers = [each for each in origins if each.op != ops.CONST or {"%", "+"} & set(each.what or "")]
    if not makers or not all(
        each.op == ops.CALL and QUOTING.fullmatch(each.what or "") for each in makers
    ):
        return "url-part"
    return "url-encoded" if any(each.what == "urlencode" for each in makers) else "url-quoted"


def literals(origins: Origins) -> set[Any]:
    return {each.what for each in origins if each.op == ops.CONST}


def destination(instructions: list[Instruction], index: int) -> int | None:
    """Where the WRITE is that the constant at `index` goes to, if nothing else happens first."""
    constant, awaited = instructions[index].constant, None
    taken = {ops.JUMP: True, ops.JUMP_IF_TRUE: bool(constant), ops.JUMP_IF_FALSE: not constant}
    for at in range(index + 1, len(instructions)):
        this = instructions[at]
        if awaited is not None:
            awaited = None if this.op == ops.LABEL and this.label is awaited else awaited
        elif this.op == ops.WRITE:
            return at
        elif this.op in taken or this.op == ops.JUMP_IF_IS:
            awaited = this.label if taken.get(this.op, this.constant is constant) else None
        elif this.op not in (ops.LABEL, ops.RESOLVE):
            break
    return None


def as_text(instructions: list[Instruction], index: int) -> list[Instruction]:
    """The routine, with the constant at `index` as static text in place of its WRITE."""
    write, constant = destination(instructions, index), instructions[index].constant
    if write is None:
        return instructions
    place, past = instructions[write].place, Label()
    return [
        *instructions[: index + 1],
        *[Instruction(ops.TEXT, place, constant)] * bool(constant),
        Instruction(ops.JUMP, place, past),
        *instructions[index + 1 : write + 1],
        Instruction(ops.LABEL, place, past),
        *instructions[write + 1 :],
    ]


def past_or(instructions: list[Instruction], index: int) -> list[Instruction]:
    """In `on and 'a' or 'b'` a false `on` is never written. Let its jump, at `index`, show that."""
    jump, pattern = instructions[index], (ops.CONST, ops.LABEL, ops.JUMP_IF_TRUE)
    following = instructions[index + 1 : index + 4]
    if tuple(each.op for each in following) != pattern or following[1].label is not jump.label:
        return instructions
    past = Label()
    return [
        *instructions[:index],
        Instruction(ops.JUMP_IF_FALSE, jump.place, past),
        *following,
        Instruction(ops.LABEL, jump.place, past),
        *instructions[index + 4 :],
    ]
