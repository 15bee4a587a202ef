"""HTTP on loopback.

Any web page can make a browser send requests here, and by pointing a name of its own at 127.0.0.1
it could read the answers too. So a request must call this server by a name for loopback.
"""

import os
import re
import shutil
import sys
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from talstream.cli.serve import pages
from talstream.cli.serve.pages import Response
from talstream.cli.serve.site import Site

LOOPBACK = "127.0.0.1"
OWN_HOST = re.compile(r"(127\.0\.0\.1|\[::1\]|([\w-]+\.)*localhost\.?)(:\d+)?", re.IGNORECASE)


class Server(ThreadingHTTPServer):
    def __init__(self, site: Site, port: int) -> None:
        super().__init__((LOOPBACK, port), Handler)
        self.site = site
        self.url = f"http://{LOOPBACK}:{self.server_port}/"

    def handle_error(self, *details: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError):  # browsers often hang up
            super().handle_error(*details)


class Handler(BaseHTTPRequestHandler):
    server: Server

    def do_GET(self) -> None:
        if OWN_HOST.fullmatch(self.headers.get("Host", "")):
            in_own_tab = self.headers.get("Sec-Fetch-Dest") == "document"
            self.send(self.server.site.respond(self.path.partition("?")[0], in_own_tab))
        else:
            self.send(Response(403, pages.TEXT, f"Open {self.server.url} instead.\n".encode()))

    do_HEAD = do_GET

    def send(self, response: Response) -> None:
        with response.open() as body:
            self.send_response(response.status)
            self.send_header("Content-Type", response.content_type)
            self.send_header("Content-Length", str(body.seek(0, os.SEEK_END)))
            self.send_header("Cache-Control", "no-store")
            if response.location:
                self.send_header("Location", response.location)
            self.end_headers()
            if self.command != "HEAD":
                body.seek(0)
                shutil.copyfileobj(body, self.wfile)

    def log_message(self, format: str, *details: Any) -> None:
        """Every open page asks for the version several times a second. Only faults are printed."""
