"""What lies on the machine's stack beside plain values. An error undoes each of them in turn.

A Loop lies there too, and so does the Op of each TRY that is in force.
"""

from typing import Any

from talstream.runtime.buffer import Buffer
from talstream.runtime.code import Code, Op


class Cell:
    """A variable, for one render. A binding is its old value and then the cell, on the stack."""

    __slots__ = ("value",)

    value: Any


class Frame:
    """Where a routine was called. The machine fills one in without a call to `__init__`."""

    __slots__ = ("cells", "code", "op")

    code: Code
    cells: list[Cell]
    op: Op


class Diversion:
    """Output goes to `buffer` rather than `outer`: to be kept, or to pass through a filter."""

    __slots__ = ("buffer", "filter", "outer", "spare")

    buffer: Buffer
    outer: Buffer
    spare: "Diversion | None"
    filter: Any  # with `feed(text)` and `finish()`, which both give text; or None
