"""What the sections found: tables of figures, and one table of targets, as Markdown."""

import operator
import os
import platform
import re
import statistics
from collections import Counter
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

import talstream

PEERS = ("chameleon-rs", "MiniJinja", "Jinja2", "Chameleon", "Mako", "zope.pagetemplate", "Ibis")
OTHERS = ("Genshi", "deform", "html5lib", "uvicorn")
FIGURE = re.compile(r"–|-?[\d.,]+(×| \S+)?")
RELATIONS = {
    "at least": operator.ge,
    "over": operator.gt,
    "at most": operator.le,
    "under": operator.lt,
}


def figure(value: float) -> str:
    """Three digits, and never an exponent."""
    size = abs(value)
    return f"{value:,.{0 if size >= 99.95 else 1 if size >= 9.995 else 2}f}"


def duration(seconds: float) -> str:
    unit, name = (1, "s") if seconds >= 1 else (1e-3, "ms") if seconds >= 1e-3 else (1e-6, "µs")
    return f"{figure(seconds / unit)} {name}"


def durations(times: Mapping[str, float], only: Iterable[str] = ()) -> dict[str, str]:
    return {name: duration(times[name]) for name in only or times if name in times}


def amount(size: float) -> str:
    return f"{figure(size / 1e6)} MB" if size >= 1e6 else f"{figure(size / 1e3)} kB"


def ratio(value: float) -> str:
    return f"{figure(value)}×"


class Target(NamedTuple):
    relation: str
    bound: float
    unit: str = "×"
    mean: bool = False
    """Whether it is for the geometric mean of the cases, and not for each."""

    def is_met(self, value: float) -> bool:
        return RELATIONS[self.relation](value, self.bound)

    def __str__(self) -> str:
        return f"{self.relation} {self.bound:g}{self.unit}"


class Result(NamedTuple):
    value: float
    peer: str


class Table(NamedTuple):
    title: str
    note: str


def markdown_table(rows: Iterable[Mapping[str, str]]) -> str:
    """Padded, so that it reads in a terminal too. Columns of figures are set to the right."""
    rows = list(rows)
    names = list(dict.fromkeys(name for row in sorted(rows, key=len, reverse=True) for name in row))
    lines = [names, *([row.get(name, "–") for name in names] for row in rows)]
    columns = []
    for cells in zip(*lines, strict=True):
        width = max(3, *map(len, cells))
        pad, rule = (str.rjust, ":") if all(map(FIGURE.fullmatch, cells[1:])) else (str.ljust, "-")
        head, *body = (pad(cell, width) for cell in cells)
        columns.append([head, rule.rjust(width, "-"), *body])
    return "\n".join(f"| {' | '.join(line)} |" for line in zip(*columns, strict=True))


def processor() -> str:
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.machine())


def installed(names: Iterable[str]) -> dict[str, str]:
    found = ((name, next(iter(metadata.distributions(name=name)), None)) for name in names)
    return {name: package.version for name, package in found if package}


class Report:
    def __init__(self, method: str) -> None:
        self.method = method
        self.versions = installed(PEERS + OTHERS)
        self.tables: dict[Table, list[Mapping[str, str]]] = {}
        self.targets: dict[tuple[str, Target], dict[str, Result]] = {}
        self.absent: list[str] = []
        """The cases that failed or were skipped."""
        self.whole_page: dict[str, float] = {}
        self.everyday: dict[str, dict[str, float]] = {}
        """Seconds, by page and engine. These two are what the chart shows."""

    def add(self, table: Table, row: Mapping[str, str]) -> None:
        self.tables.setdefault(table, []).append(row)

    def judge(
        self, work: str, target: Target, value: float, case: str = "", peer: str = ""
    ) -> None:
        """The cases of one work share a line, and it is met only if they all are."""
        self.targets.setdefault((work, target), {})[case] = Result(value, peer)

    def markdown(self) -> str:
        parts = [self.setting()]
        if self.absent:
            parts.append(f"**Not measured:** {', '.join(self.absent)}.")
        for table, rows in self.tables.items():
            parts += [f"### {table.title}", table.note, markdown_table(rows)]
        if self.targets:
            verdicts = (verdict(*key, cases) for key, cases in self.targets.items())
            parts += ["### Targets", markdown_table(verdicts)]
        return "\n\n".join(parts) + "\n"

    def lacking(self) -> str:
        needs = {"chameleon-rs": "chameleon-rs (it needs Python 3.12 or later)"}
        names = [needs.get(name, name) for name in PEERS if name not in self.versions]
        return f" **Left out, because not installed:** {', '.join(names)}." if names else ""

    def setting(self) -> str:
        versions = ", ".join(f"{name} {version}" for name, version in self.versions.items())
        return (
            f"- Machine: {processor()}, {os.cpu_count()} cores, {platform.system()}.\n"
            f"- {platform.python_implementation()} {platform.python_version()}; "
            f"talstream {talstream.__version__}, {talstream.ENGINE} engine.\n"
            f"- Beside it: {versions}.{self.lacking()}\n"
            f"- {self.method}"
        )


def verdict(work: str, target: Target, results: Mapping[str, Result]) -> dict[str, str]:
    cases = {case: result.value for case, result in results.items()}
    if target.mean:
        cases = {f"{len(cases)} pages": statistics.geometric_mean(cases.values())}
    shown = {
        case: figure(value) + target.unit + (f" ({case})" if case else "")
        for case, value in sorted(cases.items(), key=operator.itemgetter(1))
    }
    low, *others = shown.values()
    measured = f"{low} to {others[-1]}" if len(others) > 1 else ", ".join(shown.values())
    missed = [case for case, value in cases.items() if not target.is_met(value)]
    outcome = "**missed**" if missed else "met"
    if 0 < len(missed) < len(cases):
        outcome += f": {', '.join(missed)}"
    peers = tally(result.peer for result in results.values())
    row = {"work": work, "against": peers or "–", "measured": measured}
    return row | {"target": str(target), "result": outcome}


def tally(peers: Iterable[str]) -> str:
    """Who was the fastest peer, and how often if it was not always the same."""
    counts = Counter(peers)
    if len(counts) == 1:
        return next(iter(counts))
    return ", ".join(f"{peer} on {count}" for peer, count in counts.most_common())
