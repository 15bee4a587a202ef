"""How each engine is called: in its fastest ordinary way, with escaping on and reloading off.

An engine takes files and data, and gives a call that renders the page. Each imports its package
only when it is used, so that a process which measures one engine's memory holds no other.
"""

import tempfile
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from bench.workloads import Data, Files

Render = Callable[[], str]

TAL, OUR_CHAMELEON = "talstream", "talstream (chameleon)"
OUR_IBIS, OUR_TATL = "talstream (ibis)", "talstream (tatl)"
ZOPE = "zope.pagetemplate"


def our_template(dialect: str, files: Files) -> Any:
    import talstream

    return talstream.Environment(files, dialect=dialect).get_template("page")


def ours(dialect: str, files: Files, data: Data) -> Render:
    return partial(our_template(dialect, files).render, data)


def minijinja(files: Files, data: Data) -> Render:
    from minijinja import Environment

    environment = Environment(debug=False, auto_escape_callback=lambda name: True)
    for name, source in files.items():
        environment.add_template(name, source)
    return partial(environment.render_template, "page", **data)


def jinja2_template(files: Files) -> Any:
    from jinja2 import DictLoader, Environment

    environment = Environment(loader=DictLoader(files), autoescape=True, auto_reload=False)
    return environment.get_template("page")


def jinja2(files: Files, data: Data) -> Render:
    return partial(jinja2_template(files).render, data)


def chameleon(files: Files, data: Data) -> Render:
    from chameleon import PageTemplate, PageTemplateFile

    if len(files) == 1:
        return partial(PageTemplate(files["page"]).render, **data)
    # Only a file can `load:` others. One render reads them all, so the folder can go.
    with tempfile.TemporaryDirectory() as folder:
        for name, source in files.items():
            Path(folder, name).write_text(source, encoding="utf-8")
        render = partial(PageTemplateFile(Path(folder, "page"), auto_reload=False).render, **data)
        render()
    return render


def mako(files: Files, data: Data) -> Render:
    from mako.lookup import TemplateLookup

    lookup = TemplateLookup(default_filters=["h"], filesystem_checks=False)
    for name, source in files.items():
        lookup.put_string(name, source)
    return partial(lookup.get_template("page").render, **data)


def zope(files: Files, data: Data) -> Render:
    from zope.pagetemplate.pagetemplate import PageTemplate

    def compiled(source: str) -> Any:
        template = PageTemplate()
        template.write(source)
        return template

    # It has no `load:`, so each other file is a variable that holds it as a macro.
    macros = {
        name: compiled(f'<metal:file define-macro="file">{source}</metal:file>').macros["file"]
        for name, source in files.items()
        if name != "page"
    }
    page = compiled(files["page"].replace("load: ", ""))
    return partial(page.pt_render, data | macros)


def ibis(files: Files, data: Data) -> Render:
    from ibis import Template

    # Only its other print tag escapes.
    return partial(Template(files["page"].replace("{{", "{$").replace("}}", "$}")).render, data)


class Engine(NamedTuple):
    syntax: str
    prepare: Callable[[Files, Data], Render]


OURS = {TAL: "tal", OUR_CHAMELEON: "chameleon", OUR_IBIS: "ibis", OUR_TATL: "tatl"}
ENGINES = {name: Engine(dialect, partial(ours, dialect)) for name, dialect in OURS.items()} | {
    "MiniJinja": Engine("jinja", minijinja),
    "Jinja2": Engine("jinja", jinja2),
    "Chameleon": Engine("chameleon", chameleon),
    "Mako": Engine("mako", mako),
    ZOPE: Engine("tal", zope),
    "Ibis": Engine("ibis", ibis),
}


def to_text(names: Iterable[str], sources: dict[str, Files], data: Data) -> dict[str, Render]:
    """A render by each of those engines in whose syntax the page is written."""
    engines = {name: ENGINES[name] for name in names if ENGINES[name].syntax in sources}
    return {name: prepare(sources[syntax], data) for name, (syntax, prepare) in engines.items()}
