"""Load a routine: bind its escapers, optimize it, and lay it out for the machine.

Each instruction is linked to those that can follow it, names become cell numbers, text is encoded
once, and there is room for inline caches. A routine is loaded once for each context that calls it.
"""

import builtins
from sys import intern
from typing import Any

from talstream.escaping import escapers
from talstream.escaping.passes import flow
from talstream.program import ops, optimizer
from talstream.program.builder import unplaced
from talstream.program.operands import Computed, Made
from talstream.program.routine import NOWHERE, Instruction, Label, Place, Program, Routine
from talstream.runtime.buffer import static
from talstream.runtime.traversal import begins_with_key

AS_IT_IS = ("markup", "raw")
NO_TEXT = static("")
LONGEST_SHARED_TEXT = 200
NO_VERSION = 1 << 63


class Op:
    """An instruction as the machine runs it: its operands by name, and what follows from them."""

    code: int
    place: Place
    next: "Op"
    after: "Op"  # the next that could matter to a plain value
    target: "Op"  # of a jump

    text: Any  # in the buffer's form
    blank: int
    escaper: Any
    printer: Any
    table: int  # the escaper's
    direct: bool  # a str goes straight to the table
    floats: bool  # so does a float
    constant: Any
    key: Any
    traversal: Any
    by_key: bool  # a key that a dict has is the answer
    call: Any  # the CALL or RESOLVE of what STEP finds, if only constants lie between
    constants: Any  # those
    function: Any  # the primitive's
    consults: bool  # the function takes the machine
    count: int
    keywords: Any
    name: Any
    cell: int  # the name's
    cells: Any  # the names'
    fallback: Any  # or the arguments of the function that computes it
    everywhere: bool
    start: int
    context: Any
    kinds: Any
    label: Any

    # Inline caches. Each is one store, so threads that share them cannot tear them.
    plain: Any  # results of this type need no waiting, and go on at `after`
    version: int  # likewise, for a class that may change
    route: Any  # STEP's, for the latest kind
    routes: Any  # for the others
    callee: "Code | None"

    def begin(self, code: int, place: Any) -> None:
        self.code, self.place, self.version = code, place, NO_VERSION
        self.text = self.plain = self.route = self.routes = self.callee = self.context = None

    def find_call(self, op: "Op") -> None:
        constants: list[Any] = []
        while op.code == ops.PUSH_CONST and len(constants) < 6:
            constants.append(op.constant)
            op = op.next
        is_call = op.code == ops.CALL and op.count == len(constants)
        self.call = op if is_call or (op.code == ops.RESOLVE and not constants) else None
        self.constants = tuple(constants)

    def link(self, following: "Op") -> None:
        self.next = self.after = following
        if self.code == ops.STEP:
            self.find_call(following)
        if following.code == ops.RESOLVE or following.code == ops.JUMP_IF_IS:
            # A plain value is not callable, None or a Sentinel, so it would pass them untouched.
            self.after = following.after
        elif following.code == ops.STEP and self.code == ops.LOAD:
            self.code = ops.LOAD_STEP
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
NOTHING.begin(ops.LABEL, NOWHERE)


class Code:
    def __init__(self, routine: Routine, instructions: list[Instruction]) -> None:
        self.routine = routine
        self.restricted = routine.program.options.trusted not in (True, None)
        self.cells: dict[str, int] = {}
        self.labels: dict[Label, Op] = {}
        self.ops: list[Op] = []
        self.keeps_machine = True  # it hands the machine to no primitive, which might hold on to it
        self.idle: list[Any] = [None]  # a machine that has ended, for the next render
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
            if op.label is not None and op.code != ops.LEAVE:
                op.target = self.labels[op.label]
        for op in self.ops:
            if op.code == ops.NEXT and op.target.code == ops.TEXT:
                self.store_first(op, op.target)

    def store_first(self, op: Op, between: Op) -> None:
        """Where text parts a loop's repetitions, the item is stored before it, not after."""
        if between.next.code == ops.JUMP and between.next.target.code == ops.STORE:
            store, text = (
                between.next.target,
                self.lay_out(Instruction(ops.TEXT, between.place, "")),
            )
            text.text = between.text
            text.link(store.next)
            self.ops.append(text)
            op.code, op.cell, op.target = ops.NEXT_STORE, store.cell, text

    def __del__(self) -> None:
        # Left linked, a long routine would be freed by recursion as deep as it is long.
        self.unlink()

    def unlink(self) -> None:
        for op in self.ops:
            op.next = op.target = op.after = op.call = NOTHING

    def cell(self, name: str) -> int:
        return self.cells.setdefault(intern(name), len(self.cells))

    def lay_out(self, instruction: Instruction) -> Op:
        op, code = Op.__new__(Op), instruction.op
        op.begin(code, instruction.place)
        op.label, op.name = instruction.label, interned(instruction.name)
        if code == ops.TEXT:
            op.text = static(instruction.text)
            if instruction.blank is not None:
                op.code, op.blank, self.keeps_machine = ops.BLANK, instruction.blank, False
        elif code == ops.WRITE or code == ops.WRITE_TEXT or code == ops.MARKUP:
            op.escaper = escapers.escaper(AS_IT_IS if code == ops.MARKUP else instruction.escaper)
            op.printer, op.direct, op.table = (
                instruction.printer,
                op.escaper.direct,
                op.escaper.table,
            )
            op.floats = op.escaper.floats and (op.printer is None or not op.printer.floats)
            op.text = static(instruction.text) if code == ops.WRITE_TEXT else NO_TEXT
        elif code == ops.LOAD:
            op.cell, op.fallback = self.cell(op.name), made(instruction.fallback)
            op.consults = type(op.fallback) is Computed
            if op.consults:
                op.function, op.fallback = op.fallback.maker.function, op.fallback.arguments
                self.keeps_machine = False
        elif code == ops.STORE or code == ops.BIND or code == ops.NEXT_STORE or code == ops.PUBLISH:
            op.cell, op.everywhere = self.cell(op.name), instruction.everywhere
        elif code == ops.UNPACK:
            op.cells = [self.cell(name) for name in instruction.names]
        elif code == ops.STEP:
            op.key, op.traversal = interned(instruction.key), instruction.traversal
            op.by_key = begins_with_key(op.key, op.traversal)
        elif code == ops.CONST or code == ops.PUSH_CONST or code == ops.JUMP_IF_IS:
            op.constant = made(instruction.constant)
        elif code == ops.INDEX:
            op.start = instruction.start
        elif code == ops.RESOLVE:
            op.keywords = None
        elif code == ops.CALL:
            op.count = instruction.count
            op.keywords = tuple(map(intern, instruction.keywords or ())) or None
        elif code == ops.APPLY or code == ops.APPLY_CONST:
            op.count = instruction.count - (code == ops.APPLY_CONST)
            op.function, op.consults = instruction.primitive.function, instruction.primitive.runtime
            op.constant = made(instruction.constant)
            self.keeps_machine &= not op.consults
        elif code == ops.LOOP or code == ops.FILTER:
            op.function = instruction.primitive and instruction.primitive.function
        elif code == ops.ENTER:
            op.context = instruction.context
        elif code == ops.TRY:
            op.kinds = instruction.kinds and tuple(
                [getattr(builtins, n) for n in instruction.kinds]
            )
        return op


def interned(name: Any) -> Any:
    """Look-ups compare by identity first."""
    return intern(name) if type(name) is str else name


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
    for routine, context, instructions in flow.each_bound(program):
        if context not in routine.loaded:
            routine.loaded[context] = Code(routine, optimizer.optimize(instructions))
    return load(program.main)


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
