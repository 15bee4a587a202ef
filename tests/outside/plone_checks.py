"""Compare a Plone site's pages and times on the stock engine and on talstream."""

import difflib
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from tests.outside.plone_site import WARM
from tests.peers import tokens

# What is new in each response: the token against forgery, and the id of an entry in the error log.
CHANCE = re.compile(r"\b[0-9a-f]{40}\b|\b\d{10}\.\d+\.\d+")
ROUNDS = 3


def run(folder: Path, *arguments: str) -> None:
    command = [sys.executable, "-m", "tests.outside.plone_site", arguments[0], folder]
    with open(folder / f"{'-'.join(arguments)}.log", "w") as log:
        environ = os.environ | {"PYTHONHASHSEED": "0"}  # some of Plone's lists come from sets
        subprocess.run([*command, *arguments[1:]], env=environ, stderr=log, check=True)


def built(folder: Path) -> Path:
    if not (folder / "stock-pages.json").exists():
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        run(folder, "build")
        run(folder, "visit", "stock", "pages")
    return folder


def visit(folder: Path, engine: str, task: str) -> dict:
    run(folder, "visit", engine, task)
    return json.loads((folder / f"{engine}-{task}.json").read_text())


def pages_hold(folder: Path) -> bool:
    stock = json.loads((built(folder) / "stock-pages.json").read_text())
    ours = visit(folder, "talstream", "pages")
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
    """Processor time: the best of several starts, in turns."""
    runs = {"stock": [], "talstream": []}
    for _ in range(ROUNDS):
        for engine, found in runs.items():
            found.append(visit(built(folder), engine, "times"))
    first = [min(each["first"] for each in found) for found in runs.values()]
    warm = [sum(map(min, *(each["warm"] for each in found))) / len(WARM) for found in runs.values()]
    for name, (stock, ours) in {"first page after a start": first, "a warm page": warm}.items():
        print(
            f"Plone, {name}: {stock * 1000:.0f} ms on the stock engine, "
            f"{ours * 1000:.0f} ms on talstream: {stock / ours:.2f}x"
        )
    return first[0] >= 4 * first[1] and warm[0] >= warm[1]
