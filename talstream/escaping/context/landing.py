"""Choose the escaper for a value in one place, and say where the value leaves us.

An escaper reads from the inside out: the encoders of the innermost language first, then those of
each language round it, and last a final, which the output buffer applies. A value may be empty, so
it often leaves several places, the one that it found among them.
"""

from contextlib import suppress
from typing import cast

from talstream.escaping.context import url
from talstream.escaping.context.attributes import prefixes
from talstream.escaping.context.languages import (
    LANGUAGES,
    SETTINGS,
    decodes_references,
    starts_reference,
)
from talstream.escaping.context.names import (
    KEPT_NAMES,
    attribute_language,
    attribute_shape,
    loader,
    web_language,
)
from talstream.escaping.context.namespaces import EXPOSED, is_live
from talstream.escaping.context.places import (
    ACTIVE_TAGS,
    AFTER_NAME,
    ANY,
    BEFORE_VALUE,
    BODY,
    CDATA,
    CHECKED,
    END,
    FIRST,
    HANDLER,
    LOST,
    NAME,
    OTHER,
    PREFIX,
    TAG,
    TAG_NAME,
    TEXT,
    UNKNOWN,
    VALUE,
    Code,
    Escaper,
    Place,
    Unsafe,
)
from talstream.escaping.context.scanner import advance, flushed, open_value
from talstream.program.operands import IN_QUOTE

Landing = tuple[Escaper, list[Place]]

ACTIVE_TAG_STARTS = prefixes(*ACTIVE_TAGS) | {CHECKED, UNKNOWN}


def land(place: Place) -> Landing:
    """The escaper for a value at this place, and each place that the value may leave."""
    if place.name == FIRST:
        return ("markup", "first-line", "text"), [place._replace(name="")]
    if place.state == TEXT and not place.carry:
        return (final(place, "text"),), [place]
    if place.state == TEXT and place.carry in ("<", "</"):
        closing = END if place.carry == "</" else ""
        return in_tag_name(place._replace(state=TAG_NAME, carry="", script=closing))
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
    if isinstance(place.inner, Place):
        with suppress(Unsafe):  # to every browser it is a comment, and can be escaped as one
            return in_conditional(place)
    return in_section(place)


def in_section(place: Place) -> Landing:
    encoder = "cdata" if place.state == CDATA else "comment"
    escaper = ("xml", encoder, "raw") if place.xml else (encoder, "raw")
    return escaper, [place, advance(place, "x")]


def final(place: Place, name: str) -> str:
    return f"xml-{name}" if place.xml else name


def in_conditional(place: Place) -> Landing:
    within = flushed(place)
    inner = within.inner
    assert isinstance(inner, Place)
    escaper, documents = land(open_value(inner, "") if inner.state == BEFORE_VALUE else inner)
    *encoders, last = ("markup", *escaper) if escaper == ("text",) else escaper
    guards = ("xml", "xml-conditional") if place.xml else ("conditional",)
    after = [within._replace(inner=document) for document in documents]
    after += [place] if place.carry else []
    return (*encoders, "inner" if last == "raw" else last, *guards, "raw"), after


def in_tag_name(place: Place) -> Landing:
    if place.xml and not place.element.endswith(ANY):
        place = place._replace(element=place.element + ANY)
    live = is_live(place)
    if place.tag in ("", ":"):
        return ("tag-name" if live else "xml-tag-name", "raw"), [place._replace(tag=CHECKED)]
    if place.tag.removeprefix(":") in ACTIVE_TAG_STARTS and place.script != END and live:
        raise Unsafe(
            "a value could finish this tag's name as script or style; put a space before the"
            " value, or make the whole name one value"
        )
    return ("name-part", "raw"), [place._replace(tag=OTHER)]


def with_any_name(place: Place) -> Place:
    """The place in an attribute's name of which nothing is known: it may be a script's `type`."""
    script = place.script or ("js" if place.tag.removeprefix(":") == "script" else "")
    return place._replace(state=NAME, carry="", name=UNKNOWN, script=script)


