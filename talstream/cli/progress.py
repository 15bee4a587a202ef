"""A progress bar on standard error, for long renders.

It is drawn only on a terminal, only once a render has taken a while, and it is erased at the end.
It follows the largest input, since a smaller one is likely to be read many times over. A thread
does the drawing, so the render pays for nothing but a count of bytes.
"""

import os
import sys
import threading
import time
from collections.abc import Sequence
from math import inf
from typing import Protocol, Self

ERASE_LINE = "\r\x1b[K"
DELAY = 0.5  # seconds
INTERVAL = 0.1
WIDEST_BAR = 30
LONGEST_NAME = 20


class Input(Protocol):
    name: str
    size: int | None  # None for a pipe
    position: int


def can_draw() -> bool:
    return sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


class Progress:
    def __init__(self, inputs: Sequence[Input], wanted: bool) -> None:
        self.input = max(inputs, key=lambda i: inf if i.size is None else i.size, default=None)
        self.written = 0
        self.finished = threading.Event()
        self.drawer = threading.Thread(target=self.draw) if wanted and can_draw() else None

    def __enter__(self) -> Self:
        if self.drawer:
            self.drawer.start()
        return self

    def __exit__(self, *error: object) -> None:
        self.finished.set()
        if self.drawer:
            self.drawer.join()

    def draw(self) -> None:
        started = time.monotonic()
        if self.finished.wait(DELAY):
            return
        while not self.finished.is_set():
            width = (os.get_terminal_size(sys.stderr.fileno()).columns or 80) - 1
            line = status(self.input, self.written, time.monotonic() - started, width)
            print(ERASE_LINE + line[:width], end="", file=sys.stderr, flush=True)
            self.finished.wait(INTERVAL)
        print(ERASE_LINE, end="", file=sys.stderr, flush=True)


def status(input: Input | None, written: int, seconds: float, width: int) -> str:
    output = f"{amount(written)} written"
    if input is None:
        return f"{output}  {clock(seconds)}"
    name = os.path.basename(input.name)[-LONGEST_NAME:]
    if not input.size or not input.position:
        return f"{name}  {amount(input.position)} read  {output}  {clock(seconds)}"
    share = min(input.position / input.size, 1)
    figures = f"{share:4.0%}  {clock(seconds / share - seconds)} left  {output:>16}"
    room = max(min(width - len(name) - len(figures) - 4, WIDEST_BAR), 0)
    return f"{name} [{'#' * round(share * room):-<{room}}] {figures}"


def amount(size: int) -> str:
    unit, worth = ("GB", 1e9) if size >= 1e9 else ("MB", 1e6) if size >= 1e6 else ("kB", 1e3)
    return f"{size / worth:.1f} {unit}"


def clock(seconds: float) -> str:
    return "{}:{:02}".format(*divmod(round(seconds), 60))
