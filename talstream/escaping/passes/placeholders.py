"""`${…}` in the `tal` dialect, which writes it as it is, though its author seldom means that."""

import re
from collections.abc import Iterator

from talstream.escaping import context as contexts
from talstream.escaping.context import Context
from talstream.escaping.context.places import BODY, CODE_ELEMENTS, TEXT, VALUE, Code
from talstream.program.routine import Place, Source

PLACEHOLDER = re.compile(r"\$\{[^{}\n]{1,200}\}")
MESSAGE = (
    "{} is written as it is in the tal dialect; use tal:content or tal:attributes, or"
    ' dialect="chameleon". To mean those characters, write &#36; for the $'
)


def pointed_out(
    context: Context, text: str, place: Place, source: Source
) -> Iterator[tuple[Place, str]]:
    """A place and a message for each one in static text, except in scripts and comments."""
    at, passed = 0, []
    for found in PLACEHOLDER.finditer(text):
        context = contexts.after_text(context, text[at : found.start()])[0]
        at = found.start()
        in_backticks = text.count("`", text.rfind("\n", 0, at) + 1, at) % 2  # a library's script
        passed.append(found[0])
        if is_prose(context) and not in_backticks:
            line, column = position(passed, place, source)
            yield (line, column), MESSAGE.format(found[0])
            place, passed = (line, column + 1), []


def is_prose(context: Context) -> bool:
    for place in context.places:
        if place.state not in (TEXT, VALUE, BODY) or place.carry.startswith("<!"):
            return False
        if place.state == BODY and place.tag in CODE_ELEMENTS:
            return False
        if isinstance(place.inner, Code) and place.inner.language in ("js", "json"):
            return False
    return True


def position(wanted: list[str], start: Place, source: Source) -> Place:
    """Of the last of those. Static text has lost its statements, so the source is searched."""
    lines = re.split("\r\n?|\n", "".join(source.pieces))
    rest = "\n".join(lines[max(0, start[0] - source.first_line) :])
    at = start[1] - 2
    for each in wanted:
        if (at := rest.find(each, at + 1)) < 0:
            return start
    return start[0] + rest.count("\n", 0, at), at - rest.rfind("\n", 0, at)
