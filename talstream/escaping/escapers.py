"""Turn a value into escaped text.

An instruction names its escaper as a tuple, which reads from the inside out:

    "called:…"    in a URL, after a callee: the encoder to use if that has started a query's value
    "markup"      if it comes first, lets `__html__` objects through, as the bare text tables do
    a shape       what a value that is no string becomes here: JSON, a query string, class names
    encoders      (encoders.py), applied in order
    a table       (tables.py), which the buffer applies as it writes
"""

import warnings
from functools import cache
from typing import Any

from markupsafe import Markup

from talstream.errors import TemplateWarning
from talstream.escaping.encoders import ENCODERS, KEEPS_INTS, Encoder, encoder, pattern
from talstream.escaping.tables import TABLES
from talstream.escaping.trusted import TrustedScript, TrustedStyle, TrustedURL
from talstream.escaping.values import (
    behind,
    exact,
    form_of,
    plain_text,
    printed,
    source_of,
    spelled,
    to_json,
    unescaped,
)
from talstream.kinds import Fragment, is_markup, kind_behind, kind_of
from talstream.program.operands import Primitive, Printer, Sentinel
from talstream.program.routine import Place, Program

JSON = 1  # any value, as a literal
OBJECT = 2  # the same, but a string that starts with { is taken for JSON already
DATA, CLASSES, QUERY, DECLARATIONS = 3, 4, 5, 6  # only what has items
SHAPES = {"json": JSON, "json-object": OBJECT, "data": DATA, "classes": CLASSES, "query": QUERY}
# "inner" marks the end of an inner document's raw text, and "statement" the start of a script.
NO_ENCODERS = {"markup", "inner", "statement", *SHAPES}
KEEPS_FLOATS = NO_ENCODERS - {"json", "json-object"} | {"css", "css-declarations", "js-string"}
KEYWORDS = frozenset({"true", "false", "null", "undefined"})
LIKE_JSON = r"""(?s)\{(\s*".*)?\}|\[\s*([-0-9"[{].*)?\]|"[^"]*"\s*:.+"""
QUOTED = (
    "in a script {!r} is a string, quotes and all;"
    " pass the data itself, or else the code as a TrustedScript"
)

# The stages that each trusted type passes by, if it meets one of them first.
TRUSTS = {
    TrustedURL: {"query", "no-prefix", *[name for name in ENCODERS if name.startswith("url")]},
    TrustedScript: {"json", "json-object", "statement", "js", "js-spaced", "js-name", "js-trigger"},
    TrustedStyle: {"css", "css-declarations"},
}
PART_OF_URL = "part of URL"
IN_RAW_TEXT = {TrustedScript: "script-text", TrustedStyle: "style-text"}
IN_ATTRIBUTE = {"double", "single", "xml-double", "xml-single", "unquoted"}


