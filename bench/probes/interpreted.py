"""Race talstream against zope.pagetemplate, in a process that has TALSTREAM_PURE set."""

import talstream
from bench import agreement, engines, timing, workloads

CONTENDERS = (engines.TAL, engines.OUR_CHAMELEON, engines.ZOPE)


def race(name: str, outside: str | None, rounds: int, sample: float) -> timing.Times:
    assert talstream.ENGINE == "python"
    workload = workloads.workload(name, outside)
    calls = engines.to_text(CONTENDERS, workload.sources, workload.data(1))
    agreement.check_calls(calls)
    running = timing.Race(timing.samplers(calls, timing.Pace(rounds, sample)))
    for _ in range(rounds):
        running.round()
    return running.best
