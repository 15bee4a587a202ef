"""Choose the escaper for a value in one place, and say where the value leaves us.

An escaper reads from the inside out: the encoders of the innermost language first, then those of
each language round it, and last a final, which the output buffer applies. A value may be empty, so
it often leaves several places, the one that it found among them.
"""

from functools import cache

from talstream.program.context import url
from talstream.program.context.places import (
    AFTER_NAME,
    BEFORE_VALUE,
    BODY,
    CDATA,
    CHECKED,
    END,
    HANDLER,
    KEPT_NAMES,
    LOST,
    NAME,
    OTHER,
    TAG,
    TAG_NAME,
    TEXT,
    UNKNOWN,
    VALUE,
    Code,
    Escaper,
    Place,
    Unsafe,
    attribute_language,
    prefixes,
)
from talstream.program.context.scanner import (
    LANGUAGES,
    SETTINGS,
    advance,
    decodes_references,
    read_inner,
)

Landing = tuple[Escaper, list[Place]]

QUOTES = {'"': "double", "'": "single"}
# The elements that the "tag-name" encoder refuses, since they change what a value in them means.
ACTIVE_TAG_STARTS = prefixes("script", "style", "svg", "math", "set", "animate")


def land(place: Place) -> Landing:
    """The escaper for a value at this place, and each place that the value may leave."""
    if place.state == TEXT and not place.carry:
        return (final(place, "text"),), [place]
    if place.state == TEXT and place.carry in ("<", "</"):
        closing = END if place.carry == "</" else ""
        return ("tag-name", "raw"), [Place(*place[:2], TAG_NAME, tag=CHECKED, script=closing)]
    if place.state == TEXT and not place.carry.startswith("<!--"):
        raise Unsafe(f"a value follows {place.carry}; write &lt; for the <, or finish the markup")
    if place.state == TAG_NAME:
        return in_tag_name(place)
    if place.state in (TAG, NAME, AFTER_NAME):
        return in_name(place)
    if place.state == VALUE:
        return in_value(place)
    if place.state == BODY:
        return in_body(place)
    if place.state in (LOST, BEFORE_VALUE):
        raise Unsafe(
            "a value lands where the markup cannot be followed; write each tag's name as text or as"
            " one value, and put quotes round attribute values"
        )
    encoder = "cdata" if place.state == CDATA else "comment"
    escaper = ("xml", encoder, "raw") if place.xml else (encoder, "raw")
    return escaper, [place, advance(place, "x")]


def final(place: Place, name: str) -> str:
    return f"xml-{name}" if place.xml else name


def in_tag_name(place: Place) -> Landing:
    open_ended = place.tag.removeprefix(":") in ACTIVE_TAG_STARTS or place.tag in (CHECKED, UNKNOWN)
    if place.tag == ":":
        return ("tag-name", "raw"), [place._replace(tag=CHECKED)]
    if open_ended and place.script != END:
        raise Unsafe(
            "a value could finish this tag's name as script or style; put a space before the"
            " value, or make the whole name one value"
        )
    return ("name-part", "raw"), [place._replace(tag=OTHER)]


def in_name(place: Place) -> Landing:
    script = place.script or ("js" if place.tag.endswith("script") else "")  # it may be `type`
    named = place._replace(state=NAME, carry="", script=script)
    if place.state != NAME:
        after = [named._replace(name=CHECKED)]
        if place.state == AFTER_NAME and attribute_language(place):
            after.append(place)  # were the value empty, an `=` would belong to the name before
        return ("attribute-name", "raw"), after
    if place.name.startswith("on") or place.name == HANDLER:
        name = HANDLER
    elif place.name == CHECKED or place.name.removeprefix(":") in KEPT_NAMES:
        name = UNKNOWN
    else:
        name = place.name
    return ("name-part", "raw"), [named._replace(name=name)]


def in_value(place: Place) -> Landing:
    encoders, after = in_language(place)
    # After a name that turns out empty, a browser reads even a quoted value as more names.
    if not place.opener or place.name == CHECKED:
        return (*encoders, *("xml",) * place.xml, "unquoted", "raw"), after
    return (*encoders, final(place, QUOTES[place.opener])), after


def in_body(place: Place) -> Landing:
    if place.opener == "<script":
        raise Unsafe("a value follows <!-- and <script in a script; write \\x3C for their <")
    tag_start = "<" in place.carry
    if place.inner is None:
        if place.opener == "<![CDATA[":
            return ("xml", "cdata", "raw"), [place]
        if not tag_start:
            return (final(place, "text"),), [place]
        if place.carry not in ("<", "</"):
            raise Unsafe(f"a value follows {place.carry} in <{place.tag}>; write &lt; for the <")
        encoder = "unquoted" if place.carry == "<" else "tag-name"
        return (encoder, "raw"), [place._replace(carry=""), place][: 1 + (encoder == "unquoted")]
    encoders, after = in_language(place)
    if tag_start and place.tag == "style":
        raise Unsafe(f"a value follows {place.carry} in <style>; put a space between them")
    if tag_start and encoders == ("js-string",):
        encoders, after = ("js-strict",), [*after, place]
    if place.opener == "<![CDATA[":
        return (*encoders, "xml", "cdata", "raw"), after
    return (*encoders, final(place, "text") if decodes_references(place) else "raw"), after


def in_language(place: Place) -> Landing:
    """The encoders of the language inside an attribute or element."""
    if starts_reference(place):
        raise Unsafe(f"a value could finish the reference {place.carry}; write &amp; for the &")
    place = read_inner(place, place.carry, references=False)
    inner = place.inner
    if inner is None:
        return (), [place]
    if isinstance(inner, Place):
        (*encoders, last), documents = land(inner)
        escaper = (*encoders, *("html",) * (last != "raw"))
        return escaper, [place._replace(inner=document) for document in documents]
    if inner.language in SETTINGS:
        return (), [place._replace(inner=Code(inner.language, LOST))]
    if inner.language == LOST:
        raise Unsafe(
            "a value is in an attribute whose name may turn out to be a handler, a style or a URL;"
            " start the name with fixed text such as data-, or use a mapping of attributes"
        )
    if inner.mode == LOST and LANGUAGES[inner.language] is not url:
        raise Unsafe("a value lands in code that cannot be followed; put it in a variable first")
    escaper, codes = LANGUAGES[inner.language].at_value(inner)
    return escaper, [place._replace(inner=code) for code in codes]


def starts_reference(place: Place) -> bool:
    """Whether a value here could finish a character reference that changes the code round it."""
    inner = place.inner
    if not (place.carry.startswith("&") and decodes_references(place)):
        return False
    if isinstance(inner, Code) and LANGUAGES.get(inner.language) is url:
        if not url.scheme_matters(inner):
            return False
    return place.carry.startswith("&#") or place.carry[1:] in ascii_reference_starts()


@cache
def ascii_reference_starts() -> frozenset[str]:
    from html.entities import html5

    return prefixes(*(name for name, text in html5.items() if text.isascii()))
