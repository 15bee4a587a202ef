"""A chart that htmx swaps in place: python app.py [URL OF HTMX], then open 127.0.0.1:8000."""

import sys
from pathlib import Path
from urllib.parse import parse_qs
from wsgiref.simple_server import make_server

from talstream import Template

HTMX = "https://cdn.jsdelivr.net/npm/htmx.org@2/dist/htmx.min.js"
ICON = "data:image/svg+xml,<svg xmlns='http://www.w3.org/2000/svg'><circle r='99'/></svg>"
# NumPy arrays or a pandas Series would do as well: in a script they are arrays of numbers.
SALES = {"Assam": [3, 5, 4, 8], "Tea & cake": [6, 2, 7, 9.5], "<Oolong>": [1, 4, 6, 2]}

page = Template.from_file(
    Path(__file__).with_name("page.pt"),
    dialect="chameleon",
    front_end=["htmx"],
    globals={"icon": ICON, "theme": {"color": "teal", "font-family": "sans-serif"}},
)


def application(environ, start_response, htmx=HTMX):
    product = parse_qs(environ.get("QUERY_STRING", "")).get("product", ["Assam"])[0]
    template = {"/": page, "/sales": page.macros["sales"]}.get(environ["PATH_INFO"])
    if template is None or product not in SALES:
        start_response("404 Not Found", [("Content-Type", "text/plain")])
        return [b"Not found"]
    start_response("200 OK", [("Content-Type", "text/html; charset=utf-8")])
    return template.stream_bytes(sales=SALES, product=product, htmx=htmx)


if __name__ == "__main__":
    with make_server("127.0.0.1", 8000, lambda *call: application(*call, *sys.argv[1:])) as server:
        server.serve_forever()
