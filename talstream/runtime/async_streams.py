"""Drive the machine from a coroutine or an async generator.

Like streams.py this is not compiled, so that callers get Python's own kinds of those. It runs once
for each chunk; what runs for each value that is awaited is in waiting.py.
"""

from collections.abc import AsyncGenerator
from typing import Any

from talstream.runtime import waiting
from talstream.runtime.machine import DONE, PAUSE, WAIT, Machine
from talstream.runtime.streams import OnDone, chunks
from talstream.runtime.waiting import Runner, Turn, close, settle, under_asyncio


async def finish(machine: Machine, stop: int = PAUSE) -> Any:
    return await waiting.finish(machine, stop)


async def stream(
    machine: Machine, as_bytes: bool, on_done: OnDone = None
) -> AsyncGenerator[Any, None]:
    turn = Turn(machine)
    runner: Runner | None = None
    try:
        stop = PAUSE
        while stop != DONE:
            stop = machine.run() if runner is None else await runner.advance()
            if stop == WAIT and runner is None and under_asyncio():
                runner = Runner(machine)
                continue
            if stop == DONE and on_done:
                on_done()
            for chunk in chunks(machine, as_bytes, stop):
                yield chunk
                if turn.is_over():
                    await turn.give_way()
            if stop == WAIT and runner is None:
                await settle(machine)
            elif turn.is_over():
                await turn.give_way()
    finally:
        await (close(machine) if runner is None else runner.stop())
