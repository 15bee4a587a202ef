"""A report of up to a million orders, streamed row by row from SQLite.

python examples/report/app.py [PORT]
gunicorn --chdir examples/report 'app:create_app()'
"""

import atexit
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path
from socketserver import ThreadingMixIn
from tempfile import TemporaryDirectory
from urllib.parse import parse_qsl
from wsgiref import simple_server

import database

from talstream import Environment, Template
from talstream.web.wsgi import Response

LIMITS = [1_000, 20_000, 1_000_000]
REGIONS = [database.EVERYWHERE, *database.REGIONS]

TEMPLATES = Environment(Path(__file__).with_name("templates"))
PROBLEM = Template('<!DOCTYPE html><title>Orders</title><p tal:content="problem"/>')


def report(path, environ):
    query = dict(parse_qsl(environ.get("QUERY_STRING", "")))
    region, limit = query.get("region", REGIONS[0]), query.get("rows", str(LIMITS[0]))
    if environ["PATH_INFO"] != "/":
        return Response(PROBLEM, {"problem": "There is no such page."}, status=404)
    if not limit.isdecimal() or len(limit) > 9:
        return Response(PROBLEM, {"problem": "rows must be a whole number."}, status=400)
    choice = {"region": region, "limit": int(limit)}
    data = {
        "regions": REGIONS,
        "limits": LIMITS,
        "orders": database.orders(path, **choice),
        "totals": partial(database.totals, path, **choice),  # called at the foot of the page
    }
    return Response(TEMPLATES.get_template("orders.pt"), data | choice, gzip=True)


def create_app(count=LIMITS[-1]):
    """The WSGI application, with a new database that lasts as long as the process."""
    folder = TemporaryDirectory()
    atexit.register(folder.cleanup)
    path = Path(folder.name, "orders.db")
    database.build(path, count)

    def application(environ, start_response):
        return report(path, environ)(environ, start_response)

    return application


class Server(ThreadingMixIn, simple_server.WSGIServer):
    daemon_threads = True


class QuietHandler(simple_server.WSGIRequestHandler):
    def log_request(self, *arguments):
        pass


def make_server(application, port):
    return simple_server.make_server("127.0.0.1", port, application, Server, QuietHandler)


if __name__ == "__main__":
    with make_server(create_app(), int(sys.argv[1]) if sys.argv[1:] else 8000) as server:
        print(f"Serving http://127.0.0.1:{server.server_port}/ (Ctrl-C stops it)", flush=True)
        with suppress(KeyboardInterrupt):
            server.serve_forever()
