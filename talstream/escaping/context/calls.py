"""Calls: macros, slots, blocks and includes, whose callee is known only at run time.

The callee is compiled for the context of the call. The caller cannot wait for that, so it goes on
from the places where a callee that closes what it opens may end, and `check_return` holds each
callee to them. In a URL a callee counts as one value.
"""

from functools import lru_cache

from talstream.escaping.context import css, javascript, url
from talstream.escaping.context.descriptions import describe, region
from talstream.escaping.context.landing import with_any_name
from talstream.escaping.context.languages import SETTINGS, after_code, starts_reference
from talstream.escaping.context.places import (
    ACTIVE_TAGS,
    BEFORE_VALUE,
    BODY,
    ELEMENT_ATTRIBUTES,
    IN_TAG,
    LOST,
    OTHER,
    TEXT_ELEMENTS,
    UNKNOWN,
    VALUE,
    Code,
    Context,
    Place,
    Unsafe,
)
from talstream.escaping.context.scanner import advance, flushed
from talstream.escaping.context.transitions import gather, prepare

TELLING_TAGS = ACTIVE_TAGS | TEXT_ELEMENTS | {tag for tag, _ in ELEMENT_ATTRIBUTES} | {UNKNOWN}
URL_PARTS = ("", url.OPEN, url.PATH, url.KEY, url.QUERY, url.FRAGMENT)


@lru_cache(maxsize=512)
def at_call(context: Context) -> tuple[str, Context, Context]:
    """For a call here: the text to write first, the callee's context, and the context after it."""
    prefix, inner = prepare(context)
    if any(map(half_written, inner.places)):
        raise Unsafe(
            "a call follows a < or an = with nothing between; write &lt; for the <, or put quotes"
            " round the attribute's value"
        )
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


def half_written(place: Place) -> bool:
    return place.state == BEFORE_VALUE or (region(place) == "text" and bool(place.carry))


def ends(place: Place) -> list[Place]:
    """The places that a callee which starts at this one is taken to end in."""
    if place.state in IN_TAG:
        tag = place.tag if place.tag.removeprefix(":") in TELLING_TAGS else OTHER
        return [with_any_name(place._replace(tag=tag))]
    if place.state not in (VALUE, BODY):
        return [advance(place, "x") if place.carry else place]
    if "<" not in place.carry and not starts_reference(place):
        place = flushed(place)
    if place.inner is None:
        return [place]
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
    if code.carry not in ("\\", "/", "*", "$"):  # the others cannot open or close anything
        code = after_code(code, " ")
    if language == "css":
        return [Code("css") if code.mode == css.WHOLE else code]
    if code.mode in (*javascript.CODE_MODES, "//") and not code.carry:
        codes = [Code(language, mode, memory=code.memory) for mode in ("", javascript.OPERATOR)]
        return [*codes, after_code(codes[0], "//")]  # a file may end in a comment
    return [code]


def outlines(context: Context) -> set[Place]:
    """The ends of a context, less what a caller can do without knowing."""
    return {outline(end) for place in context.places for end in ends(place)}


def outline(place: Place) -> Place:
    inner = place.inner
    if isinstance(inner, Place):
        inner = outline(inner)
    elif inner:
        inner = code_outline(inner)
    return place._replace(foreign=0, inner=inner)


def code_outline(code: Code) -> Code:
    if code.language in ("url", "urls") and code.mode in URL_PARTS:
        return Code(code.language, memory=code.memory)
    return code._replace(inner=code.inner and code_outline(code.inner))
