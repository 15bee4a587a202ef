# cython: boundscheck=False, wraparound=False
r"""The encoders: each makes a string safe in one language, before the buffer escapes it as markup.

The compiler picks them by name (see `talstream.escaping.context`). What follows a colon in a name
is an argument. An encoder looks for the few characters that could concern it, and gives a string
without them back untouched. They are mirrored in JavaScript, so each pattern has explicit classes:
no \w, no \s, no Unicode case.

>>> encoder("url")(" JavaScript:go()"), encoder("url-part")("r&d")
('about:invalid', 'r%26d')
"""

import re
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from talstream.errors import RenderError
from talstream.escaping.media import LOADS
from talstream.escaping.tables import ESCAPERS

COMPILED = not __file__.endswith((".py", ".pyc"))
ASCII = "".join(map(chr, range(128)))
CONTROLS = ASCII[:32]
ALPHANUMERIC = "".join(filter(str.isalnum, ASCII))


@cache
def pattern(source: str) -> re.Pattern[str]:
    """Most are never used, so each is compiled when it is first needed."""
    return re.compile(source, re.ASCII | re.IGNORECASE)


def all_but(kept: str) -> str:
    return "".join([char for char in ASCII if char not in kept])


class Encoder:
    """`function` is given each string that has one of the `marks`, or any string if there are none.

    It blocks a string by giving None, and then `instead` is written.
    """

    def __init__(self, function: Any, marks: str = "", instead: str = "about:invalid") -> None:
        self.function = function
        self.marks = bytes([char in marks for char in ASCII]) if marks else None
        self.instead = instead

    def apply(self, text: str) -> Any:
        marks = self.marks
        if marks is None:
            return self.function(text)
        for char in text:
            if char < "\x80" and marks[ord(char)]:
                return self.function(text)
        return text

    def encode(self, text: str) -> Any:
        """For callers that cannot reach the C method."""
        return self.apply(text)

    def __call__(self, text: str) -> str:
        encoded: str | None = self.apply(str.__str__(text))
        return self.instead if encoded is None else encoded


class Spelling(Encoder):
    """Replaces each of the `marks` as `function` spells it; if `wide`, all past ASCII too."""

    def __init__(self, function: Callable[[str], str], marks: str, wide: bool = False) -> None:
        Encoder.__init__(self, function, marks)
        self.spellings = [function(char) if char in marks else None for char in ASCII]
        self.wide = wide

    def apply(self, text: str) -> str:
        if COMPILED and is_ascii(text):  # type: ignore[name-defined]  # noqa: F821
            return respelled(text, self.spellings)  # type: ignore[name-defined, no-any-return]  # noqa: F821
        pieces = None
        size, start, at = len(text), 0, 0
        while at < size:
            char = text[at]
            end = at + 1
            if char < "\x80":
                spelled = self.spellings[ord(char)]
            elif self.wide:
                while end < size and text[end] >= "\x80":
                    end += 1
                spelled = self.function(text[at:end])
            else:
                spelled = None
            if spelled is not None:
                if pieces is None:
                    pieces = []
                if start < at:
                    pieces.append(text[start:at])
                pieces.append(spelled)
                start = end
            at = end
        if pieces is None:
            return text
        pieces.append(text[start:])
        return "".join(pieces)


def replacing(source: str, replacement: str, text: str) -> str:
    return pattern(source).sub(replacement, text)


# Markup

ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
NOT_IN_XML = r"[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]"
NAME_CHARS = r"\-.0-9a-z_\xb7\xc0-\xd6\xd8-\xf6\xf8-\u02ff\u0370-\u037d\u037f-\u1fff\u3001-\ud7ff"
XML_NAME = f"(?![-.0-9\xb7:])[:{NAME_CHARS}]+"
TAG_NAME = f"[a-z][:{NAME_CHARS}]*"
ACTIVE_TAGS = "script|style|svg|math|set|animate|plaintext"
RAW_TEXT_TAGS = "script|title|textarea|xmp|iframe|noembed|noframes"
ACTIVE_ATTRIBUTES = (
    "on(?!(ce|e|line|ly)?$)[^-]*|style|src(doc)?|(image)?srcset|(form)?action|href|ping|poster|cite"
    "|background|codebase|longdesc|manifest|base|xmlns"
)


def reference(char: str) -> str:
    return ENTITIES.get(char) or f"&#{ord(char)};"


HTML = Spelling(reference, "&<>\"'")
UNQUOTED = Spelling(reference, "\t\n\f\r \"&'<=>`")


def with_first_spelled(text: str, marks: str) -> str:
    return reference(text[0]) + text[1:] if text and text[0] in marks else text


def unquoted(text: str) -> str:
    return with_first_spelled(UNQUOTED.apply(text), "!/")


