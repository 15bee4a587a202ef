"""Compiling a page that the process has never seen.

Each compilation has variable names of its own, and starts with every bounded `lru_cache` empty:
those hold what was learnt from earlier templates. An unbounded `cache` holds a table that a process
builds once, whose cost is in the startup section.
"""

import gc
from functools import lru_cache, partial
from importlib import import_module
from itertools import count
from time import process_time

import jinja2
import minijinja
import pytest

import talstream
from bench import agreement, engines, leads, workloads
from bench.engines import OUR_CHAMELEON, RUST, TAL, ZOPE
from bench.report import Table, Target, durations

TABLE = Table(
    "Compiling",
    "A typical page of 3 kB. Each time it has new variables, so no expression has been seen "
    "before, and talstream's caches are emptied. The second line would show any work that an "
    "engine puts off until it renders.",
)
JINJA2 = jinja2.Environment(autoescape=True)
MINIJINJA = minijinja.Environment(debug=False, auto_escape_callback=lambda name: True)
SERIALS = count(1)


def with_minijinja(source):
    MINIJINJA.add_template("page", source)
    return lambda data: MINIJINJA.render_template("page", **data)


def with_chameleon(package, source):
    template = import_module(package).PageTemplate(source)
    return lambda data: template.render(**data)


def with_zope(source):
    template = import_module("zope.pagetemplate.pagetemplate").PageTemplate()
    template.write(source)
    return lambda data: template.pt_render(dict(data))  # it adds its own names to them


COMPILERS = {
    TAL: lambda source: talstream.Template(source).render,
    OUR_CHAMELEON: lambda source: talstream.Template(source, dialect="chameleon").render,
    RUST: partial(with_chameleon, "chameleon_rs"),
    "MiniJinja": with_minijinja,
    "Jinja2": lambda source: JINJA2.from_string(source).render,
    "Chameleon": partial(with_chameleon, "chameleon"),
    ZOPE: with_zope,
}


def memos():
    """talstream's. The peers remember nothing of one template for the next."""
    kind = type(lru_cache(print))
    caches = [each for each in gc.get_objects() if type(each) is kind]
    return [
        each
        for each in caches
        if (each.__module__ or "").startswith("talstream") and each.cache_info().maxsize
    ]


def sample(compiler, source, data, caches, rendering):
    suffix = f"_{next(SERIALS)}"
    source = source.replace("_0", suffix)
    data = {name.replace("_0", suffix): value for name, value in data.items()}
    for cache in caches:
        cache.cache_clear()
    started = process_time()
    render = compiler(source)
    if rendering:
        render(data)
    return process_time() - started


@pytest.mark.parametrize("work", ["compile", "compile and render"])
def test_compile(work, race, report):
    sources, data = workloads.sources("typical"), workloads.catalogue(3)
    names = filter(engines.is_installed, COMPILERS)
    pages = {name: engines.ENGINES[name].files(sources)["page"] for name in names}
    agreement.check_outputs({name: COMPILERS[name](page)(data) for name, page in pages.items()})
    settings = (data, memos(), work == "compile and render")
    times = race.sampled(
        {name: partial(sample, COMPILERS[name], page, *settings) for name, page in pages.items()}
    )
    report.add(TABLE, {"work": work, **durations(times)})
    if work == "compile" and (lead := leads.Match(leads.IN_TAL.ours, (RUST,)).lead(times)):
        report.judge("compiling a new page", Target("at least", 0.5), lead.times, peer=lead.peer)
