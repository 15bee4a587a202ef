"""Follow static text through HTML or XML, as a browser's tokenizer would (HTML 13.2.5).

Each state has a step, which reads on from a position and returns the next place and position. A
step that cannot decide on the rest of the text keeps it as the place's carry. Nothing is read
twice but a carry, which is short, so time is linear.

All static text passes through here, so two things are skipped: tags that change nothing, and the
language inside any attribute or element that ends within the same text.
"""

import re
from collections.abc import Callable
from functools import cache

from talstream.escaping.context import css
from talstream.escaping.context.languages import SETTINGS, after_code, decode, decodes_references
from talstream.escaping.context.ordinary import skip_ordinary
from talstream.escaping.context.places import (
    AFTER_NAME,
    ALL,
    BEFORE_VALUE,
    BODY,
    BREAKOUTS,
    CDATA,
    CODE_ELEMENTS,
    COMMENT,
    DECLARATION,
    END,
    FOREIGN_ROOTS,
    INSTRUCTION,
    INTEGRATION_POINTS,
    KEPT_NAMES,
    KEPT_TAGS,
    LIVE_NAMESPACES,
    LOST,
    MAYBE,
    NAME,
    PREFIXED,
    TAG,
    TAG_NAME,
    TEXT,
    TEXT_ELEMENTS,
    UNKNOWN,
    VALUE,
    Code,
    Place,
    attribute_language,
    live_tag,
    longer_name,
    prefixes,
    script_language,
)

Step = tuple[Place, int]

SPACE = " \t\n\r\f"
MAX_FOREIGN = 8

NOT_SPACE = re.compile(f"[^{SPACE}]")
TAG_START = re.compile("<[a-zA-Z/?]")
TAG_NAME_END = re.compile(f"[{SPACE}/>]")
NAME_END = re.compile(f"[{SPACE}/>=]")
UNQUOTED_END = re.compile(f"[{SPACE}>]")
ATTRIBUTE_START = re.compile(f"[^{SPACE}/]")
DECLARATION_STOP = re.compile("""["'>[]""")
UNFINISHED_OPENERS = prefixes("</", "<!--->", "<![CDATA[") - {"<!--->", "<![CDATA["}
CLOSERS = {COMMENT: ("-->", "--!>"), CDATA: ("]]>",), INSTRUCTION: ("?>",)}


def advance(place: Place, text: str, in_srcdoc: bool = False) -> Place:
    """The place after `text`."""
    if place.carry:
        text, place = place.carry + text, place._replace(carry="")
    at = 0
    while at < len(text):
        place, at = STEPS[place.state](place, text, at)
        if in_srcdoc and isinstance(place.inner, Place):  # one document deep bounds the recursion
            place = place._replace(inner=Code("html", LOST))
    return place


def find(pattern: re.Pattern[str], text: str, at: int) -> int:
    found = pattern.search(text, at)
    return found.start() if found else len(text)


def in_text(place: Place, text: str, at: int) -> Step:
    xml, foreign = place.xml, place.foreign
    at = skip_ordinary(text, at, xml, foreign != 0)
    if at == len(text):
        return place, at
    ahead = text[at : at + 9]
    if ahead in UNFINISHED_OPENERS:
        return Place(xml, foreign, TEXT, ahead), len(text)
    closing = ahead[1] == "/"
    first = ahead[1 + closing]
    if (first.isalpha() and first.isascii()) or (xml and (first == "_" or first > "\x7f")):
        return Place(xml, foreign, TAG_NAME, script=END if closing else ""), at + 1 + closing
    if ahead.startswith(("<!-->", "<!--->")) and not xml:
        return place, at + 4
    if ahead.startswith("<!--"):
        return Place(xml, foreign, COMMENT), at + 4
    if ahead == "<![CDATA[" and (xml or foreign > 0):
        return Place(xml, foreign, CDATA), at + 9
    if xml and ahead[1] == "?":
        return Place(xml, foreign, INSTRUCTION), at + 2
    if ahead[1] in "!?/":
        return Place(xml, foreign, DECLARATION), at + 2
    return place, at + 1


def in_tag_name(place: Place, text: str, at: int) -> Step:
    end = find(TAG_NAME_END, text, at)
    tag = longer_name(place.tag, text[at:end], KEPT_TAGS, place.xml)
    state = TAG_NAME if end == len(text) else TAG
    return Place(place.xml, place.foreign, state, "", tag, place.script), end


