"""Many slow clients at once on one worker: each gets its whole page, and costs little memory."""

import hashlib
import json
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.client import HTTPConnection

from bench import children, engines, workloads
from bench.report import Table, amount, duration

TABLE = Table(
    "Slow clients",
    "On one uvicorn worker. Each client reads 16 kB every 50 ms, and every body is checked. "
    "Memory is the growth of the worker's peak, and includes uvicorn's buffers.",
)
CLIENTS = 200
SIP, PAUSE = 16384, 0.05
PATIENCE = 60  # seconds, for any one step


@contextmanager
def serving(rows):
    """Gives the port, and a function that asks the server for its figures."""
    command = [sys.executable, "-m", "bench.probes.server", str(rows)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=children.ROOT, **pipes) as server:

        def figures():
            print(file=server.stdin, flush=True)
            return json.loads(server.stdout.readline())

        try:
            yield int(server.stdout.readline()), figures
        finally:
            server.terminate()


def fetch(port, everyone, pause):
    """The digest of the body. Reading starts only when every client has been answered."""
    with closing(HTTPConnection("127.0.0.1", port)) as connection:
        connection.sock = socket.socket()
        connection.sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, SIP)
        connection.sock.settimeout(PATIENCE)
        connection.sock.connect(("127.0.0.1", port))
        connection.request("GET", "/")
        response = connection.getresponse()
        assert response.status == 200
        everyone.wait(PATIENCE)
        digest = hashlib.sha256()
        while sip := response.read(SIP):
            digest.update(sip)
            time.sleep(pause)
        return digest.digest()


def test_clients(quick, report):
    rows = 6000 if quick else 35_000
    data = {"rows": workloads.generated_rows(rows)}
    page = engines.jinja2(workloads.sources("rows")["jinja"], data)().encode()
    with serving(rows) as (port, figures), ThreadPoolExecutor(CLIENTS) as threads:
        fetch(port, threading.Barrier(1), 0)
        before, everyone, started = figures(), threading.Barrier(CLIENTS), time.perf_counter()
        digests = list(threads.map(lambda _: fetch(port, everyone, PAUSE), range(CLIENTS)))
        seconds, after = time.perf_counter() - started, figures()
    assert digests == [hashlib.sha256(page).digest()] * CLIENTS
    row = {
        "clients": str(CLIENTS),
        "streams open at once": str(after["most_open"]),
        "page": amount(len(page)),
        "time": duration(seconds),
        "memory for each stream": amount((after["peak"] - before["peak"]) / CLIENTS),
    }
    report.add(TABLE, row)
