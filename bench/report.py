"""What the sections found: tables of figures, and one table of targets, as Markdown."""

import operator
import os
import platform
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

import talstream

PEERS = ("MiniJinja", "Jinja2", "Chameleon", "Mako", "zope.pagetemplate", "Genshi", "Ibis")
OTHERS = ("deform", "html5lib", "uvicorn")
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


def durations(times: Mapping[str, float]) -> dict[str, str]:
    return {name: duration(seconds) for name, seconds in times.items()}


def amount(size: float) -> str:
    return f"{figure(size / 1e6)} MB" if size >= 1e6 else f"{figure(size / 1e3)} kB"


def ratio(value: float) -> str:
    return f"{figure(value)}×"


class Target(NamedTuple):
    relation: str
    bound: float
    unit: str = "×"

    def is_met(self, value: float) -> bool:
        return RELATIONS[self.relation](value, self.bound)

    def __str__(self) -> str:
        return f"{self.relation} {self.bound:g}{self.unit}"


class Table(NamedTuple):
    title: str
    note: str


def markdown_table(rows: Iterable[Mapping[str, str]], words: int = 1) -> str:
    """Padded, so that it reads in a terminal too. The columns after `words` hold figures."""
    rows = list(rows)
    names = list(dict.fromkeys(name for row in rows for name in row))
    lines = [names, *([row.get(name, "–") for name in names] for row in rows)]
    columns = []
    for number, cells in enumerate(zip(*lines, strict=True)):
        width = max(3, *map(len, cells))
        pad, rule = (str.ljust, "-") if number < words else (str.rjust, ":")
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
        self.targets: dict[tuple[str, Target], dict[str, float]] = {}
        self.absent: list[str] = []
        """The cases that failed or were skipped."""
        self.charted: dict[str, dict[str, float]] = {}
        """Seconds, by workload and engine."""

    def add(self, table: Table, row: Mapping[str, str]) -> None:
        self.tables.setdefault(table, []).append(row)

    def judge(self, work: str, target: Target, value: float, case: str = "") -> None:
        """The cases of one work share a line, and it is met only if they all are."""
        self.targets.setdefault((work, target), {})[case] = value

    def markdown(self) -> str:
        parts = [self.setting()]
        if self.absent:
            parts.append(f"**Not measured:** {', '.join(self.absent)}.")
        for table, rows in self.tables.items():
            parts += [f"### {table.title}", table.note, markdown_table(rows)]
        if self.targets:
            verdicts = (verdict(*key, cases) for key, cases in self.targets.items())
            parts += ["### Targets", markdown_table(verdicts, words=4)]
        return "\n\n".join(parts) + "\n"

    def setting(self) -> str:
        versions = ", ".join(f"{name} {version}" for name, version in self.versions.items())
        return (
            f"- Machine: {processor()}, {os.cpu_count()} cores, {platform.system()}.\n"
            f"- {platform.python_implementation()} {platform.python_version()}; "
            f"talstream {talstream.__version__}, {talstream.ENGINE} engine.\n"
            f"- Beside it: {versions}.\n"
            f"- {self.method}"
        )


def verdict(work: str, target: Target, cases: Mapping[str, float]) -> dict[str, str]:
    shown = {case: figure(value) + target.unit for case, value in cases.items()}
    if len(cases) > 2:
        low, *_, high = sorted(cases, key=cases.__getitem__)
        measured = f"{shown[low]} to {shown[high]}"
    else:
        measured = ", ".join(
            f"{value} ({case})" if case else value for case, value in shown.items()
        )
    missed = [case for case, value in cases.items() if not target.is_met(value)]
    result = "**missed**" if missed else "met"
    if 0 < len(missed) < len(cases):
        result += f": {', '.join(missed)}"
    return {"work": work, "measured": measured, "target": str(target), "result": result}
