"""Small passes that leave a routine's meaning alone and give the machine less to do.

Each takes a list of instructions and returns a new one. Instructions are shared, never changed.
"""

from talstream.program import ops
from talstream.program.routine import Instruction, Label

LONGEST_TEXT = 131072


def optimize(instructions: list[Instruction]) -> list[Instruction]:
    for improve in PASSES:
        instructions = improve(instructions)
    return instructions


def drop_idle_jumps(instructions: list[Instruction]) -> list[Instruction]:
    """A jump over nothing but labels goes nowhere."""
    kept: list[Instruction] = []
    after_jump = -1  # where the labels that follow the latest JUMP begin
    for instruction in instructions:
        if instruction.op != ops.LABEL:
            after_jump = len(kept) + 1 if instruction.op == ops.JUMP else -1
        elif after_jump > 0 and kept[after_jump - 1].label is instruction.label:
            del kept[after_jump - 1]
            after_jump = -1
        kept.append(instruction)
    return kept


def drop_idle_labels(instructions: list[Instruction]) -> list[Instruction]:
    """A label that nothing jumps to only keeps its neighbours apart."""
    used, kept = set(), []
    for each in instructions:
        if each.label is not None and each.op != ops.LABEL:
            used.add(each.label)
    for each in instructions:
        if each.op != ops.LABEL or each.label in used:
            kept.append(each)
    return kept


def merge_text(instructions: list[Instruction]) -> list[Instruction]:
    """Neighbouring static text is written at once."""
    kept: list[Instruction] = []
    run: list[Instruction] = []
    for instruction in instructions:
        if instruction.op == ops.TEXT and instruction.blank is None:
            run.append(instruction)
            continue
        if len(run) > 1:
            text = "".join([each.text for each in run])
            kept.append(Instruction(ops.TEXT, run[0].place, text))
        elif run:
            kept.append(run[0])
        run.clear()
        kept.append(instruction)
    return kept + run


def split_huge_text(instructions: list[Instruction]) -> list[Instruction]:
    """Or a stream would copy all of it before its first chunk."""
    kept = []
    for this in instructions:
        if this.op == ops.TEXT and len(this.text) > LONGEST_TEXT:
            for start in range(0, len(this.text), LONGEST_TEXT):
                text = this.text[start : start + LONGEST_TEXT]
                kept.append(Instruction(ops.TEXT, this.place, text))
        else:
            kept.append(this)
    return kept


def fuse_neighbours(instructions: list[Instruction]) -> list[Instruction]:
    """WRITE then TEXT is one instruction, and so is a primitive with a constant last argument.

    Text that is only held and collected is a constant.
    """
    kept: list[Instruction] = []
    for this in instructions:
        last = kept[-1] if kept else this
        if this.blank is not None or last.blank is not None:
            pass
        elif this.op == ops.TEXT and last.op == ops.WRITE:
            this = Instruction(ops.WRITE_TEXT, last.place, last.escaper, last.printer, this.text)
            kept.pop()
        elif (
            this.op == ops.COLLECT
            and last.op == ops.TEXT
            and len(kept) > 1
            and kept[-2].op == ops.HOLD
        ):
            this = Instruction(ops.CONST, this.place, last.text)
            del kept[-2:]
        elif this.op == ops.CONST and last.op == ops.PUSH:
            this = Instruction(ops.PUSH_CONST, this.place, this.constant)
            kept.pop()
        elif this.op == ops.APPLY and this.count > 1 and last.op == ops.PUSH_CONST:
            this = Instruction(
                ops.APPLY_CONST, this.place, this.primitive, this.count, last.constant
            )
            kept.pop()
        kept.append(this)
    return kept


def fuse_loop_heads(instructions: list[Instruction]) -> list[Instruction]:
    """A NEXT that jumps to a STORE stores the item itself, and jumps past it."""
    heads: dict[Label, tuple[Label, str]] = {}
    wanted = set()
    for this in instructions:
        if this.op == ops.NEXT:
            wanted.add(this.label)
    if not wanted:
        return instructions
    kept: list[Instruction] = []
    last = instructions[0]
    for this in instructions:
        kept.append(this)
        if this.op == ops.STORE and last.op == ops.LABEL and last.label in wanted:
            heads[last.label] = Label(), this.name
            kept.append(Instruction(ops.LABEL, this.place, heads[last.label][0]))
        last = this
    for index, this in enumerate(kept):
        if this.op == ops.NEXT and this.label in heads:
            kept[index] = Instruction(ops.NEXT_STORE, this.place, *heads[this.label])
    return kept


PASSES = [
    drop_idle_jumps,
    drop_idle_labels,
    merge_text,
    split_huge_text,
    fuse_neighbours,
    fuse_loop_heads,
]