def between_attributes(place: Place) -> Place:
    return Place(place.xml, place.foreign, TAG, "", place.tag, place.script)


def in_tag(place: Place, text: str, at: int) -> Step:
    end = find(ATTRIBUTE_START, text, at)
    slash = end > at and text[end - 1] == "/"
    if end == len(text):
        return place._replace(carry="/") if slash else place, end
    if text[end] == ">":
        return after_tag(place, slash), end + 1
    name = longer_name("", text[end], KEPT_NAMES, place.xml)  # even `=` can start a name
    return Place(place.xml, place.foreign, NAME, "", place.tag, place.script, name), end + 1


def after_tag(place: Place, empty: bool) -> Place:
    xml, foreign, tag = place.xml, place.foreign, live_tag(place)
    if place.script == END:
        if not xml and tag in FOREIGN_ROOTS and foreign > 0:
            foreign -= 1
        elif not xml and (tag in INTEGRATION_POINTS or (foreign and tag in BREAKOUTS)):
            foreign = MAYBE
        return Place(xml, foreign)
    if empty and (xml or foreign or tag in FOREIGN_ROOTS):
        return Place(xml, foreign)
    if tag == UNKNOWN:
        return Place(xml, foreign, LOST)
    if tag in CODE_ELEMENTS:
        language = "css" if tag == "style" else place.script or "js"
        if language != "text":
            return Place(xml, foreign, BODY, "", tag, inner=Code(language))
        return Place(xml, foreign) if xml or foreign else Place(xml, foreign, BODY, "", tag)
    if xml:
        return Place(xml, ALL if tag in ("html", "svg") else foreign)
    if tag in FOREIGN_ROOTS:
        foreign = min(max(foreign, 0) + 1, MAX_FOREIGN)
    elif tag in BREAKOUTS:
        foreign = 0
    elif tag in INTEGRATION_POINTS and foreign:
        foreign = MAYBE
    elif tag in TEXT_ELEMENTS and not foreign:
        return Place(xml, foreign, BODY, "", tag)
    return Place(xml, foreign)


def in_name(place: Place, text: str, at: int) -> Step:
    end = find(NAME_END, text, at)
    name = longer_name(place.name, text[at:end], KEPT_NAMES, place.xml)
    state = NAME if end == len(text) else AFTER_NAME
    return Place(place.xml, place.foreign, state, "", place.tag, place.script, name), end


def after_name(place: Place, text: str, at: int) -> Step:
    at = find(NOT_SPACE, text, at)
    if at == len(text):
        return place, at
    if text[at] == "=":
        return place._replace(state=BEFORE_VALUE), at + 1
    return after_attribute(open_value(place, "")), at


def before_value(place: Place, text: str, at: int) -> Step:
    at = find(NOT_SPACE, text, at)
    if at == len(text):
        return place, at
    quote = text[at] if text[at] in "\"'" else ""
    return open_value(place, quote), at + len(quote)


def open_value(place: Place, quote: str) -> Place:
    language = attribute_language(place)
    inner: Code | Place | None = None
    if language == "html":
        inner = Place(False)
    elif language:
        inner = Code(language, {"css": css.WHOLE, LOST: LOST}.get(language, ""))
    return Place(
        place.xml, place.foreign, VALUE, "", place.tag, place.script, place.name, quote, inner
    )


def in_value(place: Place, text: str, at: int) -> Step:
    end = text.find(place.opener, at) if place.opener else find(UNQUOTED_END, text, at)
    if not 0 <= end < len(text):
        return read_inner(place, text[at:], references=True), len(text)
    if isinstance(place.inner, Code) and place.inner.language in SETTINGS:
        place = read_inner(place, text[at:end] + " ", references=True)
    return after_attribute(place), end + len(place.opener)


def after_attribute(place: Place) -> Place:
    setting, after = place.inner, between_attributes(place)
    if not isinstance(setting, Code) or setting.language not in SETTINGS:
        return after
    unknown = setting.mode == LOST
    if setting.language == "type":  # the first one counts; what is safe as a script is safe as text
        language = "js" if unknown else script_language(setting.carry)
        return after._replace(script=place.script or language)
    if unknown or setting.carry.endswith(LIVE_NAMESPACES):
        live = ALL if setting.language == "xmlns" else PREFIXED
        return after._replace(foreign=max(place.foreign, live))
    return after


