"""Joins the sections to pytest: the options, the fixtures, and the report at the end.

One benchmark of pytest-benchmark is one race, and one of its rounds is a round of that race.
Each engine's best time is in the benchmark's `extra_info`, so `--benchmark-json` keeps it.
"""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pytest

from bench import agreement, chart, leads, timing, workloads
from bench.options import OPTIONS, SECTIONS, SHARED, USUAL
from bench.report import Report

REPORT = pytest.StashKey[Report]()
LANGUAGES = ",".join(leads.MATCHES).lower()


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("talstream's benchmarks")
    group.addoption("--sections", default=",".join(USUAL), help=f"of {','.join(SECTIONS)}")
    for name, settings in OPTIONS.items():
        group.addoption(f"--{name}", **settings)


def pytest_configure(config: pytest.Config) -> None:
    given = config.option
    if unknown := [name for name in given.sections.split(",") if name not in SECTIONS]:
        raise pytest.UsageError(f"no section {unknown[0]!r}; there are {', '.join(SECTIONS)}")
    if given.chart and (
        given.languages or {"everyday", "application"} - {*given.sections.split(",")}
    ):
        raise pytest.UsageError("--chart needs everyday and application, without --languages")
    if not set((given.languages or LANGUAGES).split(",")) <= set(LANGUAGES.split(",")):
        raise pytest.UsageError(f"--languages: found {given.languages}; there are {LANGUAGES}")
    if given.workloads and not Path(given.workloads).is_file():
        raise pytest.UsageError(f"--workloads: there is no file {given.workloads}")
    config.stash[REPORT] = Report(method(config))


def outside_file(config: pytest.Config) -> str | None:
    if config.option.workloads:
        return str(Path(config.option.workloads).resolve())
    return str(SHARED) if config.option.shared and SHARED.is_file() else None


def method(config: pytest.Config) -> str:
    pages = "the pages in bench/pages"
    if outside_file(config):
        pages += " (but the seven workloads are from outside)"
    elif config.option.shared:
        pages += " (the shared workloads are not there)"
    if config.option.quick:
        return f"A quick run on {pages}: the figures mean little."
    rounds = f"{timing.FULL.rounds} interleaved rounds"
    return f"Races are the best of {rounds}, on {pages}. In Python they count processor time."


def section(path: Path) -> str | None:
    name = path.stem.removeprefix("test_")
    return name if path.parent == Path(__file__).parent / "sections" and name in SECTIONS else None


def pytest_ignore_collect(collection_path: Path, config: pytest.Config) -> bool | None:
    """A section that is not run is not imported, so its peers need not be installed."""
    return section(collection_path) not in (None, *config.option.sections.split(",")) or None


def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    items.sort(key=lambda item: [None, *SECTIONS].index(section(item.path)))


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter: Any, config: pytest.Config) -> None:
    report = config.stash[REPORT]
    if not (report.tables or report.targets):
        return
    for outcome in ("failed", "error", "skipped"):
        for case in terminalreporter.stats.get(outcome, ()):
            report.absent.append(f"`{case.nodeid.rpartition('::')[2]}` ({outcome})")
    terminalreporter.write(f"\n{report.markdown()}\n")
    if config.option.markdown:
        save(config.option.markdown, report.markdown())
    if config.option.chart and report.whole_page and report.everyday:
        save(config.option.chart, chart.svg(report.whole_page, report.everyday))


def save(name: str, text: str) -> None:
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")


class Racer:
    def __init__(self, benchmark: Any, pace: timing.Pace) -> None:
        self.benchmark = benchmark
        self.pace = pace

    def __call__(self, calls: Mapping[str, Callable[[], str | bytes]]) -> timing.Times:
        """The best time of each call, once they are seen to give the same page."""
        agreement.check_calls(calls)
        return self.sampled(timing.samplers(calls, self.pace))

    def sampled(self, samplers: Mapping[str, timing.Sampler]) -> timing.Times:
        """For work that times itself, and whose outputs the section has checked."""
        race = timing.Race(samplers)
        self.benchmark.pedantic(race.round, rounds=self.pace.rounds)
        self.benchmark.extra_info.update(race.best)
        return race.best


@pytest.fixture
def race(benchmark: Any, pace: timing.Pace) -> Racer:
    return Racer(benchmark, pace)


@pytest.fixture
def report(pytestconfig: pytest.Config) -> Report:
    return pytestconfig.stash[REPORT]


@pytest.fixture
def quick(pytestconfig: pytest.Config) -> bool:
    return pytestconfig.option.quick


@pytest.fixture
def languages(pytestconfig: pytest.Config) -> list[str]:
    return (pytestconfig.option.languages or LANGUAGES).split(",")


@pytest.fixture
def pace(quick: bool) -> timing.Pace:
    return timing.QUICK if quick else timing.FULL


@pytest.fixture
def outside(pytestconfig: pytest.Config) -> str | None:
    """The file of workloads to use instead of ours."""
    return outside_file(pytestconfig)


@pytest.fixture
def workload(name: str, outside: str | None) -> workloads.Workload:
    """For a case that has a `name` among its parameters."""
    return workloads.workload(name, outside)
