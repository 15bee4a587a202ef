r"""The encoders: each makes a string safe in one language, before the buffer escapes it as markup.

The compiler picks them by name (see `talstream.escaping.context`). They are mirrored in JavaScript,
so each is a small regular expression with explicit classes: no \w, no \s, no Unicode case.

>>> ENCODERS["url"](" JavaScript:go()"), ENCODERS["url-part"]("r&d")
('about:invalid', 'r%26d')
"""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from talstream.errors import RenderError
from talstream.escaping.numbers import js_number
from talstream.kinds import Fragment

Encoder = Callable[[str], str]

FLAGS = re.ASCII | re.IGNORECASE
BLOCKED = "about:invalid"
MAX_JSON_DEPTH = 200


def replacing(source: str, replace: Callable[[re.Match[str]], str] | str) -> Encoder:
    """An encoder that replaces each match. Most are never used, so it compiles on first use."""
    compiled: re.Pattern[str] | None = None

    def encode(value: str) -> str:
        nonlocal compiled
        compiled = compiled or re.compile(source, FLAGS)
        return compiled.sub(replace, value)

    return encode


# Markup

ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
NAME_CHARS = r"\-.0-9a-z_\xb7\xc0-\xd6\xd8-\xf6\xf8-\u02ff\u0370-\u037d\u037f-\u1fff\u3001-\ud7ff"
XML_NAME = f"(?![-.0-9\xb7:])[:{NAME_CHARS}]+"
TAG_NAME = f"[a-z][:{NAME_CHARS}]*"
ACTIVE_TAGS = "script|style|svg|math|set|animate|plaintext"
RAW_TEXT_TAGS = "script|title|textarea|xmp|iframe|noembed|noframes"
ACTIVE_ATTRIBUTES = (
    "on(?!(ce|e|line|ly)?$).*|style|src(doc)?|(image)?srcset|(form)?action|href|ping|poster|cite"
    "|background|codebase|longdesc|manifest|base|xmlns"
)


def reference(found: re.Match[str]) -> str:
    return ENTITIES.get(found[0]) or f"&#{ord(found[0])};"


def naming(what: str, valid: str, active: str = "(?!)") -> Encoder:
    """An encoder that changes nothing, but refuses what is no name, or a name that runs code."""

    def check(value: str) -> str:
        if not re.fullmatch(valid, value, FLAGS):
            raise RenderError(f"{value[:60]!r} cannot be {what}")
        if re.fullmatch(f"xmlns:.*|(.*:)?({active})", value, FLAGS):
            raise RenderError(
                f"{value[:60]!r} as {what} would change how the values after it are read;"
                " write it in the template, under a condition"
            )
        return value

    return check


# URLs

RASTER = "a?png|avif|bmp|gif|p?jpe?g|jxl|tiff|webp|x-icon|vnd\\.microsoft\\.icon"
SCRIPT = "(java|vb)script:"
DATA = f"data:(?!image/({RASTER})[;,])"
# What a browser skips before a URL, or a filter such as Ibis's `trim` may strip after the check.
BLANK = "\\0- \x85\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000\ufeff"
RUNS_CODE = f"[{BLANK}]*({SCRIPT}|{DATA})"
ENDINGS = "|".join(sorted({s[at:] for s in ("javascript", "vbscript", "ata") for at in range(11)}))
LISTS_CODE = f"(^|[{BLANK},;='\"(])({SCRIPT}|{DATA})"
# A percent sign and whatever a later value could finish as a line break or as ASCII.
UNFINISHED = "%[0-7e]?$|%e2(%80(%a?)?|%8?)?$"


def blocking(source: str) -> Encoder:
    """An encoder that blocks a URL with a match in it, as a browser's URL parser would read it."""

    def check(value: str) -> str:
        return BLOCKED if re.search(source, unbroken(value), FLAGS) else value

    return check


def unbroken(value: str) -> str:
    return value.replace("\t", "").replace("\n", "").replace("\r", "")


