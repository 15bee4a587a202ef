"""What has to be known of a flat list of instructions before it is written as JavaScript.

JavaScript has no goto, but `break` leaves any labelled block. Apart from its loops, a TATL routine
jumps only forward, and never into or out of a loop. So each label ends a block, which begins at the
first jump to it, or earlier if that is needed to make the blocks nest.
"""

from collections import defaultdict

from talstream.program import ops, optimizer
from talstream.program.routine import Instruction, Label

# These give the value a new meaning without reading it, and these leave it alone.
OVERWRITE = frozenset({ops.CONST, ops.LOAD, ops.POP, ops.COLLECT, ops.NEXT})
IGNORE = frozenset({ops.TEXT, ops.LABEL, ops.UNBIND, ops.HOLD, ops.CAPTURE, ops.RELEASE})


def simplified(instructions: list[Instruction]) -> list[Instruction]:
    """Only what can be reached. A loop becomes LOOP, its body, and NEXT."""
    kept: list[Instruction] = []
    wanted: set[Label] = set()
    reachable, skipping = True, 0
    for this in instructions:
        if skipping:  # the NEXT, JUMP and LABEL that take the first item
            skipping -= 1
            continue
        reachable = reachable or (this.op == ops.LABEL and this.label in wanted)
        if reachable:
            kept.append(this)
            skipping = 3 * (this.op == ops.LOOP)
            reachable = this.op not in ops.DEAD_ENDS
            if this.op in ops.JUMPS:
                wanted.add(this.label)
    return optimizer.merge_text(optimizer.drop_idle_labels(optimizer.drop_idle_jumps(kept)))


def openings(instructions: list[Instruction]) -> dict[int, list[Label]]:
    """By an instruction's index, the blocks that begin before it, innermost first."""
    first: dict[Label, int] = {}
    for index, this in enumerate(instructions):
        if this.op in ops.JUMPS:
            first.setdefault(this.label, index)
    found = defaultdict[int, list[Label]](list)
    ended: list[Label | None] = []  # reading backwards; None for a loop
    for index, this in reversed(list(enumerate(instructions))):
        if this.op in (ops.LABEL, ops.NEXT):
            ended.append(this.label if this.op == ops.LABEL else None)
        elif this.op == ops.LOOP:
            ended.pop()
        while ended and (label := ended[-1]) and first[label] >= index:
            found[index].append(label)
            ended.pop()
    return found


def liveness(instructions: list[Instruction]) -> tuple[list[bool], dict[Label, bool]]:
    """Whether the value is read again: after each instruction, and from each label."""
    after, at_label, live = [], dict[Label, bool](), False
    for this in reversed(instructions):
        after.append(live)
        if this.op == ops.LABEL:
            at_label[this.label] = live
        elif this.op == ops.JUMP:
            live = at_label[this.label]
        elif this.op not in IGNORE:
            live = this.op not in OVERWRITE and (this.op != ops.APPLY or this.count > 0)
    return after[::-1], at_label
