"""The filters that must tell markup from text, when values are escaped by context.

Text is escaped once, and markup never:

- A filter that makes markup escapes whatever text goes into it, and gives a Fragment.
- A filter that reworks a string gives text for text, and a Fragment for markup. It never leaves
  half a tag behind, which would change where the values after it land.
"""

import html
import re
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from talstream.errors import RenderError
from talstream.kinds import Fragment, is_markup
from talstream.runtime.ibis import filters, names
from talstream.runtime.state import State

REFERENCE = re.compile(r"(&#?\w+;)")
TAG_NAME = re.compile(r"[^\W\d][-:.\w]*")
HOLD_CODE = ("script", "style")
# From the start of some markup up to its first unfinished tag or comment.
FINISHED = re.compile(
    r"""(?: [^<]++
          | <!--.*?-->
          | <(?!!--)[a-z/!?] (?: =\s*+"[^"]*+" | =\s*+'[^']*+' | =(?!\s*+["']) | [^>=] )*+ >
          | <(?=[^a-z/!?])
        )*+""",
    re.IGNORECASE | re.DOTALL | re.VERBOSE,
)


def source_of(markup: Any) -> str:
    return str.__str__(markup.__html__())


def escaped(runtime: State, value: Any, quotes: bool = False) -> str:
    """The value as markup."""
    if is_markup(value):
        return source_of(value)
    table = "xml-text" if runtime.routine.program.markup == "xml" else "text"
    text = runtime.escape(value, (table,), names.PRINTER)
    return text.replace('"', "&quot;").replace("'", "&#x27;") if quotes else text


# Filters that make markup


def escape(runtime: State, value: Any, quotes: bool = True) -> Fragment:
    return Fragment(escaped(runtime, value, quotes))


def wrap(runtime: State, content: Any, tag: Any) -> Fragment:
    if not is_markup(tag) and not TAG_NAME.fullmatch(str(tag)):
        raise RenderError(f"wrap needs the name of an element, not {str(tag)[:60]!r}")
    trusted = is_markup(content) and type(content) is not Fragment  # escaped text is not code
    if str(tag).lower().rpartition(":")[2] in HOLD_CODE and not trusted:
        raise RenderError(f"wrap cannot make text safe in <{tag}>; write the element's own tags")
    return Fragment(f"<{tag}>{escaped(runtime, content)}</{tag}>")


def join(runtime: State, items: Iterable[Any], separator: Any = "") -> str:
    items = list(items)
    if not any(type(each) is not str and is_markup(each) for each in (separator, *items)):
        return filters.join(items, separator)
    return Fragment(escaped(runtime, separator).join([escaped(runtime, item) for item in items]))


def pygmentize(runtime: State, code: Any, language: str | None = None) -> Fragment:
    text = code.spelled() if type(code) is Fragment else code
    return Fragment(filters.pygmentize(text, language))


# Filters that rework a string


def recased(function: Callable[..., Any], runtime: State, value: Any) -> Any:
    """Character references keep their case: &lt; and &Lt; are different characters."""
    if type(value) is str or not is_markup(value):
        return function(value)
    parts = REFERENCE.split(source_of(value))
    parts[::2] = map(function, parts[::2])
    return Fragment("".join(parts))


def cut(function: Callable[..., Any], runtime: State, value: Any, *arguments: Any) -> Any:
    if type(value) is str or not is_markup(value):
        return function(value, *arguments)
    return Fragment(finished(function(source_of(value), *arguments)))


def shortened(function: Callable[..., Any], runtime: State, value: Any, *arguments: Any) -> Any:
    """Escaped text is measured and cut as the text that it spells."""
    if not any(map(is_markup, (value, *arguments))):
        return function(value, *arguments)
    source = escaped(runtime, value)
    arguments = tuple([escaped(runtime, a) if isinstance(a, str) else a for a in arguments])
    if "<" in source or any(isinstance(each, str) and "<" in each for each in arguments):
        return Fragment(finished(function(source, *arguments)))
    spelled = [html.unescape(a) if isinstance(a, str) else a for a in (source, *arguments)]
    return escape(runtime, function(*spelled))


def sliced(runtime: State, value: Any, start: Any, stop: Any = None, step: Any = None) -> Any:
    """A step could make new tags out of the characters of text, so what it gives is text."""
    if not is_markup(value):
        return value[start:stop:step]
    if step in (None, 1):
        return shortened(filters.slice_, runtime, value, start, stop)
    return html.unescape(source_of(value))[start:stop:step]


def finished(markup: str) -> str:
    return markup[: FINISHED.match(markup).end()]  # type: ignore[union-attr]


def string(runtime: State, value: Any) -> str:
    return Fragment(source_of(value)) if is_markup(value) else str(value)


REWORKING: dict[Callable[..., Any], str] = {
    recased: "lower titlecase upper",
    cut: "firsth firsth1 firstp spaceless striptags teaser",
    shortened: "truncatechars truncatewords",
}
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "escape": escape,
    "join": join,
    "pygmentize": pygmentize,
    "slice": sliced,
    "str": string,
    "wrap": wrap,
}
FUNCTIONS |= {
    name: partial(way, filters.FUNCTIONS[name])
    for way, listed in REWORKING.items()
    for name in listed.split()
}
FILTERS = filters.as_primitives("ibis.marking", FUNCTIONS, runtime=True)
