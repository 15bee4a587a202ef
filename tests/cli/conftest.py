import io
import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

import talstream
from talstream.cli import main


class Result(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Write {name: text or bytes} into an empty folder, which is the current one."""
    monkeypatch.chdir(tmp_path)

    def write(files):
        for name, content in files.items():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_bytes(content.encode() if isinstance(content, str) else content)

    return write


@pytest.fixture
def run(write, capsysbinary, monkeypatch):
    """Run a command line in this process."""

    def run(line, files=None, stdin=""):
        write(files or {})
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        try:
            status = main(line.split())
        except SystemExit as exit:
            status = exit.code
        out, err = capsysbinary.readouterr()
        return Result(status, out.decode("utf-8", "backslashreplace"), err.decode())

    return run


@pytest.fixture
def spawn(write):
    """Start `python -m talstream`, with pipes unless told otherwise."""
    started = []
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits SIG_IGN
    root = str(Path(talstream.__file__).parents[1])

    def spawn(line, env=(), **streams):
        streams = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE) | streams
        command = [sys.executable, "-m", "talstream", *line.split()]
        env = os.environ | {"PYTHONPATH": root, "TERM": "xterm"} | dict(env)
        started.append(subprocess.Popen(command, env=env, **streams))
        return started[-1]

    yield spawn
    for process in started:
        with process:
            process.kill()
