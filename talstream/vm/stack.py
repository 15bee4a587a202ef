"""What lies on the machine's stack beside plain values. An error undoes each of them in turn."""

from typing import Any

from talstream.program.operands import MISSING
from talstream.vm.buffer import Buffer
from talstream.vm.code import Code


class Cell:
    """A variable, for one render. A binding is its old value and then the cell, on the stack."""

    __slots__ = ("value",)

    def __init__(self) -> None:
        self.value: Any = MISSING


class Frame:
    """Where a called routine returns to."""

    __slots__ = ("cells", "code", "pc")

    def __init__(self, code: Code, cells: list[Cell], pc: int) -> None:
        self.code = code
        self.cells = cells
        self.pc = pc


class Handler:
    """Where to go on an error of these kinds."""

    __slots__ = ("kinds", "pc")

    def __init__(self, kinds: Any, pc: int) -> None:
        self.kinds = kinds
        self.pc = pc


class Diversion:
    """Output goes to `buffer` rather than `outer`: to be kept, or to pass through a filter."""

    __slots__ = ("buffer", "filter", "outer")

    def __init__(self, buffer: Buffer, outer: Buffer, filter: Any) -> None:
        self.buffer = buffer
        self.outer = outer
        self.filter = filter
