"""Make a part of a routine runnable before the rest has been compiled, for one-pass mode."""

from talstream.program import ops
from talstream.program.routine import Instruction, Label


def with_exits(instructions: list[Instruction], ahead: set[Label]) -> list[Instruction]:
    """End the segment, and give each jump that leads out of it a LEAVE to land on.

    `ahead` is the labels that earlier segments left by; it is brought up to date.
    """
    marked, leaving = set(), set()
    for each in instructions:
        if each.op == ops.LABEL:
            marked.add(each.label)
        elif each.label is not None:
            leaving.add(each.label)
    leaving -= marked
    place = instructions[-1].place
    exits = [Instruction(ops.LEAVE, place)]
    for label in leaving:
        exits += [Instruction(op, place, label) for op in (ops.LABEL, ops.LEAVE)]
    # These jumps never run. They show the optimizer that earlier segments use the labels.
    exits += [Instruction(ops.JUMP, place, label) for label in ahead & marked]
    ahead -= marked
    ahead |= leaving
    return instructions + exits
