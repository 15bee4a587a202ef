"""Contexts in words, for messages and listings."""

from talstream.escaping.context import url
from talstream.escaping.context.places import (
    BODY,
    CDATA,
    COMMENT,
    DECLARATION,
    IN_TAG,
    INSTRUCTION,
    LOST,
    TEXT,
    VALUE,
    Context,
    Place,
)

STATE_NAMES = {
    **dict.fromkeys(IN_TAG, "a tag"),
    TEXT: "text",
    COMMENT: "a comment",
    CDATA: "a CDATA section",
    DECLARATION: "a declaration",
    INSTRUCTION: "a processing instruction",
    LOST: "an element of unknown name",
}
CODE_NAMES = {
    **dict.fromkeys("'\"", "a string"),
    **dict.fromkeys("/[", "a regular expression"),
    **dict.fromkeys(["//", "/*"], "a comment"),
    "`": "a template literal",
    "(": "a URL",
    url.PATH: "the path",
    url.KEY: "the query",
    url.QUERY: "a query value",
}
LANGUAGE_NAMES = {"js": "JavaScript", "json": "JSON", "css": "CSS", "url": "a URL", "urls": "URLs"}


def region(place: Place) -> str:
    """The piece of markup that a place is in. Paths can only meet within one."""
    if place.state == VALUE:
        return f"a {place.opener}quoted{place.opener} attribute" if place.opener else "a tag"
    if place.state == TEXT and place.carry.startswith("<!--"):
        return "a comment"
    return f"<{place.tag}>" if place.state == BODY else STATE_NAMES[place.state]


def describe(context: Context) -> str:
    """A few words for messages and listings.

    >>> from talstream.escaping.context import after_text, start
    >>> describe(after_text(start("html"), "<script>say('")[0])
    'a string of JavaScript in <script>'
    """
    return " or ".join(sorted(set(map(describe_place, context.places)))) or "plain text"


def describe_place(place: Place) -> str:
    inner = place.inner
    if isinstance(inner, Place):
        return f"{describe_place(inner)} in {'srcdoc' if place.state == VALUE else region(place)}"
    if inner is None or inner.language not in LANGUAGE_NAMES:
        return "a tag" if place.state == TEXT and place.carry in ("<", "</") else region(place)
    part = f"{CODE_NAMES[inner.mode]} of " if inner.mode in CODE_NAMES else ""
    return f"{part}{LANGUAGE_NAMES[inner.language]} in {region(place)}"
