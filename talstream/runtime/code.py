"""Load a routine: bind its escapers, optimize it, and lay it out for the machine.

Each instruction is linked to those that can follow it, names become cell numbers, text is encoded
once, and there is room for inline caches. A routine is loaded once for each context that calls it.
"""

import builtins
from sys import intern
from typing import Any

from talstream.errors import TemplateError
from talstream.escaping import context as contexts
from talstream.escaping import escapers, flow
from talstream.program import ops, optimizer
from talstream.program.builder import unplaced
from talstream.program.operands import Computed, Made
from talstream.program.routine import NOWHERE, Instruction, Label, Program, Routine
from talstream.runtime import traversal
from talstream.runtime.buffer import static

AS_IT_IS = ("markup", "raw")
NO_TEXT = static("")
LONGEST_SHARED_TEXT = 200


class Op:
    """An instruction as the machine runs it. Which fields matter depends on `code`."""

    __slots__ = (
        "a",
        "after",
        "b",
        "callee",
        "code",
        "direct",
        "escaper",
        "flag",
        "next",
        "number",
        "place",
        "plain",
        "receiver",
        "restricted",
        "target",
        "text",
    )

    next: "Op"
    target: "Op"  # of a jump
    after: "Op"  # the next that could matter to a plain value

    def begin(self, instruction: Instruction) -> None:
        self.code = instruction.op
        operands: list[Any] = [*instruction.operands(), None, None]
        self.a: Any = operands[0]
        self.b: Any = operands[1]
        self.place = instruction.place
        self.number = 0  # a cell, a count of arguments, or an escaper's table
        self.text: Any = None
        self.escaper: Any = None
        self.flag = False
        self.direct = False
        self.restricted = False
        # Inline caches. Each is one store, so threads that share them cannot tear them.
        self.plain: type | None = None  # results of this type need no waiting, and go on at `after`
        self.receiver: type | None = None  # STEP reads a plain attribute from this type
        self.callee: Code | None = None

    def link(self, following: "Op") -> None:
        self.next = self.after = following
        if following.code == ops.RESOLVE or following.code == ops.JUMP_IF_IS:
            # A plain value is not callable, None or a Sentinel, so it would pass them untouched.
            self.after = following.after
        elif following.code == ops.TEXT and type(following.text) is type(NO_TEXT):
            # Where paths meet, the text after the meeting can still be written with what precedes.
            writes = self.code == ops.TEXT or self.code == ops.WRITE or self.code == ops.WRITE_TEXT
            if writes and type(self.text) is type(NO_TEXT):
                if len(self.text) + len(following.text) <= LONGEST_SHARED_TEXT:
                    self.code = ops.TEXT if self.code == ops.TEXT else ops.WRITE_TEXT
                    self.text += following.text
                    self.next = following.next


# Where the instructions of a Code that has been let go of lead. Running it is an error.
NOTHING = Op.__new__(Op)
NOTHING.begin(Instruction(ops.LABEL, NOWHERE))


class Code:
    def __init__(self, routine: Routine, instructions: list[Instruction]) -> None:
        self.routine = routine
        self.cells: dict[str, int] = {}
        self.labels: dict[Label, Op] = {}
        self.ops: list[Op] = []
        self.keeps_machine = True  # it hands the machine to no primitive, which might hold on to it
        self.idle: list[Any] = []
        self.read(instructions)

    def read(self, instructions: list[Instruction]) -> None:
        following = NOTHING
        for instruction in reversed(instructions):
            if instruction.op == ops.LABEL:
                self.labels[instruction.label] = following
                continue
            if instruction.op == ops.JUMP and instruction.label in self.labels:
                following = self.labels[instruction.label]  # a jump forward is only a link
                continue
            op = self.lay_out(instruction)
            op.link(following)
            self.ops.append(op)
            following = op
        self.ops.reverse()
        self.first: Op = following
        for op in self.ops:
            if type(op.a) is Label and op.code != ops.LEAVE:
                op.target = self.labels[op.a]

    def __del__(self) -> None:
        # Left linked, a long routine would be freed by recursion as deep as it is long.
        self.unlink()

    def unlink(self) -> None:
        for op in self.ops:
            op.next = op.target = op.after = NOTHING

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
        return self.cells.setdefault(intern(name), len(self.cells))

    def lay_out(self, instruction: Instruction) -> Op:
        op = Op.__new__(Op)
        op.begin(instruction)
        code = op.code
        if code != ops.TEXT and code != ops.CONST and type(op.a) is str:
            op.a = intern(op.a)  # a name or a key: look-ups compare by identity first
        if code == ops.TEXT:
            op.text = static(op.a)
        elif code == ops.WRITE or code == ops.WRITE_TEXT or code == ops.MARKUP:
            op.escaper = escapers.escaper(AS_IT_IS if code == ops.MARKUP else op.a)
            op.direct, op.number = op.escaper.direct, op.escaper.table
            op.flag = op.direct and (op.b is None or not op.b.floats)
            op.text = static(instruction.text) if code == ops.WRITE_TEXT else NO_TEXT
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
        elif code == ops.INDEX:
            op.number = op.b
        elif code == ops.CALL:
            op.number = op.a
        elif code == ops.APPLY or code == ops.APPLY_CONST:
            op.number = op.b - (code == ops.APPLY_CONST)
            op.flag = op.a.runtime
            op.a = op.a.function
            op.b = made(instruction.constant)
        elif code == ops.TRY:
            op.b = Exception if op.b is None else tuple([getattr(builtins, n) for n in op.b])
        if code == ops.LOAD or code == ops.APPLY or code == ops.APPLY_CONST:
            self.keeps_machine &= not op.flag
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
    for routine in program.routines:
        if not routine.loaded:
            load_for_an_unknown_caller(routine)
    return load(program.main)


def load_for_an_unknown_caller(routine: Routine) -> None:
    """A fill or a block nearly always lands in text. It is refused now only if it would be refused
    in a script as well, since `i<n` is no tag there."""
    if not routine.program.contextual:
        load(routine)
        return
    in_text = contexts.start(routine.program.markup)
    try:
        load(routine, contexts.at_call(in_text)[1])
    except TemplateError:
        try:
            flow.bound(routine, contexts.at_call(contexts.after_text(in_text, "<script>")[0])[1])
        except TemplateError:
            load(routine)


def splice_routine() -> Routine:
    """Writes each piece of the loop that MARKUP has put on the stack. It belongs to no template."""
    builder = unplaced("text", "classic")
    first = builder.jump()
    builder.mark(piece := Label())
    builder.emit(ops.MARKUP)
    builder.mark(first)
    builder.emit(ops.NEXT, piece)
    builder.emit(ops.RETURN)
    return builder.routine


SPLICE = splice_routine()
