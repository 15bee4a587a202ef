"""Lines of CSV to rows of cells: RFC 4180, with any separator.

Spaces round a cell are layout and are dropped; spaces inside its quotes are kept. The standard
library's reader cannot tell those two apart, nor say where a quote was left open.
"""

import re
from collections.abc import Iterator

from talstream.cli.data.files import DataFile, Line

Row = tuple[int, list[str]]  # the line where it begins, and its cells

SPACE = " \t\n"
UP_TO_CLOSING_QUOTE = re.compile(r'((?:[^"]++|"")*+)"')


def split(file: DataFile, lines: Iterator[Line], separator: str) -> Iterator[Row]:
    for number, text in lines:
        if '"' in text:
            yield number, list(with_quotes(file, (number, text), lines, separator))
        else:
            yield number, [cell.strip(SPACE) for cell in text.split(separator)]


def with_quotes(file: DataFile, line: Line, more: Iterator[Line], separator: str) -> Iterator[str]:
    number, text = line
    start = 0
    while start <= len(text):
        end = cell_end(text, start, separator)
        cell = text[start:end].strip(SPACE)
        if cell.startswith('"'):
            at = text.index('"', start) + 1
            opening, parts = (number, at, text), []
            while not (closed := UP_TO_CLOSING_QUOTE.match(text, at)):
                parts.append(text[at:])
                (number, text), at = next(more, (0, "")), 0
                if not number:
                    raise file.fault("this quote is never closed", *opening)
            after = cell_end(text, closed.end(), separator)
            if not text[closed.end() : after].strip(SPACE):
                cell, end = "".join([*parts, closed[1]]).replace('""', '"'), after
            elif parts or separator != "\t":  # with tabs, many programs quote nothing
                message = 'this cell goes on after its closing quote; write "" for a quote in it'
                raise file.fault(message, *opening)
        yield cell
        start = end + 1


def cell_end(text: str, start: int, separator: str) -> int:
    found = text.find(separator, start)
    return len(text) if found < 0 else found
