# cython: wraparound=False
"""The state of one render, and all that is done to it off the hot path.

It is what primitives see. operations.py and machine.py add the instructions and their loop.
"""

import sys
from collections.abc import Iterator
from typing import Any

from talstream.errors import LimitError
from talstream.escaping import escapers
from talstream.escaping.tables import TABLES
from talstream.limits import exceeded
from talstream.options import Options
from talstream.program.operands import MISSING, Printer, Traversal
from talstream.program.routine import NOWHERE, Label, Place, Routine
from talstream.runtime import calling, faults, traversal
from talstream.runtime.buffer import new_buffer
from talstream.runtime.code import Code, Op
from talstream.runtime.loops import Loop
from talstream.runtime.stack import Cell, Diversion, Frame

ALL = sys.maxsize // 2
RAW = TABLES["raw"]
MOST_LINKS = 256
SMALL = 4096


class Settings:
    """What a template's options mean to the machine."""

    def __init__(self, options: Options) -> None:
        self.globals = dict(options.globals)
        self.limits = limits = options.limits
        self.macro_depth = limits.macro_depth
        self.output_size = ALL if limits.output_size is None else min(limits.output_size, ALL)
        self.steps = ALL if limits.steps is None else min(limits.steps, ALL)
        self.chunk_size = min(options.chunk_size, ALL)
        self.markup = options.markup


def new_cell() -> Cell:
    cell = Cell.__new__(Cell)
    cell.value = MISSING
    return cell


