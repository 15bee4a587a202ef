"""The everyday pages: one construct of an ordinary template, repeated for each of 400 parcels."""

import enum
import json
import sqlite3
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from types import SimpleNamespace
from typing import NamedTuple
from urllib.parse import quote
from uuid import UUID

from markupsafe import Markup

from bench import workloads
from bench.messages import translate
from bench.workloads import Data, Workload

COUNT = 400
TOWNS = ("Leeds", "Saint-Étienne", "Den Haag", "Porto", "Brighton & Hove")
Zone = enum.IntEnum("Zone", "HOME NEAR FAR")
Service = enum.StrEnum("Service", "standard express")

IN_TAL = '<ol>\n<li tal:repeat="p {rows}">{body}</li>\n</ol>'
IN_BRACES = "<ol>{{% for p in {rows} %}}\n<li>{body}</li>{{% endfor %}}\n</ol>"
LOOPS = {
    **dict.fromkeys(["tal", "chameleon", "by-hand"], IN_TAL),
    **dict.fromkeys(["ibis", "jinja", "minijinja"], IN_BRACES),
    "tatl": '<ol><do for="p in {rows}">\n<li>{body}</li></do>\n</ol>',
}
PAGES = workloads.sources("everyday")


class Label(NamedTuple):
    number: int
    town: str
    contents: str


@dataclass(slots=True)
class Parcel:
    number: int
    kilos: int
    to: SimpleNamespace

    @property
    def size(self) -> str:
        return "large" if self.kilos > 9 else "small"

    def address(self) -> str:
        return f"/parcels/{self.number}"

    def weight(self, unit: str, factor: int) -> str:
        return f"{self.kilos * factor} {unit}"


def tuples() -> list[Label]:
    return [Label(7000 + n, TOWNS[n % 5], f"{n % 9 + 2} Jars of Honey") for n in range(COUNT)]


def record(n: int, label: Label) -> Data:
    return {
        **label._asdict(),
        **({} if n % 4 else {"signed": "a neighbour"}),
        "code": f"PX{n:04}",
        "days": n % 5 + 1,
        "kilos": 0.37 * n + 0.013,
        "fragile": n % 3 == 0,
        "colour": ("teal", "navy", "olive")[n % 3],
        "postage": Decimal(395 + 5 * n).scaleb(-2),
        "sent": datetime(2025, 3, 1, 8) + timedelta(minutes=97 * n),
        "token": UUID(int=n * 7919**9 % 2**128),
        "zone": Zone(n % 3 + 1),
        "service": Service.express if n % 6 else Service.standard,
        "depots": ["North", "Harbour", "Airport", "Centre"][: n % 3 + 2],
        "sides": (10 + n % 20, 18, 12 + n % 7, 30),
        "link": f"https://post.example/parcels/{label.number}",
        "place": {"x": n * 3, "y": 900 - n},
        "badge": Markup("<abbr>Signed for</abbr>"),
        "advice": "Keep <em>upright</em>",
        "hints": {"class": "hint", "data-days": n % 5 + 1, "title": label.town},
        "route": {"via": "Harbour"} if n % 100 else {},
    }


def dicts() -> list[Data]:
    return [record(n, label) for n, label in enumerate(tuples())]


def objects() -> list[Parcel]:
    return [Parcel(number, number % 14, SimpleNamespace(town=town)) for number, town, _ in tuples()]


def database() -> list[sqlite3.Row]:
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.row_factory = sqlite3.Row
        connection.execute("create table parcel (number, town, contents)")
        connection.executemany("insert into parcel values (?, ?, ?)", tuples())
        return connection.execute("select * from parcel").fetchall()


ROWS = {make.__name__: make for make in (dicts, objects, database, tuples)}
NAMES = {
    "site": "https://post.example",
    "zones": [None, *(zone.name for zone in Zone)],
    "t": translate,
    "quote": quote,
    "dumps": json.dumps,
}


def workload(name: str) -> Workload:
    page = PAGES[name]
    sources = {
        syntax: {"page": loop.format(rows=page.get(f"{syntax}-rows", "parcels"), body=page[syntax])}
        for syntax, loop in LOOPS.items()
        if syntax in page
    }
    rows = ROWS[page.get("rows", "dicts")]
    return Workload(lambda scale: NAMES | {"parcels": rows() * scale}, sources)
