"""The built-in filters, with Ibis's own results. They know nothing of markup: marking.py does.

Those that search HTML take time in proportion to its length, whatever it holds.
"""

import html
import re
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from markupsafe import Markup

from talstream.errors import RenderError
from talstream.program.operands import Primitive, primitive
from talstream.runtime.ibis import whitespace
from talstream.runtime.ibis.names import Undefined
from talstream.runtime.state import State

TAG = re.compile(r"<[^>]*>")
WORD = re.compile(r"[A-Za-z]+(?:'[A-Za-z]+)?")


@primitive("ibis.call_filter", runtime=True)
def call_users(runtime: State, *operands: Any) -> Any:
    """Call one of the `filters=`. Its name is the last operand."""
    function = runtime.routine.program.options.filters.get(operands[-1])
    if function is None:  # a compiled module was loaded without it
        raise RenderError(f"there is no filter {operands[-1]!r}; give it in filters=")
    return function(*operands[:-1])


def safe(value: Any) -> Markup:
    return Markup(value.decode() if isinstance(value, bytes) else value)


def escape(text: Any, quotes: bool = True) -> str:
    return html.escape(str.__str__(str(text)), quotes)


def first_content(start_tag: re.Pattern[str], markup: str) -> str:
    """What the first element holds whose start tag begins so, and whose end tag is there.

    The pattern's groups are a letter and any digits. Ibis lets any one of the digits end it.
    """
    unclosed = set()
    for start in start_tag.finditer(markup):
        for name in [start[1] + digit for digit in reversed(start[2])] or [start[1]]:
            if name not in unclosed:
                inside = markup.find(">", start.end()) + 1
                end = markup.find(f"</{name}>", inside) if inside else -1
                if end >= 0:
                    return markup[inside:end]
                unclosed.add(name)
    return ""


def striptags(markup: str) -> str:
    end = markup.rfind(">") + 1  # no tag begins after it
    return TAG.sub("", markup[:end]) + markup[end:]


def teaser(text: str, delimiter: str = "<!-- more -->") -> str:
    return text[: max(text.find(delimiter), 0)]


def titlecase(text: str) -> str:
    return WORD.sub(lambda word: word[0][0].upper() + word[0][1:], text)


def truncatechars(text: str, most: int, ellipsis: str = "...") -> str:
    """Ibis leaves room for three characters, however long the ellipsis is."""
    return text[: most - 3].rstrip(" .,;:?!") + ellipsis if len(text) > most else text


def truncatewords(text: str, most: int, ellipsis: str = " [...]") -> str:
    words = text.split()
    return " ".join(words[:most]) + (ellipsis if len(words) > most else "")


def join(items: Iterable[Any], separator: Any = "") -> str:
    return str(separator).join(map(str, items))


def slice_(items: Any, start: Any, stop: Any = None, step: Any = None) -> Any:
    return items[start:stop:step]


def random(items: Any) -> Any:
    from random import choice

    return choice(items)


def pprint(value: Any) -> str:
    from pprint import pformat

    return pformat(value)


def pygmentize(code: str, language: str | None = None) -> str:
    """Without Pygments, or a lexer for the language, the code is only escaped."""
    try:
        from pygments import formatters, highlight, lexers, util
    except ImportError:
        return escape(code)
    try:
        lexer = lexers.get_lexer_by_name(language) if language else lexers.guess_lexer(code)
    except util.ClassNotFound:
        return escape(code)
    return str(highlight(code, lexer, formatters.HtmlFormatter(nowrap=True)))


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "argtest": lambda *values: join(values, "|"),
    "default": lambda value, fallback: value or fallback,
    "divisible_by": lambda number, divisor: number % divisor == 0,
    "dtformat": lambda moment, format="%Y-%m-%d %H:%M": moment.strftime(format),
    "endswith": lambda text, suffix: text.endswith(suffix),
    "escape": escape,
    "even": lambda number: number % 2 == 0,
    "first": lambda items: items[0],
    "firsth": partial(first_content, re.compile(r"<(h)(\d+)")),
    "firsth1": partial(first_content, re.compile(r"<(h)(1)")),
    "firstp": partial(first_content, re.compile(r"<(p)()")),
    "if_undefined": lambda value, fallback: fallback if isinstance(value, Undefined) else value,
    "index": lambda items, index: items[index],
    "is_defined": lambda value: not isinstance(value, Undefined),
    "join": join,
    "last": lambda items: items[-1],
    "len": len,
    "lower": lambda text: text.lower(),
    "odd": lambda number: number % 2 != 0,
    "pprint": pprint,
    "pygmentize": pygmentize,
    "random": random,
    "repr": repr,
    "reversed": reversed,
    "safe": safe,
    "slice": slice_,
    "spaceless": whitespace.spaceless,
    "startswith": lambda text, prefix: text.startswith(prefix),
    "str": lambda value: str(value),
    "striptags": striptags,
    "teaser": teaser,
    "titlecase": titlecase,
    "truncatechars": truncatechars,
    "truncatewords": truncatewords,
    "upper": lambda text: text.upper(),
    "wrap": lambda content, tag: f"<{tag}>{content}</{tag}>",
}
ALIASES = {"e": "escape", "esc": "escape", "title": "titlecase"}


def as_primitives(
    family: str, functions: dict[str, Callable[..., Any]], runtime: bool = False
) -> dict[str, Primitive]:
    made = {name: Primitive(f"{family}.{name}", each, runtime) for name, each in functions.items()}
    return made | {alias: made[name] for alias, name in ALIASES.items()}


FILTERS = as_primitives("ibis.filter", FUNCTIONS)