class State:
    def begin(self, code: Code) -> None:
        self.start = code.routine
        self.code = code
        self.cells = [new_cell() for _ in range(len(code.cells))]
        self.variables: dict[str, Cell] | None = None  # all cells by name, once that is needed
        self.links: dict[Code, list[Cell]] | None = None
        self.op = code.first  # the latest instruction that failed, waited or called out
        self.value: Any = None
        self.stack: list[Any] = []  # entries above `height` are spare room
        self.height = 0
        self.depth = 0  # of calls
        self.sliced = 0  # how much of a huge value has been written
        self.root = self.out = new_buffer(0)
        self.parent: State | None = None  # the machine whose primitive called this one
        self.closing: list[Any] | None = None  # async sources that an error left open
        self.caught_at = NOWHERE
        self.left_by: Label | None = None  # the label that the latest LEAVE named
        self.kept: dict[Any, Any] | None = None
        self.begun: list[Any] | None = None  # iterators to close at the end
        self.finish: Any = None  # in an async render: what runs a machine that waits to its end
        self.spare: Diversion | None = None  # the first of those that can be used again
        self.translation: Any = None  # what translating has worked out for this render

    def restart(self, data: Any, settings: Settings, streaming: bool) -> None:
        self.data = data
        self.settings = settings
        self.next = self.code.first  # where the machine goes on, while it is stopped
        self.steps = self.sent = 0
        self.turn = 1024  # steps between two pauses
        self.chunk_size = settings.chunk_size if streaming else ALL
        self.root.limit = min(self.chunk_size, settings.output_size + 1)
        self.may_wait = self.ended = False
        self.hurries = False  # all that is waiting must go out before it runs on

    def retire(self) -> None:
        """Making a machine is half the cost of a small render, so one that has ended is cleared and
        kept, if nothing else can have hold of it."""
        unshared = self.code.keeps_machine and self.variables is None
        if unshared and self.sent <= SMALL:
            self.data = self.value = self.kept = self.translation = None
            for cell in self.cells:
                cell.value = MISSING
            calling.swap(self.code.idle, 0, self)

    def push(self, entry: Any) -> None:
        if self.height == len(self.stack):
            self.stack.append(entry)
        else:
            calling.swap(self.stack, self.height, entry)
        self.height += 1

    def pop(self) -> Any:
        self.height -= 1
        return calling.swap(self.stack, self.height, None)

    def leave(self, frame: Frame) -> Op:
        """Go back to a caller, and give the instruction that called."""
        self.code, self.cells = frame.code, frame.cells
        self.depth -= 1
        return frame.op

    # Variables

    def all_variables(self) -> dict[str, Cell]:
        if self.variables is None:
            self.variables = dict(zip(self.code.cells, self.cells, strict=True))
        return self.variables

    def find_cells(self, code: Code) -> list[Cell]:
        self.all_variables()  # the caller's are listed now, even if the callee has none
        return [self.cell(name) for name in code.cells]

    def link(self, code: Code) -> list[Cell]:
        """The cells of a routine's names, found once in a render."""
        if self.links is None or len(self.links) > MOST_LINKS:
            self.links = {}
        cells = self.links.get(code)
        if cells is None:
            cells = self.links[code] = self.find_cells(code)
        return cells

    def given(self, name: str) -> Any:
        if type(self.data) is dict:
            names = self.data
            value = names.get(name, MISSING)
        else:  # a mapping that answers every name must not answer for hidden variables
            value = MISSING if name.startswith("%") else self.data.get(name, MISSING)
        if value is MISSING and self.settings.globals:
            return self.settings.globals.get(name, MISSING)
        return value

    def cell(self, name: str) -> Cell:
        variables = self.all_variables()
        cell = variables.get(name)
        if cell is None:
            cell = variables[name] = new_cell()
        return cell

    def get(self, name: str) -> Any:
        """A variable, a given name or a global; else MISSING."""
        cell = self.all_variables().get(name)
        return self.given(name) if cell is None or cell.value is MISSING else cell.value

    def names(self) -> list[str]:
        known = dict.fromkeys([*self.all_variables(), *self.data, *self.settings.globals])
        return [
            n for n in known if isinstance(n, str) and n[:1] != "%" and self.get(n) is not MISSING
        ]

    def publish(self, cell: Cell, value: Any, everywhere: bool) -> None:
        """Set what a variable goes back to when its bindings end; with `everywhere`, those too."""
        for index in range(1, self.height):
            if self.stack[index] is cell:
                self.stack[index - 1] = value
                if not everywhere:
                    return
        cell.value = value

    # For primitives

    @property
    def routine(self) -> Routine:
        return self.code.routine

    @property
    def place(self) -> Place:
        return self.op.place

    @property
    def globals(self) -> dict[str, Any]:
        return self.settings.globals

    @property
    def memo(self) -> dict[Any, Any]:
        """For primitives to keep what lasts as long as the render."""
        if self.kept is None:
            self.kept = {} if self.parent is None else self.parent.memo
        return self.kept

    def loops(self) -> Iterator[Loop]:
        for entry in reversed(self.stack[: self.height]):
            if type(entry) is Loop:
                yield entry
        if self.parent is not None:
            yield from self.parent.loops()

    def loop(self, name: Any) -> Loop | None:
        for index in range(self.height - 1, -1, -1):
            if type(self.stack[index]) is Loop:
                loop: Loop = self.stack[index]
                if loop.name is name or loop.name == name:
                    return loop
        return None if self.parent is None else self.parent.loop(name)

    def step(self, value: Any, key: Any, how: Traversal) -> Any:
        """As the instruction STEP."""
        return traversal.step(self, value, key, how)

    def escape(self, value: Any, names: tuple[str, ...], printer: Printer | None) -> str:
        """What the instruction WRITE would write."""
        escaper = escapers.escaper(names)
        text = escaper.text(value, printer, self)
        if type(text) is not str or escaper.table == RAW:
            return str.__str__(text)
        out = new_buffer(ALL)
        out.write_text(text, escaper.table)
        return out.take_text(ALL)

    def call(self, routine: Routine, value: Any = None) -> Any:
        """Run a routine from Python, amid the present variables, and give its last value.

        What it writes is dropped unless it collects it. In an async render, a routine that has to
        wait gives an awaitable.
        """
        raise NotImplementedError

    def spend(self, steps: int, size: int) -> None:
        """For a primitive that repeats: count its steps, and check the output that it is making."""
        self.steps += steps
        if self.steps > self.settings.steps:
            found = "the template has repeated or called too many times"
            raise exceeded(self.settings.limits, "steps", found)
        self.check_size(self.sent + self.out.size + size)

    def close_later(self, iterator: Any) -> None:
        """Close it when the render ends, in whatever way."""
        if self.parent is not None:
            self.parent.close_later(iterator)
        elif hasattr(iterator, "close") or hasattr(iterator, "aclose"):
            self.begun = self.begun or []
            self.begun.append(iterator)

    # Output

    def divert(self, filter: Any) -> None:
        diversion = self.spare
        if diversion is not None:
            self.spare = diversion.spare
        else:
            diversion = Diversion.__new__(Diversion)
            diversion.buffer = new_buffer(0)
        limit = self.settings.output_size + 1
        diversion.buffer.limit = limit if filter is None else min(limit, self.settings.chunk_size)
        diversion.outer, diversion.filter = self.out, filter
        self.push(diversion)
        self.out = diversion.buffer

    def undivert(self, passing_on: bool) -> Any:
        """End the innermost diversion. What it kept is written, or else given."""
        diversion = self.pop()
        buffer, self.out = diversion.buffer, diversion.outer
        if diversion.filter is None and buffer.size <= SMALL:
            diversion.spare, self.spare = self.spare, diversion
            if passing_on:
                return self.out.pour(buffer)
        text = buffer.take_text(ALL)
        if diversion.filter is not None:
            text = diversion.filter.feed(text) + diversion.filter.finish()
        return self.out.write_text(text, RAW) if passing_on else text

    def drain(self) -> None:
        """Move all output that is not being kept towards the root, and check its size."""
        index = self.height
        buffer = self.out
        while buffer is not self.root:
            index -= 1
            if type(self.stack[index]) is Diversion:
                diversion = self.stack[index]
                self.check_size(buffer.size)
                if diversion.filter is not None:
                    diversion.outer.write_text(diversion.filter.feed(buffer.take_text(ALL)), RAW)
                buffer = diversion.outer
        self.check_size(self.sent + buffer.size)

    def check_size(self, size: int) -> None:
        if size > self.settings.output_size:
            raise exceeded(self.settings.limits, "output_size", "the output is too long")

    def take(self, as_bytes: bool) -> Any:
        """The next chunk: all that is waiting, unless that is much more than `chunk_size`."""
        root = self.root
        size = root.size
        most = size if size - self.chunk_size < self.chunk_size else self.chunk_size
        chunk = root.take_bytes(most) if as_bytes else root.take_text(most)
        self.sent += size - root.size
        root.limit = min(self.chunk_size, self.settings.output_size - self.sent + 1)
        return chunk

    @property
    def waiting(self) -> int:
        return self.root.size

    # Errors

    def trail(self) -> faults.Trail:
        trail = []
        for index in range(self.height):
            if type(self.stack[index]) is Frame:
                frame = self.stack[index]
                trail.append((frame.code.routine, frame.op.place))
        trail.append((self.code.routine, self.place))
        return [(routine, place) for routine, place in trail if place != NOWHERE]

    def too_deep(self) -> LimitError:
        error = exceeded(
            self.settings.limits, "macro_depth", "macros or templates use one another too deeply"
        )
        error.message += faults.chain(self.trail())
        return error

    def recover(self, error: Exception) -> None:
        """Go on at the innermost handler that wants the error; if none does, raise it."""
        for index in range(0 if isinstance(error, LimitError) else self.height, 0, -1):
            if type(self.stack[index - 1]) is Op:
                handler = self.stack[index - 1]
                if handler.kinds is None or isinstance(error, handler.kinds):
                    self.caught_at = self.place
                    self.sliced = 0
                    self.unwind(index - 1)
                    self.next, self.value = handler.target, error
                    return
        try:
            host = self.start.program.facts.get("host")
            if host is not None:
                raise host.explained(error, self.trail(), self)
            raise faults.explained(error, self.trail(), self.names)
        finally:
            del error
            self.close()

    def rescue(self, kind: type) -> Op | None:
        """Where to go on, if the innermost handler takes that kind of error for mere absence."""
        for index in range(self.height - 1, -1, -1):
            if type(self.stack[index]) is Op:
                handler: Op = self.stack[index]
                if handler.kinds is None or kind not in handler.kinds:
                    return None
                self.unwind(index)
                return handler.target
        return None

    def unwind(self, height: int) -> None:
        """Undo the stack down to `height`, closing the sources of the loops on it."""
        while self.height > height:
            entry = self.pop()
            if type(entry) is Cell:
                cell = entry
                cell.value = self.pop()
            elif type(entry) is Frame:
                self.leave(entry)
            elif type(entry) is Diversion:
                diversion = entry
                self.out = diversion.outer
            elif type(entry) is Loop:
                loop = entry
                try:
                    self.close_source(loop.iterator, loop.asynchronous)
                except BaseException:
                    self.unwind(height)
                    raise

    def close_source(self, iterator: Any, asynchronous: bool) -> None:
        if asynchronous:
            self.closing = [*(self.closing or ()), iterator]
        elif hasattr(iterator, "close"):
            iterator.close()

    def close(self) -> None:
        try:
            self.unwind(0)
            while self.begun:
                iterator = self.begun.pop()
                self.close_source(iterator, not hasattr(iterator, "close"))
        finally:
            if self.begun:
                self.close()