def without_dashes(text: str) -> str:
    return replacing(r"-(?=-|!?\Z)", "&#45;", text) if "-" in text else text


def comment(text: str) -> str:
    return with_first_spelled(without_dashes(HTML.apply(text)), "-!")


def conditional(text: str) -> str:
    """Markup in a comment, which it must not end, even with the help of the text round it."""
    text = replacing("(?:^|(?<=[-!]))>", "&gt;", without_dashes(text))
    return "&#33;" if text == "!" else text


def first_line(text: str) -> str:
    """A parser drops the line break that comes first in <pre> and <textarea>."""
    if text.startswith("\r\n"):
        return "\r\n" + text
    return text[0] + text if text.startswith(("\n", "\r")) else text


def misleading(text: str, what: str) -> RenderError:
    return RenderError(
        f"{text[:60]!r} as {what} would change how the values after it are read;"
        " write it in the template, under a condition"
    )


def name_check(what: str, valid: str, active: str, text: str) -> str:
    if not pattern(valid).fullmatch(text):
        raise RenderError(f"{text[:60]!r} cannot be {what}")
    if pattern(active).fullmatch(text):
        raise misleading(text, what)
    return text


def naming(what: str, valid: str, active: str = "(?!)") -> Encoder:
    """An encoder that changes nothing, but refuses what is no name, or a name that runs code."""
    return Encoder(partial(name_check, what, valid, f"xmlns:.*|(.*:)?({active})"))


def unlike(source: str, text: str) -> str:
    if pattern(source).fullmatch(text):
        raise misleading(text, "part of a name")
    return text


# URLs

# What a browser skips before a URL, or a filter such as Ibis's `trim` may strip after the check.
BLANK = "\\0- \x85\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000\ufeff"
ENDINGS = "|".join(sorted({s[at:] for s in ("javascript", "vbscript", "ata") for at in range(11)}))
# A percent sign and whatever a later value could finish as a line break or as ASCII.
UNFINISHED = "%[0-7e]?$|%e2(%80(%a?)?|%8?)?$"
LINE_BREAKS = rf"%0[ad]|%e2%80%a[89]|[\u2028\u2029]|{UNFINISHED}"
NOT_INERT = rf"""["'(,<=\\`]|%(2[278c]|3[cd]|5c|60)|{UNFINISHED}"""
UNRESERVED = ALPHANUMERIC + "-._~"


def runs_code(loader: str) -> str:
    return f"((java|vb)script:|data:(?!({LOADS[loader]})[;,]))"


def unbroken(text: str) -> str:
    """As a browser's URL parser reads it."""
    return text.replace("\t", "").replace("\n", "").replace("\r", "")


def blocking(source: str, text: str) -> str | None:
    return None if pattern(source).search(unbroken(text)) else text


class Scheme(Encoder):
    """Blocks a URL whose start matches. Only one that begins with one of the `marks` can."""

    def __init__(self, source: str, marks: str) -> None:
        Encoder.__init__(self, None, marks + marks.upper() + CONTROLS + " ")
        self.source = f"[{BLANK}]*{source}"

    def apply(self, text: str) -> Any:
        if not text:
            return text
        first, marks = text[0], self.marks
        if (first < "\x80" and marks and not marks[ord(first)]) or ":" not in text:
            return text
        return None if pattern(self.source).match(unbroken(text)) else text


def url_list(loader: str) -> Encoder:
    return Encoder(partial(blocking, f"(^|[{BLANK},;='\"(]){runs_code(loader)}"), ":")


def url_refresh(text: str) -> Any:
    return encoder("url-list").encode(text) if pattern(r"[\0- .0-9]*[;,]").match(text) else text


def url_media(types: str, text: str) -> str | None:
    """The media type of a data: URL, or either half of it."""
    whole = pattern(types).fullmatch
    for major in ("", "image/", "text/", "application/", "font/", "audio/"):
        if whole(major + text) or text.lower() + "/" == major:
            return text
    return None


def percent(text: str) -> str:
    try:
        encoded = text.encode()
    except UnicodeEncodeError:
        encoded = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace").encode()
    return "%" + encoded.hex("%").upper()


def percent_once(others: Spelling, text: str) -> str:
    """Percent-encode a string that may have been so already."""
    text = others.encode(text)
    return replacing("%(?![0-9a-f]{2})", "%25", text) if "%" in text else text


def keeping(kept: str) -> Encoder:
    return Encoder(partial(percent_once, Spelling(percent, all_but(UNRESERVED + "%" + kept), True)))


def url_encoded(text: str) -> Any:
    """From a function called `urlencode`, which may have made one value or a whole query."""
    return encoder("url-part" if "=" in text else "url-quoted").encode(text)


def url_line(text: str) -> str:
    return replacing(LINE_BREAKS, "%20", unbroken(text))


