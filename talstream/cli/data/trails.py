"""Which row a template read last, so that a fault in a cell can name its row.

The place of the file's reader would not do: a template may look a row ahead, or sort them all.
So a row that is a mapping says when it is read. Any other counts as read when it is handed out.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

Place = tuple[int, int | None]  # the row's number, and its line if that is known
Located = tuple[int | None, Any]  # a row's line, and the row


def noting(method: Callable[..., Any]) -> Any:
    def read(row: "Entry", *arguments: Any) -> Any:
        row._trail.last = row._place
        return method(row, *arguments)

    return read


class Trail:
    def __init__(self, name: str) -> None:
        self.name = name
        self.last: Place | None = None

    def follow(self, rows: Iterable[Located]) -> Iterator[Any]:
        for number, (line, row) in enumerate(rows, 1):
            # TATL orders such keys as JavaScript does, but only in a plain dict.
            if type(row) is dict and not any(map(str.isdigit, row)):
                row = Entry(row)
            if isinstance(row, Entry):
                row._trail, row._place = self, (number, line)
            else:
                self.last = number, line
            yield row
        self.last = None

    def __str__(self) -> str:
        if self.last is None:
            return ""
        number, line = self.last
        place = f"{self.name}:{line}" if line else self.name
        return f"\n  the last row read was row {number}, in {place}"


class Entry(dict[str, Any]):
    __slots__ = ("_place", "_trail")
    _place: Place
    _trail: Trail

    __getitem__ = noting(dict.__getitem__)
    __contains__ = noting(dict.__contains__)
    __iter__ = noting(dict.__iter__)
    get = noting(dict.get)
    items = noting(dict.items)
    values = noting(dict.values)
