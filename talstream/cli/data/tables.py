"""A table in CSV as records, by the names in its header.

The first lines settle the layout. The separator is the one that cuts most of them into equally many
cells. The header is the first row, unless what lies above a fuller row is plainly a title. Empty
rows are passed over, and every other row below the header is a record. Cells stay text: whether
`1.234` or `01/02/2024` means one thing or another is not written in the file.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import chain, dropwhile, takewhile
from typing import Any

from talstream.cli.data.cells import Row, split
from talstream.cli.data.files import DataError, DataFile, Line
from talstream.cli.data.trails import Entry, Located

SEPARATORS = ",;\t|"
ONE_COLUMN = "\r"  # as a separator, since it is in no line
SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\s]*', re.IGNORECASE)  # Excel's
NUMBER = re.compile(r"[-+]?\d[\d.,:/ -]*")
TOTAL = re.compile(r"(grand )?totals?:?|sum:?", re.IGNORECASE)
SAMPLE = 40  # lines


class Record(Entry):
    """A row. The column `Unit Price` is also found as `unit_price`."""

    __slots__ = ()

    def __missing__(self, name: Any) -> Any:
        alike = [key for key in self if isinstance(name, str) and folded(key) == folded(name)]
        if len(alike) != 1:
            raise KeyError(name)
        return self[alike[0]]

    def get(self, name: Any, default: Any = None) -> Any:
        try:
            return self[name]
        except KeyError:
            return default

    def __contains__(self, name: object) -> bool:
        return self.get(name) is not None


@lru_cache(maxsize=4096)
def folded(name: str) -> str:
    return re.sub(r"[\s-]+", "_", unicodedata.normalize("NFC", name).casefold())


def read_records(file: DataFile, separator: str | None) -> Iterator[Located]:
    lines = file.lines()
    if not (head := first_lines(lines)):
        file.warn("this is empty: it has not even a header", 1)
        return
    if declared := SEPARATOR_LINE.fullmatch(head[0][1]):
        separator, head = separator or declared[1], head[1:]
    separator = separator or separator_of(file, head)
    first_rows = sample(file, head, separator)
    start = header_line(file, first_rows)
    doubt_units(file, [row for row in first_rows if row[0] > start and any(row[1])])
    rows = split(file, dropwhile(lambda line: line[0] < start, chain(head, lines)), separator)
    names = column_names(file, *next(rows, (start, [])))
    unnamed = [index for index, name in enumerate(names) if not name]
    for number, cells in doubting_totals(file, rows):
        if len(cells) != len(names):
            cells = fitted(file, number, cells, len(names))
        record = Record(zip(names, cells, strict=True))
        if unnamed:
            del record[""]
            if any(cells[index] for index in unnamed if index):
                file.warn("cells in a column that has no name are left out", number)
            if not names[0] and cells[0]:  # the index that pandas and R write
                record[""] = cells[0]
        yield number, record


def first_lines(lines: Iterator[Line]) -> list[Line]:
    """Enough to judge by. A pipe may be slow, so a few lines will do if they are plain."""
    head: list[Line] = []
    for line in lines:
        if head or line[1].strip():
            head.append(line)
        if len(head) == SAMPLE or (len(head) == 3 and are_plain([text for _, text in head])):
            break
    return head


def are_plain(texts: list[str]) -> bool:
    used = [separator for separator in SEPARATORS if separator in texts[0]]
    if len(used) != 1 or any('"' in text for text in texts):
        return False
    rows = [text.strip("\n").split(used[0]) for text in texts]
    return all(len(row) == len(rows[0]) > 2 for row in rows) and all(rows[0])


def sample(file: DataFile, head: list[Line], separator: str) -> list[Row]:
    """The rows up to the first that cannot be read: the sample may end inside a cell."""
    rows: list[Row] = []
    with suppress(DataError):
        rows.extend(split(file, iter(head), separator))
    return rows


def separator_of(file: DataFile, head: list[Line]) -> str:
    fits = {separator: fit(sample(file, head, separator)) for separator in SEPARATORS}
    best = [separator for separator in SEPARATORS if fits[separator] == max(fits.values())]
    if not any(fits[best[0]]):
        return ONE_COLUMN
    if len(best) > 1 and "\t" not in best:  # nobody types a tab into a cell of each row
        message = f"the separator could be {best[0]!r} or {best[1]!r}; name it with --separator"
        raise file.fault(message, head[0][0], 1, head[0][1])
    return "\t" if "\t" in best else best[0]


def fit(rows: list[Row]) -> tuple[int, int]:
    """How many rows have the usual number of cells, and that number; zeros if this is no table."""
    filled_rows = [cells for _, cells in rows if any(cells)]
    table = list(dropwhile(lambda cells: len(cells) == 1, filled_rows))
    widths = Counter(len(cells) for cells in table if len(cells) > 1)
    if not table:
        return 0, 0
    if len(table) < len(filled_rows):
        # Under a line with no separator: a title and its table, or one column of "1,5" and such?
        enough = max(2 if any(rows[1][1]) else 1, len(table) * 0.6)
        if widths.total() < enough or all(map(NUMBER.fullmatch, table[0])):
            return 0, 0
    return max((count, width) for width, count in widths.items())


def header_line(file: DataFile, sample: list[Row]) -> int:
    rows = [row for row in sample if any(row[1])]
    if not rows:
        return sample[-1][0] + 1 if sample else 1
    gaps = {line for line, cells in sample if not any(cells)}
    after_gap = {index for index, (line, _) in enumerate(rows) if line - 1 in gaps}
    table = [cells for _, cells in rows]
    index = header_index(table, after_gap) or end_of_details(table, after_gap)
    line = rows[index][0]
    if index and index not in after_gap:
        file.warn("this is taken for the header, and what is above it for a title", line)
    return line


def header_index(table: list[list[str]], after_gap: set[int]) -> int:
    """The first row that names every column, if there is a reason to pass over those above it."""
    used = {index for cells in table for index, cell in enumerate(cells) if cell}
    named = [filled(cells) + (0 in used and not cells[0]) for cells in table]
    index = named.index(max(named))
    above, header, below = table[:index], table[index], table[index + 1 :]
    slight = all(len(cells) < len(header) or filled(cells) * 2 <= len(used) for cells in above)
    if not NUMBER.fullmatch(header[0]) and (
        all(map(is_remark, above))
        or (index in after_gap and below and all(filled(cells) <= 2 for cells in above))
        or (slight and not has_numbers(header) and any(map(has_numbers, below)))
    ):
        return index
    return next((index for index, cells in enumerate(table[:index]) if filled(cells) > 1), 0)


def end_of_details(table: list[list[str]], after_gap: set[int]) -> int:
    """Details of an export, such as `Date:,May 1`, are as wide as a table of two columns."""
    index = min(after_gap - {0}, default=0)
    if not index:  # with no gap, only a label and its date or number are plainly no header
        details = takewhile(lambda cells: len(cells) == 2 and is_detail(cells), table[:-2])
        index = len(list(details))
        is_label = table[0][0].endswith(":") or any(map(has_numbers, table[index + 1 :]))
        return index if index and is_label and not has_numbers(table[index]) else 0
    above, header = table[:index], table[index]
    if above and len(header) > 1 and all(filled(cells) <= 2 for cells in above):
        if not has_numbers(header) and (is_remark(above[0]) or has_numbers(above[0])):
            return index
    return 0


def is_detail(cells: list[str]) -> bool:
    return not NUMBER.fullmatch(cells[0]) and bool(NUMBER.fullmatch(cells[1].strip()))


def filled(cells: list[str]) -> int:
    return sum(map(bool, cells))


def is_remark(cells: list[str]) -> bool:
    return filled(cells) == 1 or cells[0].startswith("# ") or cells[0].endswith(":")


def has_numbers(cells: list[str]) -> bool:
    return any(map(NUMBER.fullmatch, cells))


def doubt_units(file: DataFile, rows: list[Row]) -> None:
    if len(rows) > 1 and not rows[0][1][0] and not has_numbers(rows[0][1]):
        below = [under for cell, under in zip(rows[0][1], rows[1][1], strict=False) if cell]
        if below and all(map(NUMBER.fullmatch, below)):
            file.warn("this looks like a row of units, but is read as a record", rows[0][0])


def doubting_totals(file: DataFile, rows: Iterator[Row]) -> Iterator[Row]:
    """The rows that are not empty."""
    last = None
    for row in rows:
        if any(row[1]):
            yield (last := row)
    if last and TOTAL.fullmatch(next(filter(None, last[1]))):
        file.warn("this looks like a row of totals, but is read as a record", last[0])


def column_names(file: DataFile, line: int, cells: list[str]) -> list[str]:
    names = [cell.strip() for cell in cells]
    for name, count in Counter(filter(None, names)).items():
        if count > 1:
            raise file.fault(f"{count} columns have the name {name!r}; give each its own", line)
    if names and all(map(NUMBER.fullmatch, names)):
        file.warn("these numbers are taken for the names of the columns", line)
    return names


def fitted(file: DataFile, line: int, cells: list[str], width: int) -> list[str]:
    if any(cells[width:]):
        found = f"this row has {len(cells)} cells, but the header has {width}"
        raise file.fault(f"{found}; put quotes round a cell that holds the separator", line)
    if len(cells) < width:
        file.warn("a row has fewer cells than the header; the rest are taken to be empty", line)
    return (cells + [""] * width)[:width]
