"""Real servers on loopback, with the applications of served.py."""

import os
import socket
import subprocess
import sys
import time
import uuid
from pathlib import Path

import httpx
import pytest

HERE = Path(__file__).parent
COMMANDS = {
    "gunicorn": "gunicorn --bind fd://{} --no-control-socket --timeout 120 served:gunicorn",
    "uvicorn": "uvicorn --fd {} --lifespan off served:uvicorn",
}
WAYS = [f"gunicorn {way}" for way in ("wsgi", "flask", "django", "pyramid")] + [
    f"uvicorn {way}" for way in ("asgi", "django", "django-async", "fastapi", "fastapi-async")
]
HEAD = b"<h1>Head</h1>"
CODINGS = ["identity", "gzip"]


@pytest.fixture(scope="module")
def servers(tmp_path_factory):
    """Each server's address and working folder."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, [HERE, HERE.parents[1]]))}
    found, processes = {}, []
    try:
        for name, command in COMMANDS.items():
            folder = tmp_path_factory.mktemp(name)
            with socket.create_server(("127.0.0.1", 0)) as listener:
                found[name] = f"http://127.0.0.1:{listener.getsockname()[1]}", folder
                arguments = [sys.executable, "-m", *command.format(listener.fileno()).split()]
                with open(folder / "log", "wb") as log:
                    options = {"cwd": folder, "env": environment, "stdout": log, "stderr": log}
                    processes += [
                        subprocess.Popen(arguments, pass_fds=[listener.fileno()], **options)
                    ]
        for name, way in [("gunicorn", "wsgi"), ("uvicorn", "asgi")]:  # slow to start, under load
            httpx.get(f"{found[name][0]}/{way}/short/start", timeout=120, trust_env=False)
        yield found
    finally:
        for process in processes:
            process.terminate()
        for process in processes:
            process.wait(60)


class Visit:
    def __init__(self, address, folder, way):
        self.address, self.folder, self.way, self.name = address, folder, way, uuid.uuid4().hex
        self.log_start = (folder / "log").stat().st_size

    def open(self, scenario, coding="identity", method="GET"):
        url = f"{self.address}/{self.way}/{scenario}/{self.name}"
        options = {"timeout": 20, "trust_env": False, "verify": False}  # no certificates to load
        return httpx.stream(method, url, headers={"Accept-Encoding": coding}, **options)

    def signal(self, suffix):
        return self.folder / f"{self.name}.{suffix}"

    def comes_to_be(self, state):
        deadline = time.monotonic() + 20
        while not self.signal(state).exists() and time.monotonic() < deadline:
            time.sleep(0.005)
        return self.signal(state).exists()

    def log(self):
        return (self.folder / "log").read_bytes()[self.log_start :].decode()


@pytest.fixture(params=WAYS)
def visit(request, servers):
    server, way = request.param.split()
    visit = Visit(*servers[server], way)
    yield visit
    assert "AssertionError" not in visit.log() and "WSGIWarning" not in visit.log()


@pytest.mark.parametrize("coding", CODINGS)
def test_the_head_arrives_before_the_rows_exist(visit, coding):
    with visit.open("slow", coding) as response:
        chunks = filter(None, response.iter_bytes())
        assert next(chunks) == HEAD and not visit.signal("closed").exists()
        visit.signal("go").touch()
        assert b"".join(chunks) == b"123."
    assert response.headers["content-type"] == "text/html; charset=utf-8"
    assert response.headers.get("content-encoding", "identity") == coding


def test_a_disconnect_closes_the_cursor(visit):
    with visit.open("endless") as response:
        assert any(b"123" in chunk for chunk in response.iter_bytes())
    assert visit.comes_to_be("closed")


@pytest.mark.parametrize("way", ["asgi", "django-async", "fastapi-async"])
def test_a_disconnect_closes_an_async_source_that_is_waiting(servers, way):
    visit = Visit(*servers["uvicorn"], way)
    with visit.open("slow") as response:
        chunks = response.iter_bytes()  # dropping this would disconnect
        assert next(chunks) == HEAD and visit.comes_to_be("opened")
        assert not visit.signal("closed").exists()
    assert visit.comes_to_be("closed")


@pytest.mark.parametrize("coding", CODINGS)
def test_a_late_error_is_a_broken_transfer(visit, coding):
    with visit.open("late", coding) as response:
        assert response.status_code == 200
        with pytest.raises(httpx.RemoteProtocolError, match="incomplete chunked read"):
            response.read()


def test_an_early_error_is_a_500(visit):
    with visit.open("early") as response:
        assert response.status_code == 500


def test_head_does_not_render_an_endless_page(visit):
    with visit.open("endless", method="HEAD") as response:
        assert (response.status_code, response.read()) == (200, b"")
        assert "content-length" not in response.headers
    with visit.open("short") as response:  # the one worker is free again
        assert response.read() == HEAD + b"123."
