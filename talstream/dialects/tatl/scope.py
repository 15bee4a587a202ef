"""The variables of one def. The template itself is a def too.

The machine's variables are dynamic, and fall back on the data. A def's are lexical: they have
hidden names, and the def binds every one of them on entry, so it sees neither its caller's nor the
data. Which they are is known only at its end, so that is when its first instructions are made.

In one pass the template's start has run long before its end is read. Its variables keep their plain
names instead, and are found in the data.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from talstream.program import ops
from talstream.program.builder import Builder
from talstream.program.operands import MISSING
from talstream.program.routine import Place, Routine
from talstream.runtime.tatl import calls


class Scope:
    def __init__(self, builder: Builder, routine: Routine, name: str, is_open: bool) -> None:
        self.builder = builder
        self.routine = routine
        self.is_open = is_open
        self.has_prologue = not (builder.one_pass and routine is builder.program.main)
        self.prefix = "%" if self.has_prologue else ""
        self.variables: dict[str, None] = {}  # all of them; these three are ordered sets
        self.parameters: dict[str, None] = {}  # those that take arguments by position
        self.received: dict[str, None] = {}  # those that take arguments by name
        self.bound: Counter[str] = Counter()  # by the open loops and their like
        self.lasting: set[str] = set()  # those that have been met outside such a binding
        self.functions: set[str] = set()  # free names that may have been meant as defs
        self.bare_ifs = 0  # that are open
        routine.facts.update(name=name, open=is_open, prefix=self.prefix, variables=self.variables)

    def cell(self, name: str) -> str:
        self.variables[name] = None
        if not self.bound[name]:
            self.lasting.add(name)
        return self.prefix + name

    def declare(self, name: str) -> str:
        self.parameters[name] = self.received[name] = None
        return self.cell(name)

    def read(self, name: str, called: bool = False) -> str:
        """With a `*`, a name that is read before it is set is the next parameter."""
        if self.is_open and not self.bound[name]:
            self.received[name] = None
            if not called and name not in self.lasting:
                self.parameters[name] = None
        return self.cell(name)

    @contextmanager
    def binding(self, *names: str) -> Iterator[None]:
        """The names have the value until the block ends, and then what they had before."""
        self.bound.update(names)
        for name in names:
            self.builder.emit(ops.BIND, self.cell(name))
        yield
        self.bound.subtract(names)
        for _ in names:
            self.builder.emit(ops.UNBIND)

    def finish(self, place: Place) -> None:
        """Put the bindings round the instructions, which have left the value to return."""
        builder, instructions = self.builder, self.routine.instructions
        self.routine.facts["parameters"] = list(self.parameters)
        if not self.has_prologue:
            return
        builder.place = place
        received = [calls.GIVEN, *[self.prefix + name for name in self.received]]
        others = [self.prefix + name for name in self.variables if name not in self.received]
        for _ in received + others:
            builder.emit(ops.UNBIND)
        size = len(instructions)
        builder.apply(calls.RECEIVE, tuple(self.received))
        for cell in received:
            builder.emit(ops.BIND, cell)
        builder.emit(ops.UNPACK, tuple(received))
        if others:
            builder.emit(ops.CONST, MISSING)
        for cell in others:
            builder.emit(ops.BIND, cell)
        instructions[:] = instructions[size:] + instructions[:size]
