"""Pages of generated rows: how soon the first bytes leave, and how much memory the rest takes."""

import pytest

from bench import children, engines
from bench.engines import OUR_IBIS, RUST, TAL, ZOPE
from bench.probes.rows import send
from bench.report import Table, Target, amount, duration

FLAT = Table(
    "Rows from a generator",
    "Each page is sent once, by a fresh process. Memory is its peak above a bare interpreter's.",
)
PEERS = Table(
    "A long report, beside the peers",
    "The same, with Jinja2's `generate` and Genshi's `serialize`. The others render it whole.",
)
PAGES = {
    "TAL": (TAL, "rows"),
    "TAL in a layout's slot": (TAL, "framed-rows"),
    "Ibis in extends + spaceless + include": (OUR_IBIS, "framed-rows"),
}


def sent(engine, page, count):
    result = children.probe(send, engine, page, count)
    assert result["rows"] == count
    return result


def cells(count, result):
    return {
        "rows": f"{count:,}",
        "first bytes": duration(result["first"]),
        "whole page": duration(result["total"]),
        "memory": amount(result["peak"] - children.bare_memory()),
    }


@pytest.mark.parametrize("name", PAGES)
def test_flat_memory(name, quick, report):
    counts = (1000, 10_000 if quick else 1_000_000)
    few, many = results = [sent(*PAGES[name], count) for count in counts]
    for count, result in zip(counts, results, strict=True):
        report.add(FLAT, {"page": name, **cells(count, result)})
    work, growth = f"{counts[1]:,} rows", (many["peak"] - few["peak"]) / 1e6
    report.judge(f"{work}: first chunk", Target("at most", 5, " ms"), many["first"] * 1e3, name)
    report.judge(f"{work}: memory above that for 1,000", Target("at most", 2, " MB"), growth, name)


def test_beside_peers(quick, report):
    count = 2000 if quick else 200_000
    peers = [
        "Jinja2",
        "Genshi",
        *filter(engines.is_installed, [RUST, "MiniJinja", "Chameleon", ZOPE]),
    ]
    results = {name: sent(name, "rows", count) for name in (TAL, *peers)}
    for name, result in results.items():
        assert result["checksum"] == results[TAL]["checksum"], f"{name} sent another page"
    for name, result in results.items():
        report.add(PEERS, {"engine": name, **cells(count, result)})
