"""Await what the machine waits for, and let other tasks have their turns.

A stream must send what is waiting before it blocks, yet not make a chunk of every row that an async
source has ready. Only the event loop knows whether an `await` blocks. So from its first awaitable
on, a stream runs the machine in one task of its own: if the consumer gets a turn while that task
awaits, the task is blocked. One task, because a source may hold a timeout across its yields.
"""

import asyncio
from time import monotonic
from types import CoroutineType
from typing import Any
from weakref import WeakKeyDictionary

from talstream.runtime import values
from talstream.runtime.loops import Loop
from talstream.runtime.machine import CHUNK, DONE, FLUSHED, PAUSE, WAIT, Machine

LONGEST_TURN = 0.002  # seconds that a render keeps the event loop to itself
MOST_STEPS = 128  # between two looks at the clock


class Turn:
    """Gives other tasks their turn in a long render."""

    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.ends = monotonic() + LONGEST_TURN
        machine.turn = 1

    def is_over(self) -> bool:
        """Only a stopped machine can be timed, so it stops the more often the slower it is."""
        is_over, steps = monotonic() > self.ends, self.machine.turn
        self.machine.turn = steps // 8 if is_over else min(2 * steps + 1, MOST_STEPS)
        return is_over

    async def give_way(self) -> None:
        if under_asyncio():
            await asyncio.sleep(0)
        self.ends = monotonic() + LONGEST_TURN


def under_asyncio() -> bool:
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True


async def settle(machine: Machine) -> None:
    """Await what the machine waits for, and hand it the result or the error."""
    value = machine.value
    try:
        if machine.closing:
            await close_sources(machine)
        if type(value) is Loop:
            await value.fetch(False, None)
        else:
            value = await result_of(value, machine.memo)
    except Exception as error:
        machine.recover(error)
    else:
        machine.resume(value)


async def result_of(awaitable: Any, memo: dict[Any, Any]) -> Any:
    """A coroutine can be awaited once, but a template may name it often."""
    if type(awaitable) is CoroutineType:
        results = memo.get(CoroutineType)
        if results is None:
            results = memo[CoroutineType] = WeakKeyDictionary()
        if awaitable not in results:
            results[awaitable] = await awaitable
        result = results[awaitable]
    else:
        result = await awaitable
    if result is not awaitable and values.is_awaitable(result):
        return await result_of(result, memo)
    return result


async def close_sources(machine: Machine) -> None:
    while machine.closing:
        source = machine.closing.pop(0)
        try:
            if hasattr(source, "aclose"):
                await source.aclose()
        except BaseException:
            await close_sources(machine)
            raise


async def close(machine: Machine) -> None:
    try:
        machine.close()
    finally:
        await close_sources(machine)


async def finish(machine: Machine, stop: int = PAUSE) -> Any:
    """Run to the end, and give the last value."""
    turn = Turn(machine)
    try:
        while stop != DONE:
            if stop == WAIT:
                await settle(machine)
            if turn.is_over():
                await turn.give_way()
            stop = machine.run()
        return machine.value
    finally:
        await close(machine)


class Runner:
    """The task that runs a machine for a stream, only while the stream's consumer asks for more."""

    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.asked = asyncio.Event()
        self.answered = asyncio.Event()
        self.stopped_for = WAIT
        self.task = asyncio.ensure_future(self.run())
        self.task.add_done_callback(self.ended)

    def ended(self, task: "asyncio.Future[None]") -> None:
        self.answered.set()

    async def advance(self) -> int:
        """Why there is something to take now. WAIT: the task is blocked, with output waiting."""
        if not self.task.done():
            self.answered.clear()
            self.asked.set()
            await self.answered.wait()
            self.asked.clear()
        if self.task.done():
            self.task.result()
            return DONE
        return self.stopped_for

    async def run(self) -> None:
        machine, turn, stop = self.machine, Turn(self.machine), WAIT
        try:
            while stop != DONE:
                self.stopped_for = stop
                if stop in (CHUNK, FLUSHED):
                    self.asked.clear()
                    self.answered.set()
                elif stop == WAIT:
                    if machine.waiting:
                        self.answered.set()
                    await settle(machine)
                if turn.is_over():
                    await turn.give_way()
                if not self.asked.is_set():
                    await self.asked.wait()
                stop = machine.run()
        finally:
            await close(machine)

    async def stop(self) -> None:
        self.task.cancel()
        try:
            await asyncio.wait([self.task])
        finally:
            if self.task.done():
                await close(self.machine)  # a task cancelled before its start ran nothing
        if not self.task.cancelled():
            self.task.exception()