class Escaper:
    def __init__(self, names: tuple[str, ...]) -> None:
        self.by_part: dict[str, Escaper] | None = None
        if names[0].startswith("called:"):
            quoting, *rest = [name.removeprefix("called:") for name in names if name != "query"]
            self.by_part = {"key": escaper(("query", *rest)), "query": escaper((quoting, *rest))}
            names = names[1:]
        families = [name.partition(":")[0] for name in names]
        stages = families[: len(names) - 1]
        first = families[0]
        self.table = TABLES[names[len(names) - 1]]
        self.shape = DECLARATIONS if first == "css-declarations" else SHAPES.get(first, 0)
        self.encoders = encoders_of(names)
        self.markup = first == "markup" or names in (("text",), ("xml-text",))
        self.guards = [encoder(name) for name in stages if name.endswith("conditional")]
        self.starts_script = "statement" in stages  # where a string would do nothing
        self.doubles = "first-line" in stages
        self.plain = names == ("raw",)  # `__html__` means nothing here
        self.in_cdata = names == ("xml", "cdata", "raw") or names == ("cdata", "raw")
        self.in_attribute = not IN_ATTRIBUTE.isdisjoint(families) and not first.startswith("js")
        # Whether a str, an int and a float go straight to the table.
        self.direct = not (self.encoders or self.by_part or self.shape in (JSON, OBJECT))
        self.ints = set(stages) <= KEEPS_INTS | NO_ENCODERS
        self.floats = set(stages) <= KEEPS_FLOATS and self.by_part is None
        is_simple = len(self.encoders) == 1 and not (self.by_part or self.shape in (JSON, OBJECT))
        self.only = self.encoders[0] if is_simple else None  # all that a str goes through
        self.is_url = is_simple and families[0] == "url"  # a str that settles its scheme is kept
        self.trusts: Any = None
        for cls, passed in TRUSTS.items():
            if first in passed:
                self.trusts, self.if_trusted = cls, trusting(cls, names)

    def text(self, value: Any, printer: Printer | None, runtime: Any) -> Any:
        """An exact str, which `table` has still to escape; or, of a subclass, finished markup."""
        if type(value) is str and self.only is not None:
            text = self.only.apply(value)
            if text is not None:
                return text
        return self.any_text(value, printer, runtime)

    def any_text(self, value: Any, printer: Printer | None, runtime: Any) -> Any:
        if self.by_part is not None and runtime.memo.get(PART_OF_URL) in self.by_part:
            return self.by_part[runtime.memo[PART_OF_URL]].text(value, printer, runtime)
        if type(value) is str:
            if self.shape == JSON or (self.shape == OBJECT and not value.startswith("{")):
                self.check_quoted(value, runtime)
                value = to_json(value)
        elif (
            self.markup and not self.encoders and (type(value) is Markup or type(value) is Fragment)
        ):
            return value
        elif self.trusts is not None and is_trusted(value, self.trusts):
            return encoded(self.if_trusted, exact(value), runtime)
        elif self.shape == JSON or self.shape == OBJECT:
            if kind_of(value).text:
                self.check_quoted(exact(value), runtime)
            value = to_json(value, printer, runtime)
        else:
            if self.shape:
                text = self.shaped(behind(value), printer, runtime)
                if text is not None:
                    return text
            value = printed(value, printer, runtime, self.plain)
            if type(value) is not str:
                if self.markup:
                    return self.finished(source_of(value), runtime)
                value = self.as_text(value, runtime)
        return encoded(self.encoders, value, runtime)

    def check_quoted(self, text: str, runtime: Any) -> None:
        if runtime is not None and text and (self.starts_script or looks_like_code(text)):
            warn(runtime.routine.program, runtime.place, "quoted", QUOTED.format(text[:60]))

    def finished(self, source: str, runtime: Any) -> Any:
        if self.doubles and "<" not in source:
            source = encoder("first-line").encode(source)
        return str.__new__(Markup, encoded(self.guards, source, runtime))

    def as_text(self, markup: Any, runtime: Any) -> str:
        if type(markup) is Fragment:
            # In Ibis only the filters that escape make one, and CDATA often holds HTML.
            stays = self.in_cdata and dialect_of(runtime) == "ibis"
            return exact(markup) if stays else spelled(markup)
        source = source_of(markup)
        is_escaped_text = self.in_attribute and "&" in source and "<" not in source
        if is_escaped_text and runtime.routine.program.contextual:
            return unescaped(source, True)
        return source

    def shaped(self, value: Any, printer: Printer | None, runtime: Any) -> str | None:
        """The text of a value that has items, encoded; None if it is printed like any other."""
        if not form_of(value).is_structure or is_markup(value):
            return None
        is_mapping = kind_of(value).mapping
        if (self.shape == DATA or not is_mapping) and dialect_of(runtime) == "tatl":
            return None  # its own rules print these
        if self.shape == DATA:
            return encoded(self.encoders, to_json(value, printer, runtime), runtime)
        if self.shape == CLASSES and (is_mapping or kind_of(value).iterable):
            names = [name for name, on in value.items() if on] if is_mapping else value
            return encoded(self.encoders, class_names(names, printer, runtime), runtime)
        if self.shape == QUERY and is_mapping:
            return encoded(self.encoders, query(value, printer, runtime), runtime)
        if self.shape == DECLARATIONS and is_mapping:
            return encoded(self.if_trusted, declarations(value, printer, runtime), runtime)
        return None


escaper = cache(Escaper)


def follow_url(runtime: Any, value: Any, parts: dict[str | None, str]) -> Any:
    """Note the part of a URL that the output has come to: by the one before, or under None."""
    memo = runtime.memo
    part = memo.get(PART_OF_URL)
    memo[PART_OF_URL] = parts.get(None) or parts.get(part, part)
    return value


def settles_scheme(value: Any) -> bool:
    """Whether no URL that starts so can run code, whatever follows."""
    if type(value) is not str or not value:
        return False
    text = value
    return text[0] == "/" or text[0] == "h"


