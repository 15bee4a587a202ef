"""Where output goes.

A file is replaced only on success, and in one step: the output is written to a draft beside it,
which takes over the file's permissions and then its name. A link is followed, not replaced. What is
not a regular file, such as /dev/null or a named pipe, is written to as it is.
"""

import errno
import os
import signal
import stat
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, BinaryIO

from talstream.cli.faults import WrongCall
from talstream.cli.paths import STANDARD

STANDARD_OUTPUT = (STANDARD, "/dev/stdout", "/dev/fd/1")


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A file to write, which takes the place of `path` if the block ends without an error."""
    path = os.fspath(path)
    if path in STANDARD_OUTPUT:
        yield sys.stdout.buffer
    elif not os.path.basename(path) or (os.path.exists(path) and not os.path.isfile(path)):
        with open(path, "wb") as file:
            yield file
    else:
        with unwinding_when_terminated(), drafting(path) as file:
            yield file


@contextmanager
def unread(path: str) -> Iterator[None]:
    """Fail, as the block ends, if it has opened the file that is about to be replaced.

    Which templates a page includes is known only by rendering it, and each may have any name.
    """
    if path in STANDARD_OUTPUT or not os.path.isfile(path):
        yield
        return
    opened: set[str] = set()
    watchers().append(opened)
    try:
        yield
    finally:
        watchers().pop()
    if any(os.path.exists(each) and os.path.samefile(each, path) for each in opened):
        raise WrongCall(f"the output would replace {path}, which the template reads")


@cache
def watchers() -> list[set[str]]:
    """Each is told of every file that is opened. There is one hook, as none can be removed."""
    watching: list[set[str]] = []

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and not isinstance(arguments[0], int):
            for opened in watching:
                opened.add(os.fsdecode(arguments[0]))

    sys.addaudithook(hook)
    return watching


@contextmanager
def drafting(path: str) -> Iterator[BinaryIO]:
    target = os.path.realpath(path)
    folder, name = os.path.split(target)
    draft = os.path.join(folder, f".{name[:40]}.{os.urandom(6).hex()}")
    try:
        with open(draft, "xb") as file:
            if os.path.exists(target):
                inherit(draft, target)
            yield file
        os.replace(draft, target)
    except OSError as error:
        if error.filename == draft or error.errno == errno.ENOSPC:
            error.filename = path
        raise
    finally:
        with suppress(OSError):
            os.unlink(draft)


def inherit(draft: str, target: str) -> None:
    if not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), target)
    status = os.stat(target)
    if hasattr(os, "chown"):
        with suppress(OSError):  # only root may give a file away
            os.chown(draft, -1, status.st_gid)
            os.chown(draft, status.st_uid, -1)
    os.chmod(draft, stat.S_IMODE(status.st_mode))


@contextmanager
def unwinding_when_terminated() -> Iterator[None]:
    """Left to itself, SIGTERM would end the process with the draft still there."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
