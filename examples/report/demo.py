"""Watch a TAL page of a million rows stream out of SQLite, over loopback, in flat memory."""

import argparse
import html
import re
import sys
import threading
from contextlib import closing, suppress
from http.client import HTTPConnection
from pathlib import Path
from time import perf_counter

import app

import talstream

ROW = re.compile(rb"<tr>\s*<td>(\d+)</td>\s*<td>([^<]*)</td>\s*<td>([^<]*)</td>")
STEPS = 10  # lines of progress
WARM_UP = 1000  # rows


def memory():
    """This process's megabytes, the server's and the client's together. None on Windows."""
    try:
        import resource
    except ImportError:
        return None
    with suppress(OSError):
        return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def megabytes(amount):
    return "unknown" if amount is None else f"{amount:.1f} MB"


def fetch(port, rows):
    """The page's body, piece by piece as it arrives."""
    with closing(HTTPConnection("127.0.0.1", port)) as connection:
        connection.request("GET", f"/?rows={rows}")
        with connection.getresponse() as response:
            yield from iter(lambda: response.read1(65536), b"")


def watch(port, rows):
    for _ in fetch(port, WARM_UP):
        pass
    before, start = memory(), perf_counter()
    pieces = fetch(port, rows)
    first = next(pieces)
    first_byte = perf_counter() - start

    print(f"\nGET http://127.0.0.1:{port}/?rows={rows}\n")
    print(*(f"  {line}" for line in first.decode().splitlines()[:6]), "  ...\n", sep="\n")
    print(f"  {'time':>7}  {'received':>9}  {'memory':>8}  {'row':>9}")
    size, tail, shown = len(first), first, 0
    for piece in pieces:
        size += len(piece)
        tail = tail[-1000:] + piece[-1000:]
        for number, date, customer in ROW.findall(piece[-1000:])[-1:]:
            if (step := int(number) * STEPS // rows) > shown:
                shown = step
                figures = f"{perf_counter() - start:5.2f} s  {size / 1e6:6.1f} MB"
                row = f"{int(number):9,}  {date.decode()}  {html.unescape(customer.decode())}"
                print(f"  {figures}  {megabytes(memory()):>8}  {row}", flush=True)
    seconds = perf_counter() - start
    foot = re.search(rb">([\d,]+ orders)<.*</html>", tail, re.DOTALL)
    if foot is None:
        sys.exit("The page was cut short.")

    print(f"\n  engine       {talstream.ENGINE}")
    print(f"  page         {foot[1].decode()}, {size / 1e6:.1f} MB, in {seconds:.2f} s")
    print(f"  first byte   {first_byte * 1000:.1f} ms")
    print(f"  throughput   {rows / seconds:,.0f} rows/s, with SQLite, HTTP and this client")
    print(f"  memory       {megabytes(memory())} now; {megabytes(before)} after {WARM_UP:,} rows")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000, help="how many orders to make")
    parser.add_argument("--port", type=int, default=0, help="the default is any free one")
    parser.add_argument("--serve", action="store_true", help="then keep serving, for a browser")
    arguments = parser.parse_args()
    if arguments.rows < 1:
        parser.error("--rows must be at least 1")

    print(f"Making a SQLite database of {arguments.rows:,} orders ...", flush=True)
    with app.make_server(app.create_app(arguments.rows), arguments.port) as server:
        thread = threading.Thread(target=server.serve_forever, args=[0.05], daemon=True)
        thread.start()
        with suppress(KeyboardInterrupt):
            watch(server.server_port, arguments.rows)
            if arguments.serve:
                print(f"\nOpen http://127.0.0.1:{server.server_port}/ (Ctrl-C stops)", flush=True)
                thread.join()
            else:
                print("\nTo see the page in a browser, run this with --serve.")
        server.shutdown()


if __name__ == "__main__":
    main()
