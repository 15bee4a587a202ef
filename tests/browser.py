"""Load pages from loopback in headless Chromium, and see what they have become."""

import os
import shutil
import subprocess
import tempfile
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextmanager
def serving(pages):
    """Serve {path: (media type, text)} on loopback, and give the server's address."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            media_type, text = pages.get(self.path, ("text/plain", ""))
            self.send_response(200 if self.path in pages else 404)
            self.send_header("Content-Type", f"{media_type}; charset=utf-8")
            self.end_headers()
            self.wfile.write(text.encode())

        def log_message(self, *details):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def browser(url):
    """The document at a loopback URL once its scripts have run, as markup. Skips if it cannot."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("needs chromium on PATH")
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0  # where the sandbox cannot start
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        options = [f"--user-data-dir={profile}", "--virtual-time-budget=5000", "--dump-dom"]
        command = [chromium, *FLAGS, *["--no-sandbox"] * as_root, *options, url]
        return subprocess.run(command, capture_output=True, timeout=120, check=True).stdout.decode()
