"""Drive the machine from a generator, and from a plain call."""

from collections.abc import Callable, Generator, Iterable, Iterator
from typing import Any

from talstream.program.routine import Label
from talstream.runtime.code import Code
from talstream.runtime.machine import CHUNK, DONE, PAUSE, Machine

# Called when the template has ended, before its last chunks are yielded.
OnDone = Callable[[], object] | None


def chunks(machine: Machine, as_bytes: bool, stop: int) -> Iterator[Any]:
    """What there is to take after the machine stopped for the reason `stop`."""
    least = machine.chunk_size if stop in (CHUNK, PAUSE) else 1
    while machine.waiting >= least:
        yield machine.take(as_bytes)


def stream(machine: Machine) -> Generator[Any, None, None]:
    try:
        yield from machine
    except BaseException:
        machine.close()
        raise


def stream_segments(
    machine: Machine, segments: Iterable[Code], as_bytes: bool
) -> Generator[Any, None, None]:
    """Run a template whose code arrives in segments, each of which ends in LEAVE.

    A jump to a label that has not been compiled yet leaves its segment too, and the segments up to
    that label are passed over. Reading the next segment may block, so what is waiting goes first.
    """
    label: Label | None = None
    try:
        for code in segments:
            if label is not None and label not in code.labels:
                continue
            machine.continue_with(code, label)
            stop = PAUSE
            while stop != DONE:
                stop = machine.run()
                yield from chunks(machine, as_bytes, stop)
            label = machine.left_by
    finally:
        machine.close()
