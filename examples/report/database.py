"""A SQLite database of made-up orders, and the report's two queries."""

import sqlite3
from collections import namedtuple
from contextlib import closing

REGIONS = ["North", "East", "South", "West"]
EVERYWHERE = "All regions"
PLACES = ["Harbour", "Mill Lane", "Northgate", "Quay & Bridge", "Rivière", "Summit", "Old Town"]
TRADES = ["Supplies", "Hardware", "Bakery", "Cycles", "Books"]

Order = namedtuple("Order", "id placed customer region items amount status")
Totals = namedtuple("Totals", "orders items amount")

SCHEMA = """
    create table customers (id integer primary key, name, region);
    create table orders (id integer primary key, placed, customer, items, cents, status);
"""
FILL = """
    with recursive numbers(n) as (values (1) union all select n + 1 from numbers limit :count)
    insert into orders
    select n, date('2020-01-01', (n / 500) || ' days'), n * 7919 % 10007 % :customers,
           1 + n * n % 1009 % 12, 500 + n * n * 7919 % 90001,
           case n * n % 1013 % 9 when 0 then 'overdue' when 2 then 'open' else 'paid' end
    from numbers
"""
CHOSEN = f"""
    from orders cross join customers on customers.id = customer
    where :region in (region, '{EVERYWHERE}') order by orders.id limit :limit
"""
ORDERS = f"""
    select orders.id, placed, name, region, items, printf('%.2f', cents / 100.0), status {CHOSEN}
"""
TOTALS = f"""
    select count(*), sum(items), printf('%.2f', sum(cents) / 100.0)
    from (select items, cents {CHOSEN})
"""


def build(path, count):
    names = [f"{place} {trade}" for place in PLACES for trade in TRADES]
    customers = [(n, name, REGIONS[n % len(REGIONS)]) for n, name in enumerate(names)]
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.executescript(SCHEMA)
        connection.executemany("insert into customers values (?, ?, ?)", customers)
        connection.execute(FILL, {"count": count, "customers": len(customers)})


def orders(path, **choice):
    """A generator, so the connection opens when the page gets here and closes when it stops."""
    with closing(sqlite3.connect(path)) as connection:
        yield from map(Order._make, connection.execute(ORDERS, choice))


def totals(path, **choice):
    with closing(sqlite3.connect(path)) as connection:
        return Totals._make(connection.execute(TOTALS, choice).fetchone())
