# cython: binding=False, always_allow_keywords=False, optimize.unpack_method_calls=False
"""The built-in filters. Those that search HTML take time in proportion to its length.

FILTERS have Ibis's own results, and know nothing of markup. MARKING takes their place when values
are escaped by context, so that text is escaped once, and markup never:

- A filter that makes markup escapes whatever text goes into it, and gives a Fragment.
- A filter that reworks a string gives text for text, and a Fragment for markup. It never leaves
  half a tag behind, which would change where the values after it land.
"""

import re
from collections.abc import Callable, Iterable
from functools import partial
from operator import getitem, itemgetter, methodcaller
from typing import Any

from markupsafe import Markup

from talstream.errors import RenderError
from talstream.escaping.values import source_of, spelled, unescaped
from talstream.kinds import Fragment, is_markup, kind_of
from talstream.program.operands import Primitive
from talstream.runtime import formats
from talstream.runtime.ibis.names import PRINTER, Undefined
from talstream.runtime.state import State

BETWEEN_TAGS = re.compile(r">\s+<")
TAG = re.compile(r"<[^>]*>")
WORD = re.compile(r"([A-Za-z])([A-Za-z]*(?:'[A-Za-z]+)?)")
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


def call_shared(runtime: State, *operands: Any) -> Any:
    """Call one of the filters that all dialects have. Its name is the last operand."""
    name, value = operands[-1], operands[0]
    if (function := runtime.routine.program.options.filters.get(name)) is not None:
        return function(*operands[:-1])
    if name not in formats.BUILT_IN:  # a compiled module was loaded without it
        raise RenderError(formats.unknown(runtime, name))
    if isinstance(value, Undefined) and name != "json":
        return value
    return formats.BUILT_IN[name](runtime, *operands[:-1])


def safe(value: Any) -> Markup:
    if isinstance(value, bytes):
        value = value.decode()
    return str.__new__(Markup, source_of(value) if is_markup(value) else value)


def escape(value: Any, quotes: bool = True) -> str:
    text = str.__str__(str(value)).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return without_quotes(text) if quotes else text


def without_quotes(text: str) -> str:
    return text.replace('"', "&quot;").replace("'", "&#x27;")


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
    parts = WORD.split(text)
    parts[1::3] = map(str.upper, parts[1::3])
    return "".join(parts)


def truncatechars(text: str, most: int, ellipsis: str = "...") -> str:
    """Ibis leaves room for three characters, however long the ellipsis is."""
    return text[: most - 3].rstrip(" .,;:?!") + ellipsis if len(text) > most else text


def truncatewords(text: str, most: int, ellipsis: str = " [...]") -> str:
    words = text.split()
    return " ".join(words[:most]) + (ellipsis if len(words) > most else "")


def listed(runtime: State, items: Iterable[Any]) -> Any:
    """A source of unknown length may be endless, so reading it counts towards the limits."""
    if kind_of(items).sized:
        return items
    found = []
    try:
        for item in items:
            found.append(item)
            runtime.spend(1, len(found))
    except BaseException:
        runtime.close_later(items)
        raise
    return found


def join(runtime: State, items: Iterable[Any], separator: Any = "") -> str:
    return str(separator).join([str(item) for item in listed(runtime, items)])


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
    "argtest": lambda *values: "|".join(map(str, values)),
    "default": lambda value, fallback: value or fallback,
    "divisible_by": lambda number, divisor: number % divisor == 0,
    "dtformat": lambda moment, format="%Y-%m-%d %H:%M": moment.strftime(format),
    "endswith": lambda text, suffix: text.endswith(suffix),
    "escape": escape,
    "even": lambda number: number % 2 == 0,
    "first": itemgetter(0),
    "firsth": partial(first_content, re.compile(r"<(h)(\d+)")),
    "firsth1": partial(first_content, re.compile(r"<(h)(1)")),
    "firstp": partial(first_content, re.compile(r"<(p)()")),
    "if_undefined": lambda value, fallback: fallback if isinstance(value, Undefined) else value,
    "index": getitem,
    "is_defined": lambda value: not isinstance(value, Undefined),
    "join": join,
    "last": itemgetter(-1),
    "len": len,
    "lower": methodcaller("lower"),
    "odd": lambda number: number % 2 != 0,
    "pprint": pprint,
    "pygmentize": pygmentize,
    "random": random,
    "repr": repr,
    "reversed": reversed,
    "safe": safe,
    "slice": slice_,
    "spaceless": partial(BETWEEN_TAGS.sub, "><"),
    "startswith": lambda text, prefix: text.startswith(prefix),
    "str": lambda value: str(value),
    "striptags": striptags,
    "teaser": teaser,
    "titlecase": titlecase,
    "truncatechars": truncatechars,
    "truncatewords": truncatewords,
    "upper": methodcaller("upper"),
    "wrap": lambda content, tag: f"<{tag}>{content}</{tag}>",
}

# Filters that tell markup from text


def fragment(source: str) -> Fragment:
    return str.__new__(Fragment, source)


def escaped(runtime: State, value: Any) -> str:
    """The value as markup."""
    if is_markup(value):
        return source_of(value)
    table = "xml-text" if runtime.routine.program.markup == "xml" else "text"
    return runtime.escape(value, (table,), PRINTER)


