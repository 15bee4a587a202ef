"""List a routine's instructions for people to read: `talstream dis`."""

from collections.abc import Iterator
from typing import Any

from talstream.program import context as contexts
from talstream.program import ops
from talstream.program.operands import MISSING, REQUIRED, Computed, Made, Traversal
from talstream.program.routine import Instruction, Label

LONGEST_OPERAND = 60
ESCAPED = frozenset({ops.WRITE, ops.WRITE_TEXT})
TAKES_A_CONSTANT = {ops.CONST: 0, ops.JUMP_IF_IS: 1, ops.LOAD: 1, ops.APPLY_CONST: 2}


def disassemble(name: str, instructions: list[Instruction]) -> Iterator[str]:
    """Lines of: the place in the source, the index, the instruction and its operands."""
    indexes, index = {}, 0
    for instruction in instructions:
        if instruction.op == ops.LABEL:
            indexes[instruction.a] = index
        index += instruction.op != ops.LABEL
    yield f"{name}:"
    last_place = None
    for index, each in enumerate(each for each in instructions if each.op != ops.LABEL):
        place = "{}:{}".format(*each.place) if each.place != last_place else ""
        last_place = each.place
        shown = " ".join(filter(None, operands(each, indexes)))
        yield f"{place:>8} {index:>4}  {ops.NAMES[each.op]:<14}{shown}".rstrip()


def operands(instruction: Instruction, indexes: dict[Label, int]) -> Iterator[str]:
    op = instruction.op
    for position, operand in enumerate((instruction.a, instruction.b, instruction.c)):
        if type(operand) is Label:
            yield f"-> {indexes[operand]}"
        elif op in ESCAPED and position < 2:
            yield "" if position else "+".join(operand)
        elif op == ops.ENTER and operand is not None:
            yield f"({contexts.describe(operand)})"
        elif operand is not None or TAKES_A_CONSTANT.get(op) == position:
            yield (
                ""
                if operand is REQUIRED or op in (ops.MARKUP, ops.LOOP) and position
                else shown(operand)
            )


def shown(operand: Any) -> str:
    if type(operand) is Traversal:
        return "(if there)" if operand.fallback is MISSING else ""
    if type(operand) in (Made, Computed):
        return f"{operand.maker}()"
    text = repr(operand)
    return text if len(text) <= LONGEST_OPERAND else f"{text[: LONGEST_OPERAND - 3]}..."