def read_inner(place: Place, text: str, references: bool) -> Place:
    """Pass text to the language inside an attribute or element."""
    inner = place.inner
    if inner is None:
        return place
    if references and place.state == BODY and TAG_START.search(text):
        inner = Code("js", LOST)  # in SVG or XML, a tag inside a script or style is a real one
    text, carry = decode(text) if references else (text, "")
    inner = advance(inner, text, True) if isinstance(inner, Place) else after_code(inner, text)
    return place._replace(inner=inner, carry=carry)


def flushed(place: Place) -> Place:
    """The place in an attribute or element, once its carry has turned out to be mere text."""
    return read_inner(place._replace(carry=""), place.carry, references=False)


@cache
def body_marks(
    tag: str, opener: str, xml: bool, foreign: bool
) -> tuple[re.Pattern[str], dict[str, str], frozenset[str]]:
    """What to look for in an element's body, the opener that each mark leaves, and their starts."""
    close = "</" if xml else f"</{tag}"
    if xml or foreign:
        marks = {"]]>": ""} if opener else {close: END, "<![cdata[": "<![CDATA["}
    elif tag != "script":
        marks = {close: END}
    else:  # after `<!--` and `<script`, an end tag does not end the script (HTML 13.2.5.15 on)
        marks = {
            "": {close: END, "<!--": "<!--"},
            "<!--": {close: END, "-->": "", "<script": "<script"},
            "<script": {close: "<!--", "-->": ""},
        }[opener]
    choices = (re.escape(mark) + f"(?=[{SPACE}/>])" * mark[-1].isalpha() for mark in marks)
    starts = prefixes(*marks) - {mark for mark in marks if not mark[-1].isalpha()}
    return re.compile("|".join(choices), re.IGNORECASE | re.ASCII), marks, starts


def in_body(place: Place, text: str, at: int) -> Step:
    pattern, marks, starts = body_marks(place.tag, place.opener, place.xml, place.foreign != 0)
    references = decodes_references(place)
    found = pattern.search(text, at)
    if not found:
        tail = unfinished(text, at, starts)
        place = read_inner(place, text[at : len(text) - len(tail)], references)
        return place._replace(carry=place.carry + tail), len(text)
    opener, end = marks[found[0].lower()], found.end()
    if opener == END:
        return Place(place.xml, place.foreign, TAG_NAME, tag=UNKNOWN, script=END), end
    if place.xml or place.foreign:
        place = read_inner(place, text[at : found.start()], references)
        return place._replace(opener=opener, carry=""), end
    if opener == found[0] == "<!--":
        end -= 2  # its dashes can also be those of `-->`
    return read_inner(place, text[at:end], False)._replace(opener=opener), end


def unfinished(text: str, at: int, starts: frozenset[str]) -> str:
    """The longest tail of the text that is one of `starts`."""
    for start in range(max(at, len(text) - 10), len(text)):
        if text[start:].lower() in starts:
            return text[start:]
    return ""


def in_section(place: Place, text: str, at: int) -> Step:
    pattern, starts = section_marks(place.state)
    if found := pattern.search(text, at):
        return Place(place.xml, place.foreign), found.end()
    return place._replace(carry=unfinished(text, at, starts)), len(text)


@cache
def section_marks(state: str) -> tuple[re.Pattern[str], frozenset[str]]:
    return re.compile("|".join(map(re.escape, CLOSERS[state]))), prefixes(*CLOSERS[state])


def in_declaration(place: Place, text: str, at: int) -> Step:
    if place.xml and not place.opener:
        end = find(DECLARATION_STOP, text, at)
    else:
        end = text.find(place.opener or ">", at)
    if not 0 <= end < len(text):
        return place, len(text)
    if text[end] in "\"'":
        return place._replace(opener="" if place.opener else text[end]), end + 1
    return Place(place.xml, place.foreign), end + 1  # a doctype's subset reads well as text


STEPS: dict[str, Callable[[Place, str, int], Step]] = {
    TEXT: in_text,
    TAG_NAME: in_tag_name,
    TAG: in_tag,
    NAME: in_name,
    AFTER_NAME: after_name,
    BEFORE_VALUE: before_value,
    VALUE: in_value,
    BODY: in_body,
    COMMENT: in_section,
    CDATA: in_section,
    INSTRUCTION: in_section,
    DECLARATION: in_declaration,
    LOST: lambda place, text, at: (place, len(text)),
}
