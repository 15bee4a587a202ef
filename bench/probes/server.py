"""One uvicorn worker on loopback, which streams the report of generated rows to every request.

It prints its port. Each line on its standard input gets a line of figures in answer. It stops when
that input closes, so it cannot outlive its parent.
"""

import json
import socket
import sys
import threading
from collections.abc import Iterator
from typing import Any

import uvicorn

from bench import engines, workloads
from bench.probes.memory import peak
from talstream.web.asgi import Response

SOCKET_BUFFER = 16384  # small, or the kernel would take whole pages and no stream would wait


class Site:
    def __init__(self, count: int) -> None:
        self.template = engines.our_template("tal", workloads.sources("rows")["tal"])
        self.count = count
        self.open = self.most_open = 0

    def rows(self) -> Iterator[workloads.Data]:
        self.open += 1
        self.most_open = max(self.most_open, self.open)
        try:
            yield from workloads.generated_rows(self.count)
        finally:
            self.open -= 1

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        await Response(self.template, {"rows": self.rows()})(scope, receive, send)


def answer(site: Site, server: uvicorn.Server) -> None:
    for _ in sys.stdin:
        print(json.dumps({"peak": peak(), "most_open": site.most_open}), flush=True)
    server.should_exit = True


def serve(count: int) -> None:
    site = Site(count)
    config = uvicorn.Config(site, lifespan="off", log_level="warning", timeout_graceful_shutdown=2)
    server = uvicorn.Server(config)
    with socket.create_server(("127.0.0.1", 0), backlog=1024) as listener:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, SOCKET_BUFFER)
        print(listener.getsockname()[1], flush=True)
        threading.Thread(target=answer, args=(site, server), daemon=True).start()
        server.run([listener])


if __name__ == "__main__":
    serve(int(sys.argv[1]))
