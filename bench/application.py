"""The data of the whole page: fifty orders from SQLite, fetched before the clock starts."""

import re
import sqlite3
from contextlib import closing
from datetime import date, timedelta
from urllib.parse import quote

from bench import workloads
from bench.messages import translate
from bench.workloads import Data, Workload

COUNT = 50
SELLERS = ("Forge & Anvil", "Atelier Lumière", "Northwind Tools")
PRODUCTS = ("Chisel, 12 mm", "Rule <30 cm>", "Équerre de menuisier", "Nuts & bolts")
QUERY_VALUE = re.compile(r"(\?\w+=\$\{)(.*?)\}")


def money(cents: int) -> str:
    return f"{cents // 100},{cents % 100:02} €"


def order(n: int) -> tuple[object, ...]:
    placed = date(2025, 6, 30) - timedelta(days=3 * n)
    state, note = "sent" if n % 7 else "open", None if n % 5 else "Leave it by the gate"
    goods = PRODUCTS[n % 4], SELLERS[n % 3], n % 4 + 1, 450 + 135 * n
    return 5000 + n, placed.isoformat(), state, note, *goods


def orders(count: int) -> list[sqlite3.Row]:
    sqlite3.register_converter("day", lambda text: date.fromisoformat(text.decode()))
    with closing(sqlite3.connect(":memory:", detect_types=sqlite3.PARSE_DECLTYPES)) as database:
        database.row_factory = sqlite3.Row
        columns = "number, placed day, state, note, product, seller, quantity, price"
        database.execute(f"create table orders ({columns})")
        database.executemany(
            "insert into orders values (?,?,?,?,?,?,?,?)", map(order, range(count))
        )
        return database.execute("select * from orders").fetchall()


def data(scale: int) -> Data:
    menu = [{"url": f"/{name.lower()}", "label": name} for name in ("Shop", "Orders", "Help")]
    return {
        "shop": {"name": "Toolbox", "static": "https://static.example/v2", "menu": menu},
        "customer": {"name": "customer 42"},
        "title": "Commandes",
        "path": "/orders",
        "words": "nuts & bolts",
        "page": 2,
        "next_page": 3,
        "orders": orders(COUNT * scale),
        "money": money,
        "t": translate,
        "quote": quote,
    }


def workload() -> Workload:
    sources = workloads.sources("application")
    # Chameleon's engines do not encode a query. Its first value is text, and the second a number.
    by_hand = {
        name: QUERY_VALUE.sub(r"\1quote(\2)}", text) for name, text in sources["chameleon"].items()
    }
    return Workload(data, sources | {"by-hand": by_hand})
