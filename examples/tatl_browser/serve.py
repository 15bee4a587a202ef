"""One template, rendered on the server and again in the browser: python serve.py [PORT]"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from wsgiref.simple_server import make_server

from talstream import Template
from talstream.cli import main

HERE = Path(__file__).parent
MOONS = [
    {"name": "Titan", "planet": "Saturn", "radius": 2574.7, "note": "has lakes & rain"},
    {"name": "Io", "planet": "Jupiter", "radius": 1821.6},
    {"name": "Phobos", "planet": "Mars", "radius": 11.0, "note": "a day < 8 hours"},
    {"name": "Ganymede", "planet": "Jupiter", "radius": 2634.1},
]

page = Template.from_file(HERE / "page.tatl")


def scripts():
    """By their URLs. A real site runs `talstream compile` as a step of its build."""
    with TemporaryDirectory() as folder:
        main(["compile", str(HERE / "page.tatl"), "--target", "js", "-o", folder])
        found = {f"/compiled/{path.name}": path.read_bytes() for path in Path(folder).glob("*.mjs")}
    return found | {"/app.mjs": (HERE / "app.mjs").read_bytes()}


SCRIPTS = scripts()


def application(environ, start_response):
    path = environ["PATH_INFO"]
    if path == "/":
        start_response("200 OK", [("Content-Type", "text/html; charset=utf-8")])
        return page.stream_bytes(moons=MOONS)
    if path in SCRIPTS:
        start_response("200 OK", [("Content-Type", "text/javascript")])
        return [SCRIPTS[path]]
    start_response("404 Not Found", [("Content-Type", "text/plain")])
    return [b"Not found"]


if __name__ == "__main__":
    with make_server(
        "127.0.0.1", int(sys.argv[1]) if sys.argv[1:] else 8000, application
    ) as server:
        print(f"http://127.0.0.1:{server.server_port}/")
        server.serve_forever()
