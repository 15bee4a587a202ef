"""Compare a Plone site's pages and times on the stock engine and on talstream."""

import difflib
import json
import os
import re
import shutil
import sys
from contextlib import contextmanager
from pathlib import Path
from statistics import fmean
from subprocess import PIPE, Popen

from tests.outside.plone_site import PAGES, WARM
from tests.peers import tokens

# What is new in each response: the token against forgery, and the id of an entry in the error log.
CHANCE = re.compile(r"\b[0-9a-f]{40}\b|\b\d{10}\.\d+\.\d+")
ENGINES = ("stock", "talstream")
STARTS = 3
ROUNDS = 10  # of the warm pages, after each start


@contextmanager
def site(folder: Path, task: str):
    """A process of the site. Gives a function from a page to its status, body and seconds."""

    def get(page: str) -> list:
        print(page, file=process.stdin, flush=True)
        return json.loads(process.stdout.readline())

    command = [sys.executable, "-m", "tests.outside.plone_site", folder, task]
    environ = os.environ | {"PYTHONHASHSEED": "0"}  # some of Plone's lists come from sets
    with open(folder / f"{task}.log", "w") as log:
        with Popen(command, stdin=PIPE, stdout=PIPE, stderr=log, env=environ, text=True) as process:
            yield get
    if process.returncode:
        sys.exit(f"Plone has failed; see {log.name}")


def pages(folder: Path, engine: str) -> dict[str, list]:
    with site(folder, engine) as get:
        found = {page: get(page)[:2] for page in PAGES}
    (folder / f"{engine}-pages.json").write_text(json.dumps(found))
    return found


def built(folder: Path) -> Path:
    if not (folder / "stock-pages.json").exists():
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        with site(folder, "build"):
            pass
        pages(folder, "stock")
    return folder


def pages_hold(folder: Path) -> bool:
    stock = json.loads((built(folder) / "stock-pages.json").read_text())
    ours = pages(folder, "talstream")
    same = identical = 0
    for page, (status, body) in stock.items():
        theirs, mine = CHANCE.sub("", body), CHANCE.sub("", ours[page][1])
        if status[:3] != ("404" if "no-such" in page else "200"):
            print(f"  {page}: {status} on the stock engine")
        elif status == ours[page][0] and tokens(theirs) == tokens(mine):
            same, identical = same + 1, identical + (theirs == mine)
        else:
            lines = difflib.unified_diff(theirs.split("\n"), mine.split("\n"), n=0, lineterm="")
            print(f"  {page}: {ours[page][0]}", *list(lines)[2:10], sep="\n    ")
    print(f"Plone: {same} of {len(stock)} pages are the same to a browser, {identical} to the byte")
    return same == len(stock)


def times_hold(folder: Path) -> bool:
    """Processor time, the best of each page. Both sites run at once, and are asked in turns."""
    firsts = {engine: [] for engine in ENGINES}
    warms = {engine: {page: [] for page in WARM} for engine in ENGINES}
    for _ in range(STARTS):
        with site(built(folder), "stock") as stock, site(folder, "talstream") as ours:
            sites = dict(zip(ENGINES, (stock, ours), strict=True))
            for engine, get in sites.items():
                firsts[engine].append(get(PAGES[0])[2])
            for page in WARM * ROUNDS:
                for engine, get in sites.items():
                    warms[engine][page].append(get(page)[2])
    first = [min(each) for each in firsts.values()]
    warm = [fmean(map(min, each.values())) for each in warms.values()]
    for name, (stock, ours) in {"first page after a start": first, "a warm page": warm}.items():
        print(
            f"Plone, {name}: {stock * 1000:.0f} ms on the stock engine, "
            f"{ours * 1000:.0f} ms on talstream: {stock / ours:.2f}x"
        )
    return first[0] >= 4 * first[1] and warm[0] >= warm[1]