# JavaScript

JS_ESCAPES = {"\\": "\\\\", "\n": "\\n", "\r": "\\r", "\t": "\\t"}


def code_units(text: str) -> str:
    return "\\u" + text.encode("utf-16-be", "surrogatepass").hex(" ", 2).replace(" ", "\\u")


def js_escape(text: str) -> str:
    return JS_ESCAPES.get(text) or code_units(text)


# Both give ASCII: a script cannot read the references that stand for what an encoding lacks.
JS_STRING = Spelling(js_escape, CONTROLS + "\"&'<>\\`\x7f", True)
JS_STRICT = Spelling(js_escape, all_but(ALPHANUMERIC + "_"), True)
JS_FILTER = Spelling(js_escape, " ,[]")


def js_string(text: str) -> str:
    text = JS_STRING.apply(text)
    if "$" in text:
        text = text.replace("${", "\\u0024{")
        if text.endswith("$"):
            text = text[: len(text) - 1] + "\\u0024"
    return "\\u007b" + text[1:] if text and text[0] == "{" else text


def js_strict(text: str) -> str:
    text = JS_STRICT.apply(text)
    return code_units(text[0]) + text[1:] if text and text[0].isalpha() else text


def js_name(text: str) -> str:
    if not ("_" + text.replace("$", "_")).isidentifier():
        raise RenderError(
            f"{text[:60]!r} cannot be the rest of a name in a script;"
            " if it is meant as a value, put a space or an operator before it"
        )
    return text


def js_filter(json: str) -> str:
    """JSON in an event filter of htmx's, whose strings must not seem to end it."""
    pieces = pattern(r'("(?:[^"\\]|\\[^ ,[\]])*")').split(json)
    pieces[1::2] = [JS_FILTER.encode(piece) for piece in pieces[1::2]]
    return "".join(pieces)


def no_prefix(start: str, text: str) -> str:
    """htmx runs what starts with `js:`, but not what starts with a space."""
    whole = start + text
    for prefix in ("js:", "javascript:"):
        if text and (whole.startswith(prefix) or prefix.startswith(whole)):
            return " " + text
    return text


# CSS

CSS_URL = r"""url\([^\0- "'()*<[\\\]{}]*\)"""
CSS_STRING = r""""(?:[^\0-\x1f"\\]|\\[0-9a-f])*"|'(?:[^\0-\x1f'\\]|\\[0-9a-f])*'"""
CSS_CODE = f"expression\\(|\\([\\0- '\"]*{runs_code('style')}"
CSS_MARKS = "\0\"'();<@[\\]{}*/"


def css_escape(char: str) -> str:
    return f"\\{ord(char):x} "


# In a malformed url(), quotes make no string, and the first bracket would end it.
CSS_QUOTED = Spelling(css_escape, ")<")


def css(allowed: str, text: str) -> str | None:
    """Keep whole strings, URLs and brackets; escape whatever else could end or open something."""
    if "(" in text and pattern(CSS_CODE).search(unbroken(text)):
        return None
    pieces, closers = [], ""
    size, start, at = len(text), 0, 0
    while at < size:
        char = text[at]
        end, spelled = at + 1, None
        if char == "(":
            whole = at >= 3 and text[at - 1] in "lL" and pattern(CSS_URL).match(text, at - 3)
            if whole:
                end = whole.end()
            else:
                closers = ")" + closers
        elif char == "[":
            closers = "]" + closers
        elif closers and char == closers[0]:
            closers = closers[1:]
        elif char in "\"'" and (whole := pattern(CSS_STRING).match(text, at)):
            end, spelled = whole.end(), CSS_QUOTED.apply(whole[0])
        elif (
            (char in "\0\"');<@\\]{}" and char not in allowed)
            or (char == "*" and (at == 0 or text[at - 1] == "/"))
            or (char == "/" and end == size)
        ):
            spelled = css_escape(char)
        if spelled is not None:
            pieces += [text[start:at], spelled]
            start = end
        at = end
    return "".join([*pieces, text[start:], closers])


# What is trusted

SCRIPT_MARKS = r"<(?=!--|script[\t\n\f\r />])"
END_TAG = "<(?=/script|/style)"
UNFINISHED_TAG = r"<(!-?|/?(s(c(r(i(pt?)?)?)?|t(y(le?)?)?)?)?)\Z"
REST_OF_TAG = r"!--|/(script|style)|script[\t\n\f\r />]"


def raw_text(is_script: bool, text: str) -> str:
    r"""Code in <script> or <style>. Where `</script` can stand, `<\/script` means the same."""
    if "<" in text:
        text = "<\\".join(pattern(END_TAG).split(text))
        if is_script:
            text = "\\u003c".join(pattern(SCRIPT_MARKS).split(text))
        if pattern(UNFINISHED_TAG).search(text):
            text += " "
    return " " + text if pattern(REST_OF_TAG).match(text) else text