def url(value: str) -> str:
    if not value:
        return value
    first = value[0]
    if (" " < first < "\x85" and first not in "jJvVdD") or ":" not in value:
        return value
    return BLOCKED if re.match(RUNS_CODE, unbroken(value), FLAGS) else value


def url_rest(value: str) -> str:
    """A value that may finish a scheme which earlier text or values began."""
    if ":" in value and re.match(f"[{BLANK}]*({ENDINGS}):", unbroken(value), FLAGS):
        return BLOCKED
    return url(value)


def percent(found: re.Match[str]) -> str:
    text = found[0].encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return "%" + text.encode().hex("%").upper()


url_list = blocking(LISTS_CODE)
one_line = replacing(rf"%0[ad]|%e2%80%a[89]|[\u2028\u2029]|{UNFINISHED}", "%20")


def url_media(value: str) -> str:
    """The media type of a data: URL, or a part of it."""
    raster = re.fullmatch(f"image|(image/)?({RASTER})", value, FLAGS)
    return value if raster else "invalid"


# JavaScript

JS_ESCAPES = {"\\": "\\\\", "\n": "\\n", "\r": "\\r", "\t": "\\t"}


def code_units(text: str) -> str:
    return "\\u" + text.encode("utf-16-be", "surrogatepass").hex(" ", 2).replace(" ", "\\u")


def js_escape(found: re.Match[str]) -> str:
    return JS_ESCAPES.get(found[0]) or code_units(found[0])


# Both give ASCII: a script cannot read the references that stand for what an encoding lacks.
js_string = replacing(r"""[^\0-~]+|[\0-\x1f"&'<>\\`]|\$(?=\{|\Z)|^\{""", js_escape)
js_strict = replacing("^[a-z]|[^0-9a-z_]", js_escape)


def to_json(value: object, text: Callable[[object], str]) -> str:
    r"""JSON that is safe anywhere in a script. What JSON has no form for becomes `text(value)`.

    >>> print(to_json({"a": [1.0, None, "</script>"]}, str))
    {"a":[1,null,"\u003c/script\u003e"]}
    """
    return json_at(value, text, 0)


def json_at(value: Any, text: Callable[[object], str], depth: int) -> str:
    if isinstance(value, str):
        return f'"{js_string(value.spelled() if type(value) is Fragment else value)}"'
    if value is None or value is True or value is False:
        return "null" if value is None else "true" if value else "false"
    if isinstance(value, int):
        return int.__repr__(value)
    if isinstance(value, float):
        return js_number(value) if value - value == 0 else "null"
    if depth == MAX_JSON_DEPTH:
        raise RenderError(
            f"a value for a script contains itself, or is nested over {MAX_JSON_DEPTH} deep"
        )
    if hasattr(type(value), "__dataclass_fields__"):
        from dataclasses import fields

        value = {f.name: getattr(value, f.name) for f in fields(value) if f.name[0] != "_"}
    items = []
    if isinstance(value, Mapping):
        for key, item in list(value.items()):
            plain = key is None or isinstance(key, (int, float))
            name = (
                json_at(key, text, depth) if plain else key if isinstance(key, str) else text(key)
            )
            items.append(f'"{js_string(name)}":{json_at(item, text, depth + 1)}')
        return "{" + ",".join(items) + "}"
    is_text = hasattr(value, "casefold")  # a lazy string, say, which is iterable too
    if is_text or isinstance(value, (bytes, bytearray, type)) or not isinstance(value, Iterable):
        return f'"{js_string(text(value))}"'
    for item in value:
        items.append(json_at(item, text, depth + 1))
    if isinstance(value, (set, frozenset)):
        items.sort()  # the same page from the same data
    return "[" + ",".join(items) + "]"


# CSS

