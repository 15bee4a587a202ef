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
from typing import Any

from talstream.escaping.context import css, javascript, namespaces
from talstream.escaping.context.attributes import prefixes
from talstream.escaping.context.languages import SETTINGS, after_code, decode, decodes_references
from talstream.escaping.context.names import (
    attribute_language,
    link_loader,
    longer_name,
    longer_tag,
    longer_whole,
    script_language,
)
from talstream.escaping.context.ordinary import skip_ordinary
from talstream.escaping.context.places import (
    AFTER_NAME,
    BEFORE_VALUE,
    BODY,
    BREAKOUTS,
    CDATA,
    CODE_ELEMENTS,
    COMMENT,
    CONDITION,
    DECLARATION,
    END,
    FIRST,
    FIRST_LINE_ELEMENTS,
    FOREIGN_ROOTS,
    HANDLER,
    INSTRUCTION,
    INTEGRATION_POINTS,
    LOST,
    MAYBE,
    NAME,
    TAG,
    TAG_NAME,
    TEXT,
    TEXT_ELEMENTS,
    UNKNOWN,
    VALUE,
    Code,
    Document,
    Place,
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
# A tag as far as it is sure to go: a value that is still open is left out, with its `=`.
OPEN_TAG = re.compile(
    f"""<[a-zA-Z/?](?:[^=>]++|=[{SPACE}]*+(?:"[^"]*+"|'[^']*+'|(?!["'])[^{SPACE}>]*+(?=[{SPACE}>])))*+"""
)
WHOLE_TAGS = re.compile(f"(?:{OPEN_TAG.pattern}>|[^<]++|<(?![a-zA-Z/?]))*+")
TAGS = "tags"  # the language of a script or style that has had one in it
QUOTES = ('"', "'")
UNFINISHED_OPENERS = prefixes("</", "<!--->", "<![CDATA[") - {"<!--->", "<![CDATA["}
CLOSERS = {COMMENT: ("-->", "--!>"), CDATA: ("]]>",), INSTRUCTION: ("?>",)}
BODIES = {"js": Code("js", javascript.WHOLE), "json": Code("json"), "css": Code("css")}
STARTS = {
    "css": Code("css", css.WHOLE),
    HANDLER: Code("js", javascript.WHOLE),
    "object": Code("json", javascript.WHOLE),
    "request": Code("prefixed", inner=Code("url")),
    LOST: Code(LOST, LOST),
}


def advance(place: Place, text: str, is_inner: bool = False) -> Place:
    """The place after `text`."""
    if place.carry:
        text, place = place.carry + text, place._replace(carry="")
    at = 0
    while at < len(text):
        if place.name == FIRST:
            place = place._replace(name="")
        place, at = STEPS[place.state](place, text, at)
        if is_inner and isinstance(place.inner, Place):  # one document deep bounds the recursion
            place = place._replace(inner=Code("html", LOST))
    return place


def find(pattern: re.Pattern[str], text: str, at: int) -> int:
    found = pattern.search(text, at)
    return found.start() if found else len(text)


def watched(document: Document) -> str:
    return document.scopes[-1].element if document.scopes else ""


def in_text(place: Place, text: str, at: int) -> Step:
    document, foreign = place[:2]
    xml = document.xml
    at = skip_ordinary(text, at, xml, foreign != 0, watched(document))
    if at == len(text):
        return place, at
    ahead = text[at : at + 9]
    if ahead in UNFINISHED_OPENERS:
        return Place(document, foreign, TEXT, ahead), len(text)
    closing = ahead[1] == "/"
    first = ahead[1 + closing]
    if (first.isalpha() and first.isascii()) or (xml and (first == "_" or first > "\x7f")):
        return Place(document, foreign, TAG_NAME, script=END if closing else ""), at + 1 + closing
    if ahead.startswith(("<!-->", "<!--->")) and not xml:
        return place, at + 4
    if ahead.startswith("<!--"):
        return Place(document, foreign, COMMENT, name="[if"), at + 4
    if ahead == "<![CDATA[" and (xml or foreign > 0):
        return Place(document, foreign, CDATA), at + 9
    if xml and ahead[1] == "?":
        return Place(document, foreign, INSTRUCTION), at + 2
    if ahead[1] in "!?/":
        return Place(document, foreign, DECLARATION), at + 2
    return place, at + 1


def in_tag_name(place: Place, text: str, at: int) -> Step:
    end = find(TAG_NAME_END, text, at)
    document, more = place.document, text[at:end]
    tag = longer_tag(place.tag, more, document.xml)
    element = longer_whole(place.element, more) if document.xml else ""
    state = TAG_NAME if end == len(text) else TAG
    return Place(document, place.foreign, state, "", tag, place.script, element), end


def in_same_tag(place: Place, state: str, *fields: Any) -> Place:
    """The `fields` are those from the attribute's name on."""
    return Place(place.document, place.foreign, state, "", *place[4:7], *fields)


def in_tag(place: Place, text: str, at: int) -> Step:
    end = find(ATTRIBUTE_START, text, at)
    slash = end > at and text[end - 1] == "/"
    if end == len(text):
        return place._replace(carry="/") if slash else place, end
    if text[end] == ">":
        return after_tag(place, slash), end + 1
    name = longer_name("", text[end], place.document)  # even `=` can start a name
    return in_same_tag(place, NAME, name), end + 1


def after_tag(place: Place, empty: bool) -> Place:
    document, foreign = namespaces.after_tag(place, empty), place.foreign
    xml, tag = document.xml, namespaces.live_tag(place)
    if place.script == END:
        if not xml and tag in FOREIGN_ROOTS and foreign > 0:
            foreign -= 1
        elif not xml and (tag in INTEGRATION_POINTS or (foreign and tag in BREAKOUTS)):
            foreign = MAYBE
        return Place(document, foreign)
    if empty and (xml or foreign or tag in FOREIGN_ROOTS):
        return Place(document, foreign)
    if tag == UNKNOWN:
        return Place(document, foreign, LOST)
    if tag in CODE_ELEMENTS:
        language = "css" if tag == "style" else place.script or "js"
        if language not in ("text", "html"):
            return Place(document, foreign, BODY, "", tag, inner=BODIES[language])
        if xml or foreign:
            return Place(document, foreign)
        return Place(document, foreign, BODY, "", tag, language)
    if xml:
        return Place(document, 1 if place.tag in namespaces.ROOTS else foreign)
    first = FIRST if tag in FIRST_LINE_ELEMENTS else ""
    if tag in FOREIGN_ROOTS:
        foreign = min(max(foreign, 0) + 1, MAX_FOREIGN)
    elif tag in BREAKOUTS:
        foreign = 0
    elif tag in INTEGRATION_POINTS and foreign:
        foreign = MAYBE
    elif tag in TEXT_ELEMENTS and not foreign:
        return Place(document, foreign, BODY, "", tag, name=first)
    return Place(document, foreign, name="" if foreign else first)


def in_name(place: Place, text: str, at: int) -> Step:
    end = find(NAME_END, text, at)
    name = longer_name(place.name, text[at:end], place.document)
    return in_same_tag(place, NAME if end == len(text) else AFTER_NAME, name), end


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
        inner = inner_document(place)
    elif language:
        inner = STARTS.get(HANDLER if place.name == HANDLER else language) or Code(language)
    return in_same_tag(place, VALUE, place.name, quote, inner)


def inner_document(place: Place) -> Place:
    return Place(Document(False, place.document.types))


def in_value(place: Place, text: str, at: int) -> Step:
    end = text.find(place.opener, at) if place.opener else find(UNQUOTED_END, text, at)
    if not 0 <= end < len(text):
        return read_inner(place, text[at:], references=True), len(text)
    if isinstance(place.inner, Code) and place.inner.language in SETTINGS:
        place = read_inner(place, text[at:end] + " ", references=True)
    return after_attribute(place), end + len(place.opener)


def after_attribute(place: Place) -> Place:
    setting, after = place.inner, in_same_tag(place, TAG)
    if not isinstance(setting, Code) or setting.language not in SETTINGS:
        return after
    unknown = setting.mode == LOST
    if setting.language == "type":  # the first one counts; what is safe as a script is safe as text
        language = "js" if unknown else script_language(setting.carry)
        return after._replace(script=place.script or language)
    if setting.language == "rel":
        return after._replace(
            script=place.script or link_loader("icon" if unknown else setting.carry)
        )
    return namespaces.declared(after, place.name, None if unknown else setting.carry)


def read_inner(place: Place, text: str, references: bool) -> Place:
    """Pass text to the language inside an attribute or element."""
    inner = place.inner
    if inner is None:
        return place
    if references and place.state == BODY and isinstance(inner, Code):
        # In SVG or XML, a tag inside a script or style is a real one.
        if inner.language == TAGS or TAG_START.search(text):
            return place._replace(inner=among_tags(inner, text), carry="")
    text, carry = decode(text) if references else (text, "")
    inner = advance(inner, text, True) if isinstance(inner, Place) else after_code(inner, text)
    return place._replace(inner=inner, carry=carry)


def among_tags(code: Code, text: str) -> Code:
    """No value can follow, so all that matters is whether an attribute's quote is open."""
    text = code.memory + text if code.language == TAGS else text
    rest = text[WHOLE_TAGS.match(text).end() :]  # type: ignore[union-attr]
    if not (tag := OPEN_TAG.match(rest)):
        return Code(TAGS, LOST)
    tail = rest[tag.end() :].lstrip("=" + SPACE)[:1]
    return Code(TAGS, LOST, memory="<a " + "=" * (tag.end() < len(rest)) + tail)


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
        if references and not place.xml:
            inner = read_inner(place, text[at : found.start()], True).inner
            if isinstance(inner, Code) and inner.language == TAGS and inner.memory[4:] in QUOTES:
                return Place(place.document, place.foreign, LOST), end  # it is no end tag there
        return Place(place.document, place.foreign, TAG_NAME, tag=UNKNOWN, script=END), end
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
        return Place(place.document, place.foreign), found.end()
    carry = unfinished(text, at, starts)
    if place.name or place.inner:
        place = in_conditional(place, text[at : len(text) - len(carry)])
    return place._replace(carry=carry), len(text)


def in_conditional(place: Place, text: str) -> Place:
    """A comment that may be Outlook's `<!--[if …]>`, whose content it reads as HTML."""
    if place.name and place.name != CONDITION:
        if not place.name.startswith(text[: len(place.name)].lower()):
            return place._replace(name="")
        place = place._replace(name=place.name[len(text) :] or CONDITION)
    if place.name == CONDITION and ">" in text:
        place, text = place._replace(name="", inner=inner_document(place)), text.partition(">")[2]
    return read_inner(place, text, references=False)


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
    return Place(place.document, place.foreign), end + 1  # a doctype's subset reads well as text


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