# Each makes its encoder, given the argument if the name has one.
ENCODERS: dict[str, Any] = {
    "html": lambda: HTML,
    "text": lambda: Spelling(ESCAPERS["text"], "&<>"),
    "double": lambda: Spelling(ESCAPERS["double"], '&<>"'),
    "single": lambda: Spelling(ESCAPERS["single"], "&<>'"),
    "unquoted": lambda: Encoder(unquoted),
    "comment": lambda: Encoder(comment, "&<>\"'-!"),
    "conditional": lambda: Encoder(conditional, "->!"),
    "xml-conditional": lambda: Encoder(lambda text: with_first_spelled(conditional(text), "-")),
    "first-line": lambda: Encoder(first_line),
    "cdata": lambda: Encoder(
        partial(replacing, r"^(?=]?>)|(?<=]])(?=>)|(?<=])\Z", "]]><![CDATA["), "]>"
    ),
    "xml": lambda: Encoder(partial(replacing, NOT_IN_XML, "\ufffd")),
    "tag-name": lambda: naming("a tag's name", TAG_NAME, ACTIVE_TAGS),
    "end-tag-name": lambda: naming("an end tag's name", TAG_NAME, RAW_TEXT_TAGS),
    "xml-tag-name": lambda: naming("a tag's name", XML_NAME),
    "attribute-name": lambda: naming("an attribute's name", f"(:?{XML_NAME})?", ACTIVE_ATTRIBUTES),
    "xml-attribute-name": lambda: naming("an attribute's name", f"({XML_NAME})?", "href|xmlns"),
    "name-part": lambda: naming("part of a name", f"[{NAME_CHARS}]*"),
    "unlike": lambda source="(?!)": Encoder(partial(unlike, source)),
    "url": lambda loader="": Scheme(runs_code(loader), "jvd"),
    # A value that may finish a scheme which earlier text or values began.
    "url-rest": lambda loader="": Scheme(f"(({ENDINGS}):|{runs_code(loader)})", "javbscriptd:"),
    "url-list": lambda loader="": url_list(loader),
    "url-refresh": lambda: Encoder(url_refresh, ":"),
    "url-media": lambda loader="": Encoder(
        partial(url_media, f"({LOADS[loader]})(; ?[-0-9a-z]+=[-.0-9a-z]+)*"), "", "invalid"
    ),
    "url-part": lambda: Spelling(percent, all_but(UNRESERVED), True),
    "url-quoted": lambda: keeping("+"),
    "url-encoded": lambda: Encoder(url_encoded),
    "url-data": lambda: keeping(""),
    "url-base64": lambda: keeping("+/="),
    "url-line": lambda: Encoder(url_line),
    "url-inert": lambda: Encoder(partial(blocking, NOT_INERT), "\"'(,<=\\`%"),
    # In code, though not in JSON, a plain __proto__ key would set the object's prototype.
    "js": lambda: Encoder(lambda json: json.replace('"__proto__":', '["__proto__"]:'), "_"),
    "js-spaced": lambda: Encoder(lambda json: " " + json if json.startswith("-") else json),
    "js-name": lambda: Encoder(js_name),
    "js-string": lambda: Encoder(js_string),
    "js-strict": lambda: Encoder(js_strict),
    "js-pattern": lambda: Encoder(lambda text: js_strict(text) or "(?:)"),
    "js-filter": lambda: Encoder(js_filter),
    "no-prefix": lambda start="": Encoder(partial(no_prefix, start)),
    "js-trigger": lambda: Encoder(lambda text: None, "[\"'/", "invalid"),
    "css": lambda: Encoder(partial(css, ""), CSS_MARKS, "invalid"),
    "css-declarations": lambda: Encoder(partial(css, ";"), CSS_MARKS, "invalid"),
    "css-string": lambda: Spelling(css_escape, CONTROLS + "\"&'()*;<>\\{}\x7f"),
    "css-url": lambda: Spelling(css_escape, CONTROLS + " \"'()<>\\\x7f"),
    "script-text": lambda: Encoder(partial(raw_text, True)),
    "style-text": lambda: Encoder(partial(raw_text, False)),
}

KEEPS_INTS = frozenset(
    "html text double single unquoted first-line conditional cdata xml name-part url url-rest"
    " url-list url-refresh url-part url-quoted url-encoded url-data url-base64 url-line url-inert"
    " js js-string js-trigger js-filter no-prefix css css-declarations css-string css-url".split()
)


@cache
def encoder(name: str) -> Encoder:
    family, *argument = name.split(":", 1)
    made: Encoder = ENCODERS[family](*argument)
    return made
