"""Calls: macros, slots, blocks and includes, whose callee is known only at run time.

The callee is compiled for the context of the call. The caller cannot wait for that, so it goes on
from the places where a callee that closes what it opens may end, and `check_return` holds each
callee to them. Which part of a URL it ends in is followed while it runs (see passes/flow.py).
"""

from functools import lru_cache

from talstream.escaping.context import css, javascript, url
from talstream.escaping.context.descriptions import describe, region
from talstream.escaping.context.landing import may_turn_live, with_any_name
from talstream.escaping.context.languages import SETTINGS, after_code, decode, starts_reference
from talstream.escaping.context.names import ELEMENT_ATTRIBUTES
from talstream.escaping.context.namespaces import EXPOSED
from talstream.escaping.context.places import (
    ACTIVE_TAGS,
    BEFORE_VALUE,
    BODY,
    CHECKED,
    COMMENT,
    END,
    FIRST,
    IN_TAG,
    LIVE,
    LOST,
    OTHER,
    TEXT_ELEMENTS,
    UNKNOWN,
    VALUE,
    Code,
    Context,
    Document,
    Place,
    Unsafe,
)
from talstream.escaping.context.scanner import advance, flushed
from talstream.escaping.context.transitions import gather, prepare

TELLING_TAGS = ACTIVE_TAGS | TEXT_ELEMENTS | {tag for tag, _ in ELEMENT_ATTRIBUTES} | {UNKNOWN}
URL_PARTS = ("", url.OPEN, url.PATH, url.KEY, url.QUERY, url.FRAGMENT, *url.IN_DATA)


@lru_cache(maxsize=512)
def at_call(context: Context) -> tuple[str, Context, Context]:
    """For a call here: the text to write first, the callee's context, and the context after it."""
    prefix, inner = prepare(context)
    if any(map(half_written, inner.places)):
        raise Unsafe(
            "a call follows a < or an = with nothing between; write &lt; for the <, or put quotes"
            " round the attribute's value"
        )
    inner = inner._replace(called=bool(inner.places) and all(map(in_url, inner.places)))
    return prefix, inner, gather(inner, (end for place in inner.places for end in ends(place)))


@lru_cache(maxsize=512)
def check_return(inner: Context, end: Context) -> None:
    """Refuse a callee that started in `inner`, unless its caller can go on from `at_call`."""
    if (
        end.quoted != inner.quoted
        or any(map(half_written, end.places))
        or not outlines(end) <= outlines(inner)
    ):
        raise Unsafe(
            f"this is called in {describe(inner)} but ends in {describe(end)};"
            " close in it what it opens"
        )


def in_url(place: Place) -> bool:
    return isinstance(place.inner, Code) and place.inner.language == "url"


def url_modes(context: Context) -> set[str]:
    return {code.mode for each in context.places if isinstance(code := flushed(each).inner, Code)}


def part_of_url(context: Context) -> str:
    """As far as that is sure. Before a query, the parts are all one."""
    modes = url_modes(context)
    return modes.pop() if modes in ({url.KEY}, {url.QUERY}, {url.FRAGMENT}) else url.PATH


def may_be_query(context: Context) -> bool:
    return url_modes(context) <= {"", url.OPEN, url.PATH, url.KEY}


def parts_after(text: str) -> dict[str, str]:
    """The part of a URL that the text leads to, from each part that it leads out of."""
    text = "".join(decode(text))
    ends = {part: url.after_text(Code("url", part), text).mode for part in url.PARTS}
    return {part: end for part, end in ends.items() if end != part}


def half_written(place: Place) -> bool:
    return place.state == BEFORE_VALUE or (region(place) == "text" and bool(place.carry))


def ends(place: Place) -> list[Place]:
    """The places that a callee which starts at this one is taken to end in."""
    if place.state in IN_TAG:
        if place.tag.removeprefix(":") not in TELLING_TAGS:
            place = place._replace(
                tag=OTHER, script=place.script * (place.script in (END, EXPOSED))
            )
        return [with_any_name(place)]
    if place.name == FIRST or (place.state == COMMENT and place.inner is None):
        place = place._replace(name="")
    if place.state not in (VALUE, BODY) and place.inner is None:
        return [advance(place, "x") if place.carry else place]
    if "<" not in place.carry and not starts_reference(place):
        place = flushed(place)
    if place.inner is None:
        return [place._replace(script=EXPOSED) if may_turn_live(place) else place]
    inners = ends(place.inner) if isinstance(place.inner, Place) else code_ends(place.inner)
    return [place._replace(inner=inner) for inner in inners]


def code_ends(code: Code) -> list[Code]:
    language = code.language
    if language in SETTINGS or language == "refresh" or code.mode == LOST:
        return [Code(language, LOST)]
    if language in ("url", "urls"):
        return [Code(language, url.OPEN) if code.mode in ("", url.OPEN) else code]
    if language == "css" and code.inner:
        return [code._replace(inner=address) for address in code_ends(code.inner)]
    if language in ("trigger", "prefixed"):
        return [code._replace(inner=end) for end in code_ends(code.inner)] if code.inner else [code]
    if code.carry not in ("\\", "/", "*", "$"):  # the others cannot open or close anything
        code = after_code(Code(language) if code.mode == javascript.WHOLE else code, " ")
    if language == "css":
        return [Code("css") if code.mode == css.WHOLE else code._replace(memory="")]
    if code.mode in (*javascript.CODE_MODES, "//") and not code.carry:
        codes = [Code(language, mode, memory=code.memory) for mode in ("", javascript.OPERATOR)]
        return [*codes, after_code(codes[0], "//")]  # a file may end in a comment
    return [code]


def outlines(context: Context) -> set[Place]:
    """The ends of a context, less what a caller can do without knowing."""
    return {outline(end) for place in context.places for end in ends(place)}


def outline(place: Place) -> Place:
    inner = place.inner
    if place.script == EXPOSED:
        place = place._replace(script="")
    if place.state == COMMENT or (place.state == VALUE and not inner and place.name != CHECKED):
        place, inner = place._replace(name=""), None  # whatever it holds, no value can leave it
    elif isinstance(inner, Place):
        inner = outline(inner)
    elif inner:
        inner = code_outline(inner)
    # Of namespaces, all that matters is not to come out of a harmless one into a live one.
    document = place.document
    is_muted = document.default == OTHER and any(each.outer == LIVE for each in document.scopes)
    document = Document(document.xml, default=OTHER if is_muted else "")
    return place._replace(document=document, foreign=0, element="", inner=inner)


def code_outline(code: Code) -> Code:
    if code.language == "prefixed":
        return code_outline(code.inner) if code.inner else Code(code.language)
    if code.language in ("url", "urls") and code.mode in URL_PARTS:
        return Code(code.language, memory=code.memory)
    return code._replace(inner=code.inner and code_outline(code.inner))
