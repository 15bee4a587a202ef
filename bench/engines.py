"""How each engine is called: in its fastest ordinary way, with escaping on and reloading off.

An engine takes files and data, and gives a call that renders the page. Each imports its package
only when it is used, so that a process which measures one engine's memory holds no other.
"""

import re
import tempfile
from collections.abc import Callable, Iterable
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from bench.messages import translate
from bench.workloads import Data, Files

Render = Callable[[], str]

TAL, OUR_CHAMELEON = "talstream", "talstream (chameleon)"
OUR_IBIS, OUR_TATL = "talstream (ibis)", "talstream (tatl)"
ZOPE, RUST = "zope.pagetemplate", "chameleon-rs"
KEY = re.compile(r"\['(\w+)'\]")


def options(files: Files) -> dict[str, Any]:
    """Chameleon calls a translator for every object that it prints, so only i18n pages have one."""
    return {"translate": translate} if any("i18n:" in source for source in files.values()) else {}


def dotted(source: str) -> str:
    """`book.key` is MiniJinja's faster spelling, and `book['key']` Jinja2's."""
    return KEY.sub(r".\1", source)


def our_template(dialect: str, files: Files) -> Any:
    import talstream

    return talstream.Environment(files, dialect=dialect, **options(files)).get_template("page")


def ours(dialect: str, files: Files, data: Data) -> Render:
    return partial(our_template(dialect, files).render, data)


def minijinja(files: Files, data: Data) -> Render:
    from minijinja import Environment

    environment = Environment(debug=False, auto_escape_callback=lambda name: True)
    for name, source in files.items():
        environment.add_template(name, dotted(source))
    return partial(environment.render_template, "page", **data)


def jinja2_template(files: Files) -> Any:
    from jinja2 import DictLoader, Environment

    environment = Environment(loader=DictLoader(files), autoescape=True, auto_reload=False)
    return environment.get_template("page")


def jinja2(files: Files, data: Data) -> Render:
    return partial(jinja2_template(files).render, data)


def chameleon(package: str, files: Files, data: Data) -> Render:
    module = import_module(package)
    if len(files) == 1:
        return partial(module.PageTemplate(files["page"], **options(files)).render, **data)
    # Only a file can `load:` others. One render reads them all, so the folder can go.
    with tempfile.TemporaryDirectory() as folder:
        for name, source in files.items():
            Path(folder, name).write_text(source, encoding="utf-8")
        page = module.PageTemplateFile(Path(folder, "page"), auto_reload=False, **options(files))
        render = partial(page.render, **data)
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
    package: str
    syntaxes: tuple[str, ...]
    """It is given the first of these in which the page is written."""
    prepare: Callable[[Files, Data], Render]

    def files(self, sources: dict[str, Files]) -> Files | None:
        return next((sources[syntax] for syntax in self.syntaxes if syntax in sources), None)


OURS = {TAL: "tal", OUR_CHAMELEON: "chameleon", OUR_IBIS: "ibis", OUR_TATL: "tatl"}
ENGINES = {
    **{name: Engine("talstream", (each,), partial(ours, each)) for name, each in OURS.items()},
    RUST: Engine("chameleon_rs", ("by-hand", "chameleon"), partial(chameleon, "chameleon_rs")),
    "MiniJinja": Engine("minijinja", ("minijinja", "jinja"), minijinja),
    "Jinja2": Engine("jinja2", ("jinja",), jinja2),
    "Chameleon": Engine("chameleon", ("by-hand", "chameleon"), partial(chameleon, "chameleon")),
    "Mako": Engine("mako", ("mako",), mako),
    ZOPE: Engine("zope", ("tal",), zope),
    "Ibis": Engine("ibis", ("ibis",), ibis),
}


def is_installed(name: str) -> bool:
    return find_spec(ENGINES[name].package) is not None


def to_text(names: Iterable[str], sources: dict[str, Files], data: Data) -> dict[str, Render]:
    """A render by each of those engines that is installed, and in whose syntax the page is."""
    found = {name: ENGINES[name].files(sources) for name in filter(is_installed, names)}
    return {name: ENGINES[name].prepare(files, data) for name, files in found.items() if files}
