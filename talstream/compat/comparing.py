"""Let Chameleon serve each page, render it with talstream too, and log where the two differ.

Each of Chameleon's templates gets a twin, with its text and its settings. Whatever goes wrong in a
twin is logged, and never reaches the program.
"""

import difflib
import logging
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from functools import partial
from importlib import import_module
from itertools import islice, tee
from typing import Any

from talstream.compat import expressions
from talstream.compat.hosting import Macro
from talstream.compat.templates import PageTemplate, given

log = logging.getLogger("talstream.compat")

TWICE = (
    "comparing talstream with Chameleon: every expression in a template is evaluated twice, with "
    "the calls that it makes and their side effects, and so is every translation"
)
SETTINGS = """
    boolean_attributes content_encoding content_type default_expression enable_comment_interpolation
    enable_data_attributes encoding extra_builtins filename implicit_i18n_attributes
    implicit_i18n_translate mode strict translate trim_attribute_space value_repr""".split()
MOST_LINES = 40

in_a_twin = ContextVar("in_a_twin", default=False)  # what a twin renders is not compared again
undoings: list[Callable[[], None]] = []


class Twin(PageTemplate):
    builtins = {}


def twin_of(template: Any) -> Twin:
    template.cook_check()
    twin: Twin | None = vars(template).get("talstream_twin")
    if twin is None:
        settings = {name: getattr(template, name) for name in SETTINGS}
        types = {prefix: our_type(maker) for prefix, maker in template.expression_types.items()}
        twin = Twin(None, builtins=template.builtins, expression_types=types, **settings)
        body = vars(template).get("talstream_body")
        twin.cook(template.read() if body is None else body)
        template.talstream_twin = twin
    return twin


def our_type(maker: Any) -> Any:
    if isinstance(maker, partial):
        is_load = maker.args == ("__loader",)
        return expressions.LoadExpr if is_load else partial(our_type(maker.func), *maker.args)
    if getattr(maker, "__module__", None) == "chameleon.tales":
        return getattr(expressions, maker.__name__, maker)
    return maker


def part_of(template: Any, function: Any) -> Any:
    """The twin of the template's whole, or of the macro that Chameleon compiled to `function`."""
    name = function.__name__.partition("render_")[2]
    return twin_of(template).macros[name].include if name else twin_of(template).include


def whole_of(template: Any) -> Any:
    template.cook_check()
    return part_of(template, vars(template)["_render"])


class SharedMacro(Macro):
    """Chameleon calls its `include`, and talstream enters its `routine`."""

    __slots__ = ("template",)

    template: Any
    routine = property(lambda self: part_of(self.template, self.include).routine)


def begin() -> None:
    if undoings:
        return
    try:
        theirs = import_module("chameleon.zpt.template")
    except ImportError:
        raise ImportError("compare=True needs Chameleon; install it, or leave that out") from None
    cook, render = theirs.PageTemplate.cook, theirs.PageTemplate.render
    get_macro = theirs.Macros.__getitem__

    def noting_cook(template: Any, body: str) -> None:
        cook(template, body)
        template.talstream_body, template.talstream_twin = body, None

    def shared_macro(macros: Any, name: str) -> SharedMacro:
        macro = SharedMacro(get_macro(macros, name).include)
        macro.template = macros.template
        return macro

    def compared_render(template: Any, encoding: str | None = None, **names: Any) -> Any:
        if in_a_twin.get():
            return render(template, encoding, **names)
        copies = dict(names)
        for name, value in names.items():
            if isinstance(value, Iterator) and type(value).__module__ in ("builtins", "itertools"):
                names[name], copies[name] = tee(value)
        page = render(template, encoding, **names)
        compare(template, page, encoding, copies)
        return page

    patch(theirs.PageTemplate, "cook", noting_cook)
    patch(theirs.PageTemplate, "render", compared_render)
    patch(theirs.PageTemplate, "routine", property(lambda template: whole_of(template).routine))
    patch(theirs.Macros, "__getitem__", shared_macro)
    log.warning(TWICE)


def patch(owner: type, name: str, value: Any) -> None:
    if name in vars(owner):
        undoings.append(partial(setattr, owner, name, vars(owner)[name]))
    else:
        undoings.append(partial(delattr, owner, name))
    setattr(owner, name, value)


def end() -> None:
    while undoings:
        undoings.pop()()


def compare(template: Any, page: str, encoding: str | None, names: dict[str, Any]) -> None:
    token = in_a_twin.set(True)
    try:
        twin = twin_of(template)
        twin.translate, twin.encoding = template.translate, template.encoding
        ours = whole_of(template).render(given(twin, names, encoding))
    except Exception as error:
        log.warning("%s: talstream raises %s: %s", template.filename, type(error).__name__, error)
        return
    finally:
        in_a_twin.reset(token)
    if ours == page:
        log.debug("%s: the same", template.filename)
        return
    lines = difflib.unified_diff(page.split("\n"), ours.split("\n"), "Chameleon", "talstream", n=1)
    shown = "\n".join(line.rstrip("\n") for line in islice(lines, MOST_LINES))
    log.warning("%s: the output differs\n%s", template.filename, shown)
