"""Race one of the seven workloads on another talstream: the interpreted one, or a release."""

import sys
from pathlib import Path

from bench import agreement, engines, timing, workloads


def race(
    folder: str, engine: str, contenders: list[str], name: str, outside: str | None, pace: list
) -> timing.Times:
    sys.path.insert(0, folder)
    import talstream

    assert Path(talstream.__file__).is_relative_to(folder), f"{folder} has no talstream"
    assert talstream.ENGINE == engine, f"the talstream in {folder} is not on the {engine} engine"
    workload = workloads.workload(name, outside)
    calls = engines.to_text(contenders, workload.sources, workload.data(1))
    agreement.check_calls(calls)
    rounds, sample = pace
    running = timing.Race(timing.samplers(calls, timing.Pace(rounds, sample)))
    for _ in range(rounds):
        running.round()
    return running.best
