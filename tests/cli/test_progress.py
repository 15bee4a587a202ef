import os
import pty
from types import SimpleNamespace

import pytest

from talstream.cli.progress import ERASE_LINE, status


@pytest.mark.parametrize(
    ("size", "position", "line"),
    [
        (400, 100, "r.csv [#####---------------]  25%  3:00 left    2.5 MB written"),
        (None, 1500, "r.csv  1.5 kB read  2.5 MB written  1:00"),
        (0, 0, "r.csv  0.0 kB read  2.5 MB written  1:00"),
    ],
)
def test_status(size, position, line):
    input = SimpleNamespace(name="data/r.csv", size=size, position=position)
    assert status(input, 2_500_000, 60, 62) == line


def test_the_bar_is_drawn_on_a_terminal_and_then_erased(write, spawn):
    write({"a.pt": '<p tal:repeat="r rows"/>'})
    screen, terminal = pty.openpty()
    process = spawn("render a.pt --rows rows=- -o out", stderr=terminal)
    seen = b""
    while b"written" not in seen:
        seen += os.read(screen, 1000)
    assert b"<stdin>  0.0 kB read" in seen
    process.communicate(b'{"a": 1}\n')
    os.write(terminal, b"$")
    while not seen.endswith(b"$"):
        seen += os.read(screen, 1000)
    assert (process.returncode, seen[-5:]) == (0, f"{ERASE_LINE}$".encode())
    os.close(screen)
    os.close(terminal)
