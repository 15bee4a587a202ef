"""Compiling a page that the process has never seen.

Each compilation has variable names of its own, and starts with every bounded `lru_cache` empty:
those hold what was learnt from earlier templates. An unbounded `cache` holds a table that a process
builds once, whose cost is in the startup section.
"""

import gc
from functools import lru_cache, partial
from itertools import count
from time import perf_counter

import jinja2
import minijinja
import pytest
from chameleon import PageTemplate
from zope.pagetemplate.pagetemplate import PageTemplate as ZopeTemplate

import talstream
from bench import agreement, engines, workloads
from bench.engines import OUR_CHAMELEON, TAL, ZOPE
from bench.report import Table, Target, durations

TABLE = Table(
    "Compiling",
    "A typical page of 3 kB, new to the process each time. The second line would show any work "
    "that an engine puts off until it renders. The third is the same page again, with talstream's "
    "caches of expressions and contexts left full, as after a reload.",
)
JINJA2 = jinja2.Environment(autoescape=True)
MINIJINJA = minijinja.Environment(debug=False, auto_escape_callback=lambda name: True)
SERIALS = count(1)


def with_minijinja(source):
    MINIJINJA.add_template("page", source)
    return lambda data: MINIJINJA.render_template("page", **data)


def with_chameleon(source):
    template = PageTemplate(source)
    return lambda data: template.render(**data)


def with_zope(source):
    template = ZopeTemplate()
    template.write(source)
    return lambda data: template.pt_render(dict(data))  # it adds its own names to them


COMPILERS = {
    TAL: lambda source: talstream.Template(source).render,
    OUR_CHAMELEON: lambda source: talstream.Template(source, dialect="chameleon").render,
    "MiniJinja": with_minijinja,
    "Jinja2": lambda source: JINJA2.from_string(source).render,
    "Chameleon": with_chameleon,
    ZOPE: with_zope,
}


def memos():
    """talstream's. The peers remember nothing of one template for the next."""
    kind = type(lru_cache(print))
    caches = [each for each in gc.get_objects() if type(each) is kind]
    return [
        each
        for each in caches
        if each.__module__.startswith("talstream") and each.cache_info().maxsize
    ]


def sample(compiler, source, data, caches, rendering):
    suffix = f"_{next(SERIALS)}" if caches else "_0"
    source = source.replace("_0", suffix)
    data = {name.replace("_0", suffix): value for name, value in data.items()}
    for cache in caches:
        cache.cache_clear()
    started = perf_counter()
    render = compiler(source)
    if rendering:
        render(data)
    return perf_counter() - started


@pytest.mark.parametrize("work", ["compile", "compile and render", "compile again"])
def test_compile(work, race, report):
    sources, data = workloads.sources("typical"), workloads.catalogue(3)
    pages = {name: engines.ENGINES[name].files(sources)["page"] for name in COMPILERS}
    agreement.check_outputs({name: COMPILERS[name](page)(data) for name, page in pages.items()})
    settings = (data, [] if work == "compile again" else memos(), work == "compile and render")
    times = race.sampled(
        {name: partial(sample, COMPILERS[name], page, *settings) for name, page in pages.items()}
    )
    report.add(TABLE, {"work": work, **durations(times)})
    if work == "compile":
        for rival, target in {"Chameleon": Target("at least", 20), ZOPE: Target("over", 1)}.items():
            for syntax, ours in {"TAL": TAL, "Chameleon syntax": OUR_CHAMELEON}.items():
                lead = times[rival] / times[ours]
                report.judge(f"compiling: speed beside {rival}", target, lead, f"in {syntax}")
