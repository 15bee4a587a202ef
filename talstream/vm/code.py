"""Load a routine: bind its escapers, optimize it, and lay it out for the machine.

Labels become indexes, names become cell numbers, text is encoded once, and each instruction gets
room for its inline caches. A routine is loaded once for each context that it is called in.
"""

import builtins
from typing import Any

from talstream.errors import TemplateError
from talstream.program import context as contexts
from talstream.program import flow, ops, optimizer
from talstream.program.builder import Builder
from talstream.program.operands import Computed, Made
from talstream.program.routine import NOWHERE, Instruction, Label, Program, Routine, Source
from talstream.vm import escaping, traversal
from talstream.vm.buffer import static

AS_IT_IS = ("markup", "raw")


class Op:
    """An instruction as the machine runs it. Which fields matter depends on `code`."""

    __slots__ = (
        "a",
        "after",
        "b",
        "callee",
        "code",
        "escaper",
        "flag",
        "number",
        "place",
        "plain",
        "receiver",
        "restricted",
        "target",
        "text",
    )

    def __init__(self, instruction: Instruction) -> None:
        self.code = instruction.op
        self.a = instruction.a
        self.b = instruction.b
        self.place = instruction.place
        self.number = 0  # a cell, or a count of arguments
        self.target = 0  # where a jump goes
        self.text: Any = None
        self.escaper: Any = None
        self.flag = False
        self.restricted = False
        # Inline caches. Each is one store, so threads that share them cannot tear them.
        self.plain: type | None = None  # results of this type need no waiting, and go on at `after`
        self.after = 0
        self.receiver: type | None = None  # STEP reads a plain attribute from this type
        self.callee: Code | None = None


class Code:
    def __init__(self, routine: Routine, instructions: list[Instruction]) -> None:
        self.routine = routine
        self.cells: dict[str, int] = {}
        self.labels: dict[Label, int] = {}
        self.ops: list[Op] = []
        for instruction in instructions:
            if instruction.op == ops.LABEL:
                self.labels[instruction.a] = len(self.ops)
            else:
                self.ops.append(self.lay_out(instruction))
        self.connect()

    def connect(self) -> None:
        after = len(self.ops)
        for index in range(len(self.ops) - 1, -1, -1):
            op = self.ops[index]
            op.after = after
            # A plain value is not callable, None or a Sentinel, so it would pass these untouched.
            if op.code != ops.RESOLVE and op.code != ops.JUMP_IF_IS:
                after = index
            if op.code in ops.JUMPS:
                op.target = self.labels[op.a]

    def known_calls(self) -> list[tuple[Routine, Any]]:
        """Each routine that is entered as a constant, with the context that it is entered in."""
        calls = []
        constant: Any = None
        for op in self.ops:
            if op.code == ops.ENTER and type(constant) is Routine:
                calls.append((constant, op.a))
            constant = op.a if op.code == ops.CONST else None
        return calls

    def cell(self, name: str) -> int:
        return self.cells.setdefault(name, len(self.cells))

    def lay_out(self, instruction: Instruction) -> Op:
        op = Op(instruction)
        code = op.code
        if code == ops.TEXT:
            op.text = static(op.a)
        elif code == ops.WRITE or code == ops.WRITE_TEXT or code == ops.MARKUP:
            op.escaper = escaping.escaper(AS_IT_IS if code == ops.MARKUP else op.a)
            op.flag = op.escaper.direct and (op.b is None or not op.b.floats)
            op.text = static(instruction.c) if code == ops.WRITE_TEXT else None
        elif code == ops.LOAD:
            op.number = self.cell(op.a)
            op.flag = type(op.b) is Computed
            op.b = made(op.b)
        elif code == ops.STORE or code == ops.BIND or code == ops.PUBLISH:
            op.number = self.cell(op.a)
        elif code == ops.NEXT_STORE:
            op.number = self.cell(op.b)
        elif code == ops.UNPACK:
            op.b = [self.cell(name) for name in op.a]
        elif code == ops.STEP:
            op.flag = traversal.begins_with_key(op.a, op.b)
            op.restricted = op.b.restricted
        elif code == ops.CONST:
            op.a = made(op.a)
        elif code == ops.CALL:
            op.number = op.a
        elif code == ops.APPLY or code == ops.APPLY_CONST:
            op.number = op.b - (code == ops.APPLY_CONST)
            op.flag = op.a.runtime
            op.a = op.a.function
            op.b = made(instruction.c)
        elif code == ops.TRY:
            op.b = Exception if op.b is None else tuple([getattr(builtins, n) for n in op.b])
        return op


def made(constant: Any) -> Any:
    return constant.maker.function(*constant.arguments) if type(constant) is Made else constant


def load(routine: Routine, context: Any = None) -> Code:
    code: Code | None = routine.loaded.get(context)
    if code is None:
        instructions = optimizer.optimize(flow.bound(routine, context))
        code = routine.loaded[context] = Code(routine, instructions)
    return code


def load_all(program: Program) -> Code:
    """Load every routine, so that what cannot be escaped is refused now. Gives the main one."""
    waiting: list[tuple[Routine, Any]] = [(program.main, None)]
    for routine, context in waiting:
        if context not in routine.loaded:
            waiting += load(routine, context).known_calls()
    # Where the others will be called is not known yet. It is nearly always in text.
    in_text = contexts.at_call(contexts.start(program.markup))[1] if program.contextual else None
    for routine in program.routines:
        if not routine.loaded:
            try:
                load(routine, in_text)
            except TemplateError:
                load(routine)
    return load(program.main)


def splice_routine() -> Routine:
    """Writes each piece of the loop that MARKUP has put on the stack. It belongs to no template."""
    builder = Builder(Program(Source(None), "text", contextual=False))
    builder.place = NOWHERE
    first = builder.jump()
    builder.mark(piece := Label())
    builder.emit(ops.MARKUP)
    builder.mark(first)
    builder.emit(ops.NEXT, piece)
    builder.emit(ops.RETURN)
    return builder.routine


SPLICE = splice_routine()
