"""The types that say where output lands, and the tables of names that decide it.

A `Place` is one state of a browser's tokenizer. A `Context` is the set of places that output may
have reached: one as a rule, more after branches that end differently or a value that may be empty.
Places forget all that cannot matter (most names, for one), so there are few and loops converge.

Text may be cut anywhere. A tail that means nothing until more is known, such as `</scr`, is kept
as `carry` and read again in front of the next text.
"""

from typing import NamedTuple

Escaper = tuple[str, ...]

# The states, each with a scrap of markup in which ^ marks the spot.
TEXT = "text"  # <p>^
TAG_NAME = "tag name"  # <di^
TAG = "tag"  # <div ^   <div id="a"^
NAME = "name"  # <div cla^
AFTER_NAME = "after name"  # <div class ^
BEFORE_VALUE = "before value"  # <div class=^
VALUE = "value"  # <div class="^   <div class=a^
BODY = "body"  # <script>^   <title>^
COMMENT = "comment"  # <!-- ^
CDATA = "CDATA"  # <![CDATA[^
DECLARATION = "declaration"  # <!DOCTYPE ^   and in HTML <?php ^
INSTRUCTION = "instruction"  # <?target ^   in XML
LOST = "lost"  # <${a}ript>^   also a mode of Code: no value is safe from here on
IN_TAG = (TAG_NAME, TAG, NAME, AFTER_NAME, BEFORE_VALUE)

# What stands for a name that is not kept. Each has a capital, which no kept name has.
OTHER = "Other"  # <div   data-id=   it means nothing special, whatever is added to it
END = "End"  # </div
CHECKED = "Checked"  # <${tag}   ${name}=   a value, which is checked to mean nothing special
UNKNOWN = "Unknown"  # o${name}=   it may mean anything
HANDLER = "Handler"  # onclick=

# `Place.foreign` in HTML counts the open <svg> and <math> elements, or is:
MAYBE = -1  # it takes a tree to tell, or branches disagree: do what is safe either way
# In XML it tells which names may belong to XHTML or SVG: 0 for none, or
PREFIXED, ALL = 1, 2


class Unsafe(Exception):
    """No escaping makes this safe. The message says what was found and what to write instead."""


class Code(NamedTuple):
    """A state of the language inside an attribute or element. Its module lists the modes."""

    language: str
    mode: str = ""
    carry: str = ""
    memory: str = ""
    inner: "Code | None" = None  # the URL in CSS, the script in a URL


class Place(NamedTuple):
    """A state of the markup."""

    xml: bool
    foreign: int = 0
    state: str = TEXT
    carry: str = ""
    tag: str = ""
    script: str = ""  # the language that a script's type attribute has named
    name: str = ""  # of the attribute
    opener: str = ""  # the quote that is open; in BODY, an open `<!--` or `<![CDATA[`
    inner: "Code | Place | None" = None  # a Place is the document inside srcdoc


class Context(NamedTuple):
    """Where the next character of output lands."""

    markup: str
    places: frozenset[Place]
    quoted: bool = False  # <a title=${x}^   we opened a quote, and have to close it


# Elements whose content is not markup. <noscript> is left out because it is markup when scripts
# are off, and what is safe in markup is safe in raw text too.
CODE_ELEMENTS = frozenset({"script", "style"})
TEXT_ELEMENTS = frozenset({"title", "textarea", "xmp", "iframe", "noembed", "noframes"})
FOREIGN_ROOTS = frozenset({"svg", "math"})
# Inside the first, and from any of the second, a browser is back in HTML (HTML 13.2.6.5).
INTEGRATION_POINTS = frozenset({"foreignobject", "desc", "mtext", "mi", "mo", "mn", "ms"})
BREAKOUTS = frozenset(
    """b big blockquote body br center code dd div dl dt em embed font h1 h2 h3 h4 h5 h6 head hr i
    img li listing menu meta nobr ol p pre ruby s small span strike strong sub sup table tt u ul
    var""".split()
)
# A value may not spell these names, since they change what the values after them mean.
ACTIVE_TAGS = CODE_ELEMENTS | FOREIGN_ROOTS | {"set", "animate"}

