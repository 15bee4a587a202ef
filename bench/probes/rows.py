"""Send a page of generated rows as bytes, keeping none of it, as a server would."""

import zlib
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from time import perf_counter

from bench import engines, workloads
from bench.probes.memory import peak
from bench.workloads import Data, Files

Body = Callable[[], Iterable[bytes]]


def body(engine: str, sources: dict[str, Files], data: Data) -> Body:
    """The template is compiled now, and rendered by the call."""
    if dialect := engines.OURS.get(engine):
        template = engines.our_template(dialect, sources[dialect])
        return lambda: template.stream_bytes(data)
    if engine == "Jinja2":
        template = engines.jinja2_template(sources["jinja"])
        return lambda: gathered(template.generate(data))
    if engine == "Genshi":
        from genshi.template import MarkupTemplate

        template = MarkupTemplate(sources["genshi"]["page"])
        # Its cache of serialized events would grow with the page.
        options = {"strip_whitespace": False, "cache": False}
        return lambda: gathered(template.generate(**data).serialize("html", **options))
    render = engines.to_text([engine], sources, data)[engine]
    return lambda: [render().encode()]


def gathered(pieces: Iterator[str]) -> Iterator[bytes]:
    """The first piece at once, then chunks of about the size of ours."""
    yield next(pieces).encode()
    while text := "".join(islice(pieces, 1500)):
        yield text.encode()


def send(engine: str, page: str, count: int) -> dict[str, float]:
    start_body = body(engine, workloads.sources(page), {"rows": workloads.generated_rows(count)})
    started = perf_counter()
    chunks = iter(start_body())
    opening = next(chunks)
    first = perf_counter() - started
    rows = checksum = 0
    for chunk in chain([opening], chunks):
        rows += chunk.count(b"#")
        checksum = zlib.crc32(chunk, checksum)
    total = perf_counter() - started
    return {"first": first, "total": total, "peak": peak(), "rows": rows, "checksum": checksum}