def escape_once(runtime: State, value: Any, quotes: bool = True) -> Fragment:
    source = escaped(runtime, value)
    return fragment(without_quotes(source) if quotes and not is_markup(value) else source)


def wrap(runtime: State, content: Any, tag: Any) -> Fragment:
    name = source_of(tag) if is_markup(tag) else str(tag)
    if not is_markup(tag) and not TAG_NAME.fullmatch(name):
        raise RenderError(f"wrap needs the name of an element, not {name[:60]!r}")
    trusted = is_markup(content) and type(content) is not Fragment  # escaped text is not code
    if name.lower().rpartition(":")[2] in HOLD_CODE and not trusted:
        raise RenderError(f"wrap cannot make text safe in <{tag}>; write the element's own tags")
    return fragment(f"<{name}>{escaped(runtime, content)}</{name}>")


def join_marked(runtime: State, items: Iterable[Any], separator: Any = "") -> str:
    items = list(listed(runtime, items))
    for each in (separator, *items):
        if type(each) is not str and is_markup(each):
            parts = [escaped(runtime, item) for item in items]
            return fragment(escaped(runtime, separator).join(parts))
    return join(runtime, items, separator)


def highlighted(runtime: State, code: Any, language: str | None = None) -> Fragment:
    return fragment(pygmentize(spelled(code) if type(code) is Fragment else code, language))


def recased(function: Callable[..., Any], runtime: State, value: Any) -> Any:
    """Character references keep their case: &lt; and &Lt; are different characters."""
    if type(value) is str or not is_markup(value):
        return function(value)
    parts = REFERENCE.split(source_of(value))
    parts[::2] = map(function, parts[::2])
    return fragment("".join(parts))


def cut(function: Callable[..., Any], runtime: State, value: Any, *arguments: Any) -> Any:
    if type(value) is str or not is_markup(value):
        return function(value, *arguments)
    return fragment(finished(function(source_of(value), *arguments)))


def shortened(function: Callable[..., Any], runtime: State, value: Any, *arguments: Any) -> Any:
    """Escaped text is measured and cut as the text that it spells."""
    for each in (value, *arguments):
        if is_markup(each):
            break
    else:
        return function(value, *arguments)
    source = escaped(runtime, value)
    arguments = tuple([escaped(runtime, a) if isinstance(a, str) else a for a in arguments])
    if "<" in source or [each for each in arguments if isinstance(each, str) and "<" in each]:
        return fragment(finished(function(source, *arguments)))
    texts = [unescaped(a, False) if isinstance(a, str) else a for a in (source, *arguments)]
    return escape_once(runtime, function(*texts))


def sliced(runtime: State, value: Any, start: Any, stop: Any = None, step: Any = None) -> Any:
    """A step could make new tags out of the characters of text, so what it gives is text."""
    if not is_markup(value):
        return value[start:stop:step]
    if step is None or step == 1:
        return shortened(slice_, runtime, value, start, stop)
    return unescaped(source_of(value), False)[start:stop:step]


def finished(markup: str) -> str:
    return markup[: FINISHED.match(markup).end()]  # type: ignore[union-attr]


def string(runtime: State, value: Any) -> str:
    return fragment(source_of(value)) if is_markup(value) else str(value)


MARKED: dict[str, Callable[..., Any]] = {
    "escape": escape_once,
    "join": join_marked,
    "pygmentize": highlighted,
    "slice": sliced,
    "str": string,
    "wrap": wrap,
}
for way, names in [
    (recased, "lower titlecase upper"),
    (cut, "firsth firsth1 firstp spaceless striptags teaser"),
    (shortened, "truncatechars truncatewords"),
]:
    MARKED |= {name: partial(way, FUNCTIONS[name]) for name in names.split()}

FILTERS = {
    name: Primitive(f"ibis.filter.{name}", each, name == "join") for name, each in FUNCTIONS.items()
}
MARKING = {name: Primitive(f"ibis.marking.{name}", each, True) for name, each in MARKED.items()}
for table in (FILTERS, MARKING):
    table.update(e=table["escape"], esc=table["escape"], title=table["titlecase"])
CALL = Primitive("ibis.call_filter", call_shared, runtime=True)


class Trim:
    """`{% trim %}` and `{% spaceless %}`, as filters on the stream of output.

    Whitespace is held only until the next other character shows whether it stays.
    """

    def __init__(self, between_tags: bool) -> None:
        self.between_tags = between_tags
        self.last = ""  # the last character passed on; it is never whitespace
        self.pending: list[str] = []

    def feed(self, text: str) -> str:
        solid = text.rstrip()
        if not solid:
            if text and self.last:
                self.pending.append(text)
            return ""
        passed = "".join([*self.pending, solid]) if self.last else solid.lstrip()
        if self.between_tags:
            passed = BETWEEN_TAGS.sub("><", self.last + passed)[len(self.last) :]
        self.last, self.pending = solid[-1], [text[len(solid) :]]
        return passed

    def finish(self) -> str:
        return ""


TRIM = Primitive("ibis.trim", partial(Trim, False))
SPACELESS = Primitive("ibis.spaceless", partial(Trim, True))