FOLLOW_URL = Primitive("core.follow_url", follow_url, runtime=True)


def encoders_of(names: tuple[str, ...]) -> list[Encoder]:
    return [encoder(name) for name in names[: len(names) - 1] if name not in NO_ENCODERS]


def trusting(cls: Any, names: tuple[str, ...]) -> list[Encoder]:
    """The encoders that are left for a trusted string: those of what lies round its place."""
    while names[0].partition(":")[0] in TRUSTS[cls] or names[0].startswith("unlike:"):
        names = names[1:]
    if cls in IN_RAW_TEXT and names[0] in ("raw", "inner"):
        names = (IN_RAW_TEXT[cls], *names)
    return encoders_of(names)


def is_trusted(value: Any, cls: Any) -> bool:
    kind = kind_behind(value)
    return kind.text and issubclass(kind.cls, cls)


def looks_like_code(text: str) -> bool:
    first = text[0]
    if first in '{["':
        return pattern(LIKE_JSON).fullmatch(text) is not None
    return first in "tfnu" and len(text) < 10 and text in KEYWORDS


def dialect_of(runtime: Any) -> Any:
    return runtime.routine.program.options.dialect


def encoded(encoders: list[Encoder], text: str, runtime: Any) -> str:
    for each in encoders:
        found = each.apply(text)
        if found is None:
            found = each.instead
            if runtime is not None:
                reason = f"{text[:60]!r} could run code here, so {found} is written in its place"
                advice = "if it is safe, pass it as a TrustedURL, TrustedStyle or TrustedScript"
                warn(runtime.routine.program, runtime.place, "blocked", f"{reason}; {advice}")
        text = found
    return text


def warn(program: Program, place: Place, subject: str, message: str) -> None:
    """Give a TemplateWarning, unless that place has had one on that subject."""
    if (subject, place) not in program.cache:
        filename = program.source.filename or "<template>"
        message = f"{filename}:{place[0]}:{place[1]}: {message}" if place[0] else message
        warnings.warn_explicit(message, TemplateWarning, filename, place[0])
        program.remember((subject, place), True)


# The shapes


def item_text(item: Any, printer: Printer | None, runtime: Any) -> str:
    """All of them stand in attributes, where markup without tags is escaped text."""
    if type(item) is str or type(item) is int:
        return str(item)
    text = plain_text(item, printer, runtime)
    is_escaped_text = "&" in text and "<" not in text and type(item) is not Fragment
    return unescaped(text, True) if is_escaped_text and is_markup(item) else text


def is_nothing(item: Any) -> bool:
    return item is None or type(item) is Sentinel


def counted(items: Any, runtime: Any) -> Any:
    """The items, in a form that is known to end."""
    if type(items) is list or type(items) is tuple:
        return items
    found = []
    for item in items:
        found.append(item)
        runtime.spend(1, len(found))
    return found


def class_names(items: Any, printer: Printer | None, runtime: Any) -> str:
    names = []
    for item in counted(items, runtime):
        if item and not is_nothing(item):
            names.append(item_text(item, printer, runtime))
    if isinstance(items, (set, frozenset)):
        names.sort()
    return " ".join(names)


def query(mapping: Any, printer: Printer | None, runtime: Any) -> str:
    part, pairs = encoder("url-part"), []
    # The mapping of a request's own query keeps several values under one name, and shows only one.
    for key, value in mapping.lists() if "lists" in kind_of(mapping).names else mapping.items():
        name = part.apply(item_text(key, printer, runtime))
        value = behind(value)
        kind = kind_of(value)
        is_list = form_of(value).is_structure and kind.iterable and not kind.mapping
        repeated = []
        for item in counted(value, runtime) if is_list else (value,):
            if not is_nothing(item):
                repeated.append(f"{name}={part.apply(item_text(item, printer, runtime))}")
        pairs += sorted(repeated) if isinstance(value, (set, frozenset)) else repeated
    return "&".join(pairs)


def declarations(mapping: Any, printer: Printer | None, runtime: Any) -> str:
    css, pairs = [encoder("css")], []
    for key, value in mapping.items():
        if not is_nothing(value):
            text = item_text(value, printer, runtime)
            text = text if is_trusted(value, TrustedStyle) else encoded(css, text, runtime)
            pairs.append(f"{encoded(css, item_text(key, printer, runtime), runtime)}:{text}")
    return ";".join(pairs)
