# cython: binding=False, infer_types=True, optimize.unpack_method_calls=False
"""Dialects write programs through a Builder: one instruction after another, never a tree."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from talstream.errors import TemplateError
from talstream.options import Options
from talstream.program import ops
from talstream.program.operands import Primitive
from talstream.program.routine import NOWHERE, Instruction, Label, Place, Program, Routine, Source
from talstream.program.whitespace import Collapser, Trimmer


class Builder:
    def __init__(self, program: Program, one_pass: bool = False) -> None:
        self.program = program
        self.one_pass = one_pass
        self.routine = program.main
        self.instructions: list[Instruction] | None = program.main.instructions
        self.place: Place = (1, 1)  # given to each instruction emitted
        self.waiting: list[str] = []  # static text, to become one instruction
        self.waiting_at: Place = (1, 1)
        self.spacer: Any = None
        if program.options.whitespace != "keep":
            trims = program.options.whitespace == "trim"
            self.spacer = Trimmer() if trims else Collapser(program.markup)
        self.replayed = 0  # open constructs that must be whole before they run
        self.settled = 0  # how many of the main routine's instructions lie before the first of them

    def text(self, text: str) -> None:
        if text:
            if not self.waiting:
                self.waiting_at = self.place
            self.waiting.append(text)

    def tag(self) -> None:
        """The source has a tag here, though it may emit nothing."""
        if type(self.spacer) is Trimmer:
            self.end_text()

    def end_source(self) -> None:
        if self.spacer is not None:
            self.pass_text()
            self.add_pieces(self.spacer.finish())

    def end_text(self) -> None:
        self.pass_text()
        if self.spacer is not None:
            self.add_pieces(self.spacer.pause())

    def add_pieces(self, pieces: Any) -> None:
        for text, blank in pieces:
            self.add(ops.TEXT, self.waiting_at, text, blank)

    def pass_text(self) -> None:
        if self.waiting:
            text = self.waiting[0] if len(self.waiting) == 1 else "".join(self.waiting)
            del self.waiting[:]
            if self.spacer is None:
                self.add(ops.TEXT, self.waiting_at, text, None)
            else:
                self.add_pieces(self.spacer.feed(text))

    def emit(self, op: int, first: Any = None, second: Any = None) -> None:
        self.end_text()
        self.add(op, self.place, first, second)

    def add(self, op: int, place: Place, first: Any, second: Any) -> None:
        if self.instructions is not None:
            instruction: Instruction = Instruction.__new__(Instruction)
            instruction.begin(op, place, first, second)
            self.instructions.append(instruction)

    def jump(self, op: int = ops.JUMP, operand: Any = None) -> Label:
        """Emit a jump forward, to a label that the caller marks later."""
        label = Label.__new__(Label)
        self.emit(op, label, operand)
        return label

    def mark(self, label: Label) -> None:
        self.emit(ops.LABEL, label)

    def apply(self, primitive: Primitive, *constants: Any, operands: int = 1) -> None:
        """Call a primitive with `operands` values (the value is the last), then the constants."""
        for count, constant in enumerate(constants, operands):
            if count:
                self.emit(ops.PUSH)
            self.emit(ops.CONST, constant)
        self.emit(ops.APPLY, primitive, operands + len(constants))

    def enter(self, routine: Routine) -> None:
        self.emit(ops.CONST, routine)
        self.emit(ops.ENTER)

    def fault(self, error: TemplateError) -> None:
        """Raise it; or, if faults are being collected, note it, and the compiler goes on."""
        program = self.program
        program.source.blame(error, self.place)
        if program.faults is None:
            raise error from None
        program.faults.append(error)

    def begin_replayed(self) -> None:
        """From here to `end_replayed`, one-pass mode must not cut: a loop's body, say."""
        if not self.replayed:
            self.end_text()
            self.settled = len(self.program.main.instructions)
        self.replayed += 1

    def end_replayed(self) -> None:
        self.replayed -= 1

    @contextmanager
    def writing(self, routine: Routine | None) -> Iterator[None]:
        """Emit into another routine for a while; with None, into nothing."""
        self.end_text()
        outer = self.routine, self.instructions
        if routine is None:
            self.instructions = None
        else:
            self.routine, self.instructions = routine, routine.instructions
        yield
        self.emit(ops.RETURN)
        self.routine, self.instructions = outer

    def new_routine(self, name: str) -> Routine:
        routine = Routine(name, self.program)
        if not self.one_pass:
            self.program.routines.append(routine)
        return routine

    def cut(self, awaited: Label | None) -> list[Instruction]:
        """Take away as much of the main routine as can run already; or all of it, if the machine
        is skipping to a label that is still to come."""
        self.pass_text()
        instructions = self.program.main.instructions
        skipped = awaited is not None and not any(
            each.op == ops.LABEL and each.label is awaited for each in instructions
        )
        count = self.settled if self.replayed and not skipped else len(instructions)
        segment = instructions[:count]
        del instructions[:count]
        self.settled = 0
        return segment


def unplaced(markup: str, escape: str = "context") -> Builder:
    """For a routine that belongs to no template: its caller is blamed for its faults."""
    builder = Builder(Program(Source(None), Options(markup=markup, escape=escape)))
    builder.place = NOWHERE
    return builder