def in_name(place: Place) -> Landing:
    named, types = with_any_name(place), place.document.types
    if place.state != NAME:
        after = [named._replace(name=CHECKED)]
        if place.state == AFTER_NAME and attribute_language(place):
            after.append(place)  # were the value empty, an `=` would belong to the name before
        check = "attribute-name" if is_live(place) else "xml-attribute-name"
        return (check, *types.refusing(""), "raw"), after
    name, refusing = place.name, cast(Escaper, ())
    if name.startswith("on") and "-" not in name:
        name = HANDLER
    elif name.endswith(CHECKED) or name.removeprefix(PREFIX) in KEPT_NAMES:
        name = UNKNOWN
    elif name.startswith("xmlns:"):
        name = "xmlns:" + ANY
    elif refusing := types.refusing(name):
        name += CHECKED
    return ("name-part", *refusing, "raw"), [named._replace(name=name)]


def in_value(place: Place) -> Landing:
    encoders, after = in_language(place)
    if place.inner is None:
        encoders = attribute_shape(place)
        if may_turn_live(place):
            after = [each._replace(script=EXPOSED) for each in after]
    # After a name that turns out empty, a browser reads even a quoted value as more names.
    if not place.opener or (place.name == CHECKED and not place.xml):
        return (*encoders, *("xml",) * place.xml, "unquoted", "raw"), after
    return (*encoders, final(place, IN_QUOTE[place.opener])), after


def may_turn_live(place: Place) -> bool:
    """Whether an xmlns later in the tag could make code of this attribute."""
    language = place.xml and web_language(place.tag.removeprefix(":"), place.name)
    return bool(language) and language not in SETTINGS and place.name != UNKNOWN


def in_body(place: Place) -> Landing:
    if place.opener == "<script":
        raise Unsafe("a value follows <!-- and <script in a script; write \\x3C for their <")
    tag_start = "<" in place.carry
    if place.inner is None:
        if not tag_start:
            return ("markup", "html", "raw") if place.script == "html" else ("text",), [place]
        if place.carry == "<":
            return ("unquoted", "raw"), [place, flushed(place)]
        if place.carry == "</":
            return ("end-tag-name", "raw"), [flushed(place)]
        raise Unsafe(f"a value follows {place.carry} in <{place.tag}>; write &lt; for the <")
    encoders, after = in_language(place)
    if tag_start and (place.tag == "style" or decodes_references(place) or "js-name" in encoders):
        raise Unsafe(f"a value follows {place.carry} in <{place.tag}>; put a space between them")
    if tag_start and encoders == ("js-string",):
        encoders, after = ("js-strict",), [*after, place]
    if place.opener == "<![CDATA[":
        return (*encoders, "xml", "cdata", "raw"), after
    return (*encoders, final(place, "text") if decodes_references(place) else "raw"), after


def in_language(place: Place) -> Landing:
    """The encoders of the language inside an attribute or element."""
    if starts_reference(place):
        raise Unsafe(f"a value could finish the reference {place.carry}; write &amp; for the &")
    place = flushed(place)
    inner = place.inner
    if inner is None:
        return (), [place]
    if isinstance(inner, Place):
        (*encoders, last), documents = land(inner)
        escaper = (*[e for e in encoders if e != "markup"], "inner" if last == "raw" else "html")
        return escaper, [place._replace(inner=document) for document in documents]
    if inner.language in SETTINGS:
        return (), [place._replace(inner=Code(inner.language, LOST))]
    if inner.language == LOST:
        raise Unsafe(
            "a value is in an attribute whose name may turn out to be a handler, a style or a URL;"
            " start the name with fixed text such as data-, or use a mapping of attributes"
        )
    if inner.mode == LOST:
        raise Unsafe(
            "a value lands in code that cannot be followed, such as a script with an unclosed"
            " string, a tag in an SVG script, a vbscript: URL or a srcdoc inside another;"
            " pass it in a data- attribute"
        )
    language = LANGUAGES[inner.language]
    escaper, codes = (
        url.at_value(inner, loader(place)) if language is url else language.at_value(inner)
    )
    return escaper, [place._replace(inner=code) for code in codes]
