"""The interleaved race.

In each round every contender gives one sample, so a busy moment of the machine falls on them all.
The order turns by one each round, so none always follows the same rival. The best sample counts:
noise only ever adds time. A call's time is the processor's, so waiting for a core does not count.
The garbage collector stays on, as it is in a real program.
"""

import gc
import math
import timeit
from collections import deque
from collections.abc import Callable, Mapping
from time import process_time
from typing import NamedTuple

Sampler = Callable[[], float]
"""Does the work, and gives the seconds that one go at it took."""
Times = dict[str, float]


class Pace(NamedTuple):
    rounds: int
    sample: float
    """The least that a sample lasts, in seconds. Quicker work is repeated to fill it."""


FULL = Pace(rounds=25, sample=0.004)
QUICK = Pace(rounds=2, sample=0.001)


class Race:
    def __init__(self, samplers: Mapping[str, Sampler]) -> None:
        self.order = deque(samplers.items())
        self.best: Times = dict.fromkeys(samplers, math.inf)
        gc.collect()

    def round(self) -> None:
        for name, sample in self.order:
            self.best[name] = min(self.best[name], sample())
        self.order.rotate()


def repeating(time: Callable[[int], float], pace: Pace) -> Sampler:
    """`time` gives the seconds that so many goes take."""
    goes = 1
    while (taken := time(goes)) < pace.sample / 4:
        goes *= 4
    goes = math.ceil(goes * pace.sample / taken)
    return lambda: time(goes) / goes


def samplers(calls: Mapping[str, Callable[[], object]], pace: Pace) -> dict[str, Sampler]:
    return {
        name: repeating(timeit.Timer(call, setup=gc.enable, timer=process_time).timeit, pace)
        for name, call in calls.items()
    }
