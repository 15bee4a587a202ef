"""The measurement that the process and gigabyte sections share."""

from bench import children
from bench.probes import documents
from bench.report import Report, Table, Target, amount, duration, figure, ratio

TABLE = Table(
    "Huge templates in one pass",
    "Through `process`, made as they are read. A dense one has a statement in each record of about "
    "150 bytes; a sparse one has a "
    "statement in one record of 500. Memory is the peak above a bare interpreter's. "
    "The last column is the time for each byte, beside that for a tenth of the template.",
)
SPEEDS = {"dense": 10, "sparse": 100}  # MB/s


def measure(markup: str, density: str, size: int, report: Report) -> None:
    tenth, whole = (
        children.probe(documents.process, markup, density, n) for n in (size // 10, size)
    )
    speed = whole["size"] / whole["seconds"] / 1e6
    slowing = tenth["size"] / tenth["seconds"] / 1e6 / speed
    memory = whole["peak"] - children.bare_memory()
    row = {
        "template": f"{markup.upper()}, {density}",
        "size": amount(whole["size"]),
        "time": duration(whole["seconds"]),
        "MB/s": figure(speed),
        "memory": amount(memory),
        "slowing": ratio(slowing),
    }
    report.add(TABLE, row)
    case = f"{markup.upper()} of {size / 1e6:,g} MB"
    report.judge(f"`process`, {density}", Target("at least", SPEEDS[density], " MB/s"), speed, case)
    case = f"{density} {case}"
    report.judge("`process`: memory", Target("under", 20, " MB"), memory / 1e6, case)
    # Two single runs differ by a tenth or so. Quadratic time would make this 10.
    report.judge("`process`: slowing at ten times the size", Target("at most", 1.2), slowing, case)