CSS_STRING = r"""\0-\x1f"&'()*;<>\\{}\x7f"""
CSS_TOKEN = (
    r"""url\([^\0- "'()*<[\\\]{}]*\)"""
    r'|"(?:[^\0-\x1f"\\]|\\[0-9a-f])*"'
    r"|'(?:[^\0-\x1f'\\]|\\[0-9a-f])*'"
    r"""|[\0"'();<@[\\\]{}]|^\*|(?<=/)\*|/\Z"""
)
CSS_CODE = f"expression\\(|\\([\\0- '\"]*({SCRIPT}|{DATA})"
CLOSERS = {"(": ")", "[": "]"}


def css_escape(found: re.Match[str]) -> str:
    return f"\\{ord(found[0][0]):x} "


# In a malformed url(), quotes make no string, and the first bracket would end it.
css_quoted = replacing("[)<]", css_escape)


def css(value: str, allowed: str = "") -> str:
    """Keep whole strings, URLs and brackets; escape whatever else could end or open something."""
    if "(" in value and re.search(CSS_CODE, unbroken(value), FLAGS):
        return "invalid"
    closers: list[str] = []

    def token(found: re.Match[str]) -> str:
        text = found[0]
        if len(text) > 1:
            return css_quoted(text) if text[0] in "\"'" else text
        if text in CLOSERS:
            closers.append(CLOSERS[text])
        elif closers and text == closers[-1]:
            closers.pop()
        elif text != allowed:
            return css_escape(found)
        return text

    return re.sub(CSS_TOKEN, token, value, flags=FLAGS) + "".join(reversed(closers))


ENCODERS: dict[str, Encoder] = {
    "html": replacing("[&<>\"']", reference),
    "unquoted": replacing("[\t\n\f\r \"&'<=>`]|^[!/]", reference),
    "comment": replacing(r"""[&<>"']|^[-!]|-(?=-|!?\Z)""", reference),
    "cdata": replacing(r"^(?=]?>)|(?<=]])(?=>)|(?<=])\Z", "]]><![CDATA["),
    "xml": replacing(r"[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd"),
    "tag-name": naming("a tag's name", TAG_NAME, ACTIVE_TAGS),
    "end-tag-name": naming("an end tag's name", TAG_NAME, RAW_TEXT_TAGS),
    "xml-tag-name": naming("a tag's name", XML_NAME),
    "attribute-name": naming("an attribute's name", f"(:?{XML_NAME})?", ACTIVE_ATTRIBUTES),
    "xml-attribute-name": naming("an attribute's name", f"({XML_NAME})?", "href|xmlns"),
    "name-part": naming("part of a name", f"[{NAME_CHARS}]*"),
    "url": url,
    "url-rest": url_rest,
    "url-list": url_list,
    "url-refresh": lambda value: url_list(value) if re.match(r"[\0- .0-9]*[;,]", value) else value,
    "url-part": replacing(r"[^-.0-9a-z_~]+", percent),
    "url-media": url_media,
    "url-line": lambda value: one_line(unbroken(value)),
    "url-inert": blocking(rf"""["'(,<=\\`]|%(2[278c]|3[cd]|5c|60)|{UNFINISHED}"""),
    # In code, though not in JSON, a plain __proto__ key would set the object's prototype.
    "js": lambda json: json.replace('"__proto__":', '["__proto__"]:'),
    "js-spaced": lambda json: " " + json if json.startswith("-") else json,
    "js-string": js_string,
    "js-strict": js_strict,
    "js-pattern": lambda value: js_strict(value) or "(?:)",
    "css": css,
    "css-declarations": lambda value: css(value, ";"),
    "css-string": replacing(f"[{CSS_STRING}]", css_escape),
    "css-url": replacing(r"""[\0- "'()<>\\\x7f]""", css_escape),
}

KEEPS_INTS = frozenset(
    "html unquoted cdata xml name-part url url-rest url-list url-refresh url-part url-line"
    " url-inert js js-string css css-declarations css-string css-url".split()
)
