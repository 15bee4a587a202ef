"""Start each server, send it the planned requests, and hold its ledger against the database."""

import argparse
import http.client
import json
import os
import re
import socket
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

from bench.soak.plan import COUNTS, PAGE_ROWS, SOURCE, STOCK_ROWS, Request, planned
from talstream import ENGINE, Template

ROOT = Path(__file__).parents[2]
COMMANDS = {
    "gunicorn": "gunicorn --bind fd://{} --no-control-socket --threads 4 bench.soak.sites:gunicorn",
    "uvicorn": "uvicorn --fd {} --lifespan off --no-access-log bench.soak.sites:uvicorn",
}
CLIENTS = 8
ROUNDS = 10  # memory is read after each
WARM = 2  # rounds
MOST_GROWTH = 2048  # kB, from then on
ERROR = re.compile(r"^[\w.]+(?:Error|Warning|Exception)\b.*", re.MULTILINE)  # not a planned Fault
WHOLE = Template(SOURCE).render(rows=range(PAGE_ROWS)).encode()


@contextmanager
def serving(server: str, folder: str, count: int) -> Iterator[int]:
    """Gives the port."""
    variables = os.environ | {"PYTHONPATH": str(ROOT), "SOAK_REQUESTS": str(count)}
    with socket.create_server(("127.0.0.1", 0)) as listener, open(f"{folder}/log", "wb") as log:
        port, number = listener.getsockname()[1], listener.fileno()
        command = [sys.executable, "-m", *COMMANDS[server].format(number).split()]
        process = subprocess.Popen(
            command, cwd=folder, env=variables, stdout=log, stderr=log, pass_fds=[number]
        )
    try:
        yield port
    except OSError:
        print(Path(folder, "log").read_text()[-3000:], file=sys.stderr)
        raise
    finally:
        process.terminate()
        process.wait(60)


@contextmanager
def get(port: int, path: str) -> Iterator[http.client.HTTPResponse]:
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=120)) as connection:
        connection.request("GET", path)
        with connection.getresponse() as response:
            yield response


def is_answered_truly(port: int, request: Request) -> bool:
    """A page that ends arrives whole, and one that fails never seems to."""
    if request.fate == "leaves" and request.row < PAGE_ROWS // 10:  # before there is an answer
        with socket.create_connection(("127.0.0.1", port)) as connection:
            connection.sendall(f"GET {request.path} HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n".encode())
            time.sleep(request.row / 1000)
        return True
    with get(port, request.path) as response:
        if request.fate == "leaves":
            return response.status == 200 and bool(response.read(request.row * 40))
        try:
            body = response.read()
        except http.client.IncompleteRead:
            return request.fate == "page"
        return body == WHOLE if request.fate == "ends" else response.status == 500


def ledger_at_rest(port: int) -> tuple[int, dict[str, bytes]]:
    """The worker's process, and its counts once the abandoned requests have ended."""
    for _ in range(100):
        time.sleep(0.2)
        with get(port, "/ledger") as response:
            answer = json.load(response)
        if answer["began"] == answer["cleaned"]:
            break
    return answer["pid"], {name: bytes.fromhex(answer[name]) for name in COUNTS}


def resident_kb(process: int) -> int:
    pages = int(Path(f"/proc/{process}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") // 1024


def soak(server: str, count: int, seed: int) -> bool:
    requests, answers, memory = planned(server, count, seed), [], []
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(sqlite3.connect(f"{folder}/soak.db")) as database,
    ):
        database.executescript(
            "pragma journal_mode = wal; create table orders (n); create table stock (n)"
        )
        database.executemany("insert into stock values (?)", zip(range(STOCK_ROWS)))
        database.commit()
        with serving(server, folder, count) as port, ThreadPoolExecutor(CLIENTS) as clients:
            process, started = ledger_at_rest(port)[0], time.monotonic()
            for n in range(ROUNDS):
                part = requests[count * n // ROUNDS : count * (n + 1) // ROUNDS]
                answers += clients.map(partial(is_answered_truly, port), part)
                memory.append(resident_kb(process))
            seconds, ledger = time.monotonic() - started, ledger_at_rest(port)[1]
        errors = Counter(ERROR.findall(Path(folder, "log").read_text()))
        rows = {number for (number,) in database.execute("select n from orders")}

    began, committed, opened, exhausted, closed, cleaned, untimely = ledger.values()
    faults = {
        "wrong answers": lambda n: not answers[n],
        "committed rows lost": lambda n: committed[n] and n not in rows,
        "uncommitted rows kept": lambda n: n in rows and not committed[n],
        "sources not closed exactly once": lambda n: closed[n] != opened[n] or opened[n] > 1,
        "requests not cleaned up exactly once": lambda n: cleaned[n] != began[n],
        "clean-ups too early or too late": lambda n: untimely[n],
    }
    found = {
        name: [each for each in requests if test(each.number)] for name, test in faults.items()
    }
    growth = memory[-1] - memory[WARM - 1]
    ill_fated = sum(each.fate != "ends" for each in requests)
    print(f"{server}, {ENGINE} engine: {count} requests in {seconds:.0f} s")
    print(f"  {ill_fated} failed or were abandoned; {sum(committed)} rows were committed")
    print(f"  {sum(opened)} sources were opened, and {sum(opened) - sum(exhausted)} cut short")
    for name, those in found.items():
        print(f"  {name}: {len(those)}", *(each.path for each in those[:5]))
    print(f"  unplanned errors in the log: {errors.total()}", *list(errors)[:5], sep="\n    ")
    print("  resident MB after each tenth:", *(f"{kb / 1024:.1f}" for kb in memory))
    print(
        f"  growth after the first {count * WARM // ROUNDS}: {growth} kB, of {MOST_GROWTH} allowed"
    )
    return not any(found.values()) and not errors and growth <= MOST_GROWTH


def main() -> int:
    parser = argparse.ArgumentParser("python -m bench.soak", description=__doc__)
    parser.add_argument("--server", choices=list(COMMANDS), help="only this one")
    parser.add_argument("--requests", type=int, default=10_000, help="for each server")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    servers = [options.server] if options.server else COMMANDS
    results = [soak(server, options.requests, options.seed) for server in servers]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
