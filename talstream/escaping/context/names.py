"""What is remembered of the name of a tag or an attribute, and what that name means."""

from talstream.escaping.context.attributes import SHAPES, matching, prefixes
from talstream.escaping.context.namespaces import ROOTS, is_live, live_tag
from talstream.escaping.context.places import (
    ANY,
    BREAKOUTS,
    CHECKED,
    CODE_ELEMENTS,
    FIRST_LINE_ELEMENTS,
    FOREIGN_ROOTS,
    HANDLER,
    INTEGRATION_POINTS,
    LOST,
    OTHER,
    PREFIX,
    TEXT_ELEMENTS,
    UNKNOWN,
    Document,
    Place,
)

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

# What will load a URL, by tag and attribute; media.py says what each may load.
LOADERS = {
    **{(tag, "src"): "image" for tag in ("img", "image", "input")},
    **{(tag, "href"): "image" for tag in ("image", "feimage", "link")},
    **{(tag, "background"): "image" for tag in ("body", "table", "td", "th")},
    ("video", "poster"): "image",
    ("img", "srcset"): "image",
    ("source", "srcset"): "image",
    ("link", "imagesrcset"): "image",
    **{(tag, "src"): "player" for tag in ("audio", "video", "source")},
    **{(tag, "href"): "link" for tag in ("a", "area")},
    ("track", "src"): "track",
}

# With no namespace to go by, an XML element is taken for XHTML or SVG if it has such a name.
WEB_ELEMENTS = frozenset(
    """a abbr animate area article aside audio b base blockquote body button canvas circle code dd
    details dialog div dl dt ellipse em embed fieldset figure footer foreignObject form frame g h1
    h2 h3 h4 h5 h6 header hr html i iframe image img input label li line link main meta nav object
    ol option p path polygon polyline pre rect script section select set small source span strong
    style summary svg table tbody td text textarea th thead tr tspan u ul use video""".split()
)

KEPT_TAGS = prefixes(
    *CODE_ELEMENTS,
    *TEXT_ELEMENTS,
    *FIRST_LINE_ELEMENTS,
    *FOREIGN_ROOTS,
    *INTEGRATION_POINTS,
    *BREAKOUTS,
    *(tag for tag, _ in [*ELEMENT_ATTRIBUTES, *LOADERS] if tag.islower()),
    "html",
)
KEPT_NAMES = prefixes(
    *(name for name in ATTRIBUTES if name.islower()),
    *(name for _, name in ELEMENT_ATTRIBUTES if name.islower()),
    *NOT_HANDLERS,
    "xmlns",
)
LONGEST_NAME = 80


def after_checked(more: str) -> str:
    return UNKNOWN if more[0].isalpha() or more[0] == ":" else OTHER


def longer_tag(tag: str, more: str, xml: bool) -> str:
    """What is remembered of a name once `more` is added. Any XML prefix is kept as a bare colon."""
    if xml and ":" in more:
        tag, more = ":", more.rpartition(":")[2]
    if not more or tag in (OTHER, UNKNOWN):
        return tag
    if tag == CHECKED:
        return after_checked(more)
    tag += more.lower()
    return tag if (tag.removeprefix(":") if xml else tag) in KEPT_TAGS else OTHER


def longer_whole(name: str, more: str) -> str:
    """The same for a name that is kept whole, as long as it is short and no value is in it."""
    if ANY in name:
        return ANY + ":" if ":" in more else name
    return name + more if len(name + more) < LONGEST_NAME else ANY


def longer_name(name: str, more: str, document: Document) -> str:
    """The same for an attribute."""
    if not more:
        return name
    more, types = more.lower(), document.types
    if name.endswith(CHECKED):
        start = name.removesuffix(CHECKED)
        if types.could_end(start, more):
            return UNKNOWN
        name = types.remembered(start + "*") or OTHER if start else after_checked(more)
    elif name == HANDLER:
        name = OTHER if "-" in more else name
    elif name.startswith(PREFIX):
        name = name + more if name.removeprefix(PREFIX) + more in KEPT_NAMES else OTHER
    elif name not in (OTHER, UNKNOWN):
        name += more
        if document.xml and name.startswith("xmlns:"):
            return "xmlns:" + longer_whole("", name.removeprefix("xmlns:"))
        if name in KEPT_NAMES and not (document.xml and ":" in name):
            return name
        if kept := types.remembered(name):
            return kept
        more, name = name, HANDLER if name.startswith("on") and "-" not in name else OTHER
    if document.xml and ":" in more:
        return longer_name(PREFIX, more.rpartition(":")[2], document)
    return name


def attribute_language(place: Place) -> str:
    """The language of the attribute that `place` is in, or "" for plain text."""
    name, document = place.name, place.document
    if document.xml:
        if name == "xmlns" or name.startswith("xmlns:"):
            return "xmlns"
        if name in ("href", PREFIX + "href"):  # its namespace may be declared later in the tag
            return "url"
        if not is_live(place) and place.tag not in ROOTS:
            return document.types.language(name)
    return web_language(place.tag.removeprefix(":"), name) or document.types.language(name)


def web_language(tag: str, name: str) -> str:
    if name == "rel" and tag == "link":
        return "rel"
    return ELEMENT_ATTRIBUTES.get((tag, name)) or ATTRIBUTES.get(name, "")


def attribute_shape(place: Place) -> tuple[str, ...]:
    """The stage for a list or mapping, in an attribute that has no language."""
    shape = SHAPES.get(matching(SHAPES, place.name))
    return (shape,) if shape and is_live(place) else ()


def loader(place: Place) -> str:
    """What will load the URL in this attribute."""
    tag, name = live_tag(place), place.name.rpartition(":")[2]
    if tag == "script":
        return tag
    if (tag, name) == ("link", "href") and place.script:  # `rel` came first
        return "" if place.script == OTHER else place.script
    return LOADERS.get((tag, name), "")


def link_loader(rel: str) -> str:
    return "image" if "icon" in rel else "style" if "preload" in rel else OTHER


def script_language(media_type: str) -> str:
    """What a script of this type holds: "js", "json", "html" or "text"."""
    essence = media_type.partition(";")[0].strip()
    if essence.endswith(("/json", "+json")) or essence in ("importmap", "speculationrules"):
        return "json"
    names = ("javascript", "ecmascript", "jscript", "livescript")
    if essence in ("", "module") or any(name in essence for name in names):
        return "js"
    kinds = ("html", "template", "tmpl", "tpl", "handlebars", "mustache", "jsrender", "ractive")
    return "html" if any(kind in essence for kind in kinds) else "text"