URL_ATTRIBUTES = "action background cite codebase formaction href longdesc manifest poster src"
ATTRIBUTES = {
    **dict.fromkeys([*URL_ATTRIBUTES.split(), "xlink:href", "xml:base"], "url"),
    **dict.fromkeys(["srcset", "imagesrcset", "ping"], "urls"),
    "style": "css",
    "srcdoc": "html",
    HANDLER: "js",
    UNKNOWN: LOST,
}
ELEMENT_ATTRIBUTES = {
    **{
        (tag, name): "urls"
        for tag in ("animate", "set")
        for name in ("from", "to", "by", "values", CHECKED)
    },
    ("object", "data"): "url",
    ("object", CHECKED): "url",
    (CHECKED, "data"): "url",
    ("meta", "content"): "refresh",
    ("script", "type"): "type",
}
NOT_HANDLERS = frozenset({"on", "once", "one", "online", "only"})
LIVE_NAMESPACES = ("www.w3.org/1999/xhtml", "www.w3.org/2000/svg", "www.w3.org/1998/math/mathml")

# With no namespace to go by, an XML element is taken for XHTML or SVG if it has such a name.
WEB_ELEMENTS = frozenset(
    """a abbr animate area article aside audio b base blockquote body button canvas circle code dd
    details dialog div dl dt ellipse em embed fieldset figure footer foreignObject form frame g h1
    h2 h3 h4 h5 h6 header hr html i iframe image img input label li line link main meta nav object
    ol option p path polygon polyline pre rect script section select set small source span strong
    style summary svg table tbody td text textarea th thead tr tspan u ul use video""".split()
)


def prefixes(*names: str) -> frozenset[str]:
    return frozenset(name[:end] for name in names for end in range(len(name) + 1))


KEPT_TAGS = prefixes(
    *CODE_ELEMENTS,
    *TEXT_ELEMENTS,
    *FOREIGN_ROOTS,
    *INTEGRATION_POINTS,
    *BREAKOUTS,
    *(tag for tag, _ in ELEMENT_ATTRIBUTES if tag.islower()),
    "html",
)
KEPT_NAMES = prefixes(
    *(name for name in ATTRIBUTES if name.islower()),
    *(name for _, name in ELEMENT_ATTRIBUTES if name.islower()),
    *NOT_HANDLERS,
    "xmlns",
)


def longer_name(name: str, more: str, kept: frozenset[str], xml: bool) -> str:
    """What is remembered of a name once `more` is added. Any XML prefix is kept as a bare colon."""
    if not more:
        return name
    if xml and ":" in more:
        if name == "xmlns:" or name + more.partition(":")[0] == "xmlns":
            return "xmlns:"
        name, more = ":", more.rpartition(":")[2]
    if name == CHECKED:
        return UNKNOWN if more[0].isalpha() or more[0] == ":" else OTHER
    if name in (OTHER, UNKNOWN, HANDLER, "xmlns:"):
        return name
    name += more.lower()
    if (name.removeprefix(":") if xml else name) in kept:
        return name
    return HANDLER if kept is KEPT_NAMES and name.startswith("on") else OTHER


def live_tag(place: Place) -> str:
    """The tag's name as a browser would act on it: in plain XML, no name means anything."""
    if not place.xml:
        return place.tag
    if place.tag.startswith(":"):
        return place.tag[1:] if place.foreign else OTHER
    return place.tag if place.foreign == ALL or place.tag in ("html", "svg") else OTHER


def attribute_language(place: Place) -> str:
    """The language of the attribute that `place` is in, or "" for plain text."""
    name, tag = place.name, live_tag(place)
    if place.xml:
        if name in ("xmlns", "xmlns:"):
            return name
        if name in ("href", ":href"):  # its namespace may be declared later in the tag
            return "url"
        if not place.foreign and tag == OTHER:
            return ""
    return ELEMENT_ATTRIBUTES.get((tag, name)) or ATTRIBUTES.get(name, "")


def script_language(media_type: str) -> str:
    """What a script of this type holds: "js", "json" or "text"."""
    essence = media_type.partition(";")[0].strip()
    if essence.endswith(("/json", "+json")) or essence in ("importmap", "speculationrules"):
        return "json"
    names = ("javascript", "ecmascript", "jscript", "livescript")
    return "js" if essence in ("", "module") or any(n in essence for n in names) else "text"
