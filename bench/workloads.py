"""The pages that are timed, and their data.

A file in pages/ holds one page in several syntaxes. Each syntax maps file names to sources, and
"page" is the one to render.
"""

import runpy
import tomllib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

Data = dict[str, Any]
Files = dict[str, str]

PAGES = Path(__file__).parent / "pages"
ROWS = 1000
REVIEW = "The crème brûlée at Salt & Thyme takes <10 minutes, and is well worth a long walk home. "


class Workload(NamedTuple):
    data: Callable[[int], Data]
    """Of that many times the usual size."""
    sources: dict[str, Files]


class Stop:
    def __init__(self, name: str, town: str) -> None:
        self.name = name
        self.town = town


class Trip:
    def __init__(self, delay: int, stop: Stop, fare: float) -> None:
        self.delay = delay
        self.stop = stop
        self.fare = fare

    @property
    def status(self) -> str:
        return "late" if self.delay > 4 else "prompt"


def grid(scale: int) -> Data:
    return {"grid": [[row + 7 * column for column in range(10)] for row in range(ROWS * scale)]}


def book(key: int) -> Data:
    return {
        "key": key,
        "title": f"Maps & Charts, {key}",
        "shelf": f"B-{key % 90}",
        "pages": 48 + key * 37 % 900,
        "lent": key % 5 == 1,
    }


def books(scale: int) -> Data:
    return {"books": [book(key) for key in range(ROWS * scale)]}


def trips(scale: int) -> Data:
    numbers = range(ROWS * scale)
    return {"trips": [Trip(n % 7, Stop(f"Quay {n}", "Malmö"), (250 + n) / 100) for n in numbers]}


def reviews(scale: int) -> Data:
    return {"reviews": [f"{REVIEW * 6}({n})" for n in range(ROWS * scale)]}


def guest(scale: int) -> Data:
    return {"guest": "reader"}


def catalogue(count: int) -> Data:
    """For the typical page."""
    menu = [{"url": f"/{name.lower()}", "label": name} for name in ("Books", "Events", "Rooms")]
    view = {"title": "Atlases", "notice": "Closed on Friday", "words": "maps", "page": 2}
    return {
        "site_0": {"name": "Town library", "menu": menu},
        "reader_0": {"name": "reader"},
        "view_0": view | {"pages": 9, "previous": "/books?page=1", "next": "/books?page=3"},
        "books_0": [book(key) for key in range(count)],
    }


def generated_rows(count: int) -> Iterator[Data]:
    """For the pages that stream."""
    return ({"key": key, "label": f"Nuts & bolts #{key}"} for key in range(count))


DATA = {
    "bigtable": grid,
    "listing": books,
    "objects": trips,
    "escaping": reviews,
    "expressions": books,
    "layout": books,
    "tiny": guest,
}
NAMES = list(DATA)
ABOUT = {
    "bigtable": "ten numbers a row",
    "listing": "dicts into attributes and text, and a condition",
    "objects": "attributes, a property, a float and the loop's number",
    "escaping": "long prose with characters to escape",
    "expressions": "a choice, arithmetic and a method call",
    "layout": "a layout, and a macro in each row",
    "tiny": "one value: the fixed cost of a render",
}


def sources(page: str) -> dict[str, Files]:
    return tomllib.loads((PAGES / f"{page}.toml").read_text(encoding="utf-8"))


def workload(name: str, outside: str | None = None) -> Workload:
    """Ours of that name, or the one in the `WORKLOADS` of the Python file `outside`."""
    if outside is None:
        return Workload(DATA[name], sources(name))
    found = runpy.run_path(outside)["WORKLOADS"][name]
    syntaxes = {syntax: getattr(found, syntax) for syntax in ("tal", "chameleon", "jinja")}
    return Workload(found.data, syntaxes)
