"""Put a huge template through `process`, making it as it is read.

No two records are alike, but the element with the statement recurs, as it does in a generated
document, and talstream compiles it once.
The time includes making the template and taking the checksum of the output.
"""

import zlib
from collections.abc import Iterable, Iterator
from time import perf_counter
from typing import NamedTuple

import talstream
from bench.probes.memory import peak

WARM_UP = 100_000  # bytes; else lazy imports would slow the smaller of two runs, and hide a curve
SERIAL = b"@@@@@@"
DATA = {"shop": {"currency": "EUR"}}
STATEMENT, RESULT = ' tal:content="shop/currency">?', ">EUR"


class Document(NamedTuple):
    head: str
    record: str
    tail: str


DOCUMENTS = {
    "xml": Document(
        '<?xml version="1.0"?>\n<stock xmlns:tal="http://xml.zope.org/namespaces/tal">\n',
        '<part id="p{key}"><name>Nuts &amp; bolts, size {key}</name><price>{n}.50</price>'
        "<currency{currency}</currency></part>\n",
        "</stock>\n",
    ),
    "html": Document(
        "<!DOCTYPE html>\n<title>Stock</title>\n<table>\n",
        '<tr id="p{key}"><td><a href="/parts/{key}">Nuts &amp; bolts</a></td><td>{n}.50</td>'
        "<td{currency}</td></tr>\n",
        "</table>\n",
    ),
}
RECORDS_PER_STATEMENT = {"dense": 1, "sparse": 500}


def pieces(markup: str, density: str, size: int, currency: str) -> Iterator[bytes]:
    """The template if `currency` is the statement; what it should give if that is the result."""
    head, record, tail = DOCUMENTS[markup]
    every = RECORDS_PER_STATEMENT[density]

    def block(currency: str) -> bytes:
        records = (
            record.format(
                key=f"{SERIAL.decode()}-{n}", n=n, currency=RESULT if n % every else currency
            )
            for n in range(500)
        )
        return "".join(records).encode()

    if currency == RESULT:
        head = head.replace(' xmlns:tal="http://xml.zope.org/namespaces/tal"', "")
    pattern = block(currency)
    yield head.encode()
    for serial in range(size // len(block(STATEMENT))):
        yield pattern.replace(SERIAL, b"%06d" % serial)
    yield tail.encode()


def digest(chunks: Iterable[bytes]) -> tuple[int, int]:
    size = checksum = 0
    for chunk in chunks:
        size += len(chunk)
        checksum = zlib.crc32(chunk, checksum)
    return size, checksum


def process(markup: str, density: str, size: int) -> dict[str, float]:
    def run(size: int) -> tuple[int, int]:
        template = pieces(markup, density, size, STATEMENT)
        return digest(talstream.process(template, DATA, markup=markup))

    run(WARM_UP)
    started = perf_counter()
    found = run(size)
    seconds, most = perf_counter() - started, peak()
    assert found == digest(pieces(markup, density, size, RESULT)), "the output is wrong"
    read = sum(map(len, pieces(markup, density, size, STATEMENT)))
    return {"size": read, "seconds": seconds, "peak": most}
