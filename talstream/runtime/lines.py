"""Take back the whitespace of a line on which nothing else was written, for `whitespace="trim"`.

An indent is written at once, and where it lies is noted. If the output still ends there when the
line's break comes, both go. While the machine is stopped such an indent is kept out of the buffer,
so that no chunk takes it away.
"""

from typing import Any

from talstream.program.ops import BREAK, INDENT
from talstream.runtime.buffer import Buffer


class Line:
    def __init__(self) -> None:
        self.buffer: Buffer | None = None  # that the line is in, unless it is known to have text
        self.start = self.end = 0
        self.outer: list[Any] = []  # for each diversion, the line that it interrupted
        self.withheld: str | None = None

    def is_empty(self, out: Buffer) -> bool:
        return self.buffer is out and out.size == self.end

    def write(self, out: Buffer, text: Any, blank: int) -> None:
        is_empty = self.is_empty(out)
        if blank == BREAK and is_empty:
            out.take_back(self.start)
            if not self.start and self.outer and self.outer[-1][2] == "held":
                self.outer[-1][0].take_back(self.outer[-1][1])
                self.outer[-1] = (self.outer[-1][0], 0, "written")
            self.buffer = None
            return
        if not is_empty:
            is_filtered = self.outer and self.outer[-1][2] == "filtered"
            self.buffer = out if blank == INDENT and not is_filtered else None
            self.start = out.size
        out.write(text)
        self.end = out.size

    def divert(self, outer: Buffer, out: Buffer, how: str) -> None:
        """`how` is "held", "captured" or "filtered". What is captured begins a line of its own."""
        is_empty = self.is_empty(outer)
        self.outer.append((outer, self.start, how if is_empty or how == "filtered" else "written"))
        self.buffer = out if how == "captured" or (how == "held" and is_empty) else None
        self.start = self.end = 0

    def undivert(self, inner: Buffer) -> str | None:
        """Before a diversion ends: its last line, if that is empty, for `resume`."""
        return inner.take_back(self.start) if self.is_empty(inner) else None

    def resume(self, out: Buffer, size: int, indent: str | None) -> None:
        """Output goes to this buffer again, which had that size while it was diverted."""
        self.buffer = None
        while self.outer and self.outer[-1][0] is not out:
            self.outer.pop()
        if self.outer:
            _, start, how = self.outer.pop()
            if how == "held" or how == "captured":
                self.buffer, self.start, self.end = out, start, size
        if indent is not None:
            self.write(out, indent, INDENT)

    def withhold(self, root: Buffer) -> None:
        if self.buffer is root:
            self.withheld = root.take_back(self.start) if self.is_empty(root) else None
            self.buffer = None
        elif self.outer and self.outer[0][0] is root and self.outer[0][2] in ("held", "captured"):
            self.withheld = root.take_back(self.outer[0][1])

    def restore(self, root: Buffer, out: Buffer) -> None:
        if self.withheld is None:
            return
        if out is root:
            self.write(root, self.withheld, INDENT)
        else:
            self.outer[0] = (root, root.size, self.outer[0][2])
            root.write(self.withheld)
        self.withheld = None
