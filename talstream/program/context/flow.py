"""What a compiler calls: each function takes a context across one thing that a template does.

A context is a set of places, so joining two paths is a union, and nothing is refused for being
uncertain until a value lands where the places call for different escapers.

The only text that is ever changed is an unquoted attribute value whose start is chosen at run
time. It gains quotes, and `Context.quoted` remembers to close them.
"""

import re
from collections.abc import Iterable
from functools import lru_cache

from talstream.program.context import css, javascript, url
from talstream.program.context.escapers import land, starts_reference
from talstream.program.context.places import (
    AFTER_NAME,
    ALL,
    BEFORE_VALUE,
    BODY,
    CDATA,
    COMMENT,
    DECLARATION,
    INSTRUCTION,
    KEPT_NAMES,
    KEPT_TAGS,
    LOST,
    MAYBE,
    NAME,
    TAG,
    TAG_NAME,
    TEXT,
    UNKNOWN,
    VALUE,
    Code,
    Context,
    Escaper,
    Place,
    Unsafe,
    longer_name,
)
from talstream.program.context.scanner import (
    SPACE,
    UNQUOTED_END,
    advance,
    decodes_references,
    find,
    open_value,
    read_inner,
)

MAX_PLACES = 200
SHORT_RUN = 200

# Where places disagree: encoders that do no harm where they are not needed...
HARMLESS = {
    "js",
    "js-spaced",
    "url",
    "url-rest",
    "url-list",
    "url-line",
    "url-inert",
    "url-refresh",
}
# ...and encoders that do another's work as well as their own.
COVERS = {"url-rest": "url", "css": "css-declarations", "js-strict": "js-string"}

IN_TAG = (TAG_NAME, TAG, NAME, AFTER_NAME, BEFORE_VALUE)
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


def start(markup: str) -> Context:
    """The start of a document. Plain text has no places."""
    return Context(markup, frozenset() if markup == "text" else frozenset({Place(markup == "xml")}))


def after_text(context: Context, text: str) -> tuple[Context, str]:
    """The context after static text, and the text to write."""
    return (read_short if len(text) <= SHORT_RUN else read)(context, text)


def read(context: Context, text: str) -> tuple[Context, str]:
    quoted = context.quoted
    if quoted:
        end = find(UNQUOTED_END, text, 0)
        quoted = end == len(text)
        text = text[:end].replace('"', "&quot;") + '"' * (not quoted) + text[end:]
    elif before_value(context) and text[:1] not in "\"'" and not UNQUOTED_END.search(text):
        # One branch of `class={% if a %}x{% else %}{{ y }}{% endif %}` must end like the other.
        quoted, text = True, '"' + text.replace('"', "&quot;")
    places = frozenset([advance(place, text) for place in context.places])
    return Context(context.markup, places, quoted), text


read_short = lru_cache(maxsize=2048)(read)


def before_value(context: Context) -> bool:
    return {place.state for place in context.places} == {BEFORE_VALUE}


def literal(context: Context, text: str) -> str:
    """The author's own text, with no references in it, as it must be written here."""
    if not context.places:
        return text
    place = min(context.places, key=repr)
    if place.state == CDATA or place.opener == "<![CDATA[":
        return text.replace("]]>", "]]]]><![CDATA[>")
    if place.state == BODY and place.tag in ("script", "style") and not decodes_references(place):
        text = re.sub(f"(?i)<(?=/{place.tag})", r"<\\", text)
        return re.sub("(?i)<(?=script)", r"\\u003c", text) if "<!--" in text else text
    special = "&<>"
    if place.state in (VALUE, BEFORE_VALUE):
        unquoted = context.quoted or not place.opener
        special += SPACE + "\"'" if unquoted else place.opener + "\t\n\r" * place.xml
    names = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
    return text.translate({ord(char): names.get(char, f"&#{ord(char)};") for char in special})


def prepare(context: Context) -> tuple[str, Context]:
    """Text to write before anything dynamic: an opening quote, or the rest of a bare `&`."""
    places = context.places
    if before_value(context):
        return '"', Context(context.markup, frozenset(advance(p, '"') for p in places), True)
    if any(map(starts_reference, places)) and all(place.carry == "&" for place in places):
        return "amp;", read(context, "amp;")[0]
    return "", context


@lru_cache(maxsize=512)
def at_value(context: Context) -> tuple[str, Escaper, Context]:
    """For a value here: the text to write first, its escaper, and the context after it."""
    if not context.places:
        return "", ("raw",), context
    prefix, context = prepare(context)
    landings = [land(place) for place in sorted(context.places, key=repr)]
    after = gather(context, (place for _, places in landings for place in places))
    return prefix, agree(context, [escaper for escaper, _ in landings]), after


def agree(context: Context, escapers: list[Escaper]) -> Escaper:
    """The one of the escapers that is right in all the places."""
    harmless = HARMLESS
    codes = [read_inner(place, place.carry, False).inner for place in context.places]
    if any(isinstance(code, Code) and code.mode == url.KEY for code in codes):
        harmless = harmless | {"url-part"}  # a loop over `name=value`, with `&` between
    for escaper in escapers:
        covered = {COVERS.get(name, name) for name in escaper}
        if all(
            set(other) <= covered | set(escaper)
            and all(n in other or n in harmless or COVERS.get(n) in other for n in escaper)
            for other in escapers
        ):
            return escaper
    raise Unsafe(
        f"a value lands in {describe(context)}, depending on what comes before it;"
        " write the value inside each branch"
    )


@lru_cache(maxsize=512)
def after_markup(context: Context) -> tuple[str, Context]:
    """For trusted markup here: the text to write first, and the context after it."""
    prefix, context = prepare(context) if before_value(context) else ("", context)
    places = []
    for place in context.places:
        try:
            places += [place] if place.state in (TAG_NAME, NAME) else land(place)[1]
        except Unsafe:
            places.append(place)
    return prefix, context._replace(places=frozenset(places))


def join(a: Context, b: Context) -> Context:
    """The context where two paths meet."""
    if a == b:
        return a
    if a.quoted != b.quoted:
        raise Unsafe("only one branch starts this attribute's value; put quotes round the value")
    if not regions(a) & regions(b):
        first, second = sorted([describe(a), describe(b)])
        raise Unsafe(
            f"one branch ends in {first} and another in {second};"
            " close in each branch what it opens"
        )
    places = a.places | b.places
    depths = {place.foreign for place in places}
    if len(depths) > 1:
        foreign = max(depths) if a.markup == "xml" else MAYBE
        return gather(a, (place._replace(foreign=foreign) for place in places))
    return gather(a, places)


def gather(context: Context, places: Iterable[Place]) -> Context:
    context = context._replace(places=frozenset(places))
    if len(context.places) > MAX_PLACES:
        raise Unsafe("too many branches end differently here; close in each branch what it opens")
    return context


def region(place: Place) -> str:
    """The piece of markup that a place is in. Paths can only meet within one."""
    if place.state == VALUE:
        return f"a {place.opener}quoted{place.opener} attribute" if place.opener else "a tag"
    if place.state == TEXT and place.carry.startswith("<!--"):
        return "a comment"
    return f"<{place.tag}>" if place.state == BODY else STATE_NAMES[place.state]


def regions(context: Context) -> set[str]:
    opening = any(p.state == TEXT and p.carry in ("<", "</") for p in context.places)
    return {region(place) for place in context.places} | ({"a tag"} if opening else set())


@lru_cache(maxsize=512)
def at_call(context: Context) -> tuple[str, Context, Context]:
    """For a call here: the text to write first, the callee's context, and the context after it."""
    prefix, inner = prepare(context)
    return prefix, inner, gather(inner, (end for p in inner.places for end in returns(p)))


def returns(place: Place) -> list[Place]:
    """The places that a callee which starts at this one is taken to end in."""
    if place.state == TEXT and place.carry in ("<", "</"):
        raise Unsafe("a call stands for a tag's name; write &lt; for the <, or use a value")
    if place.state in IN_TAG:
        script = place.script or ("js" if place.tag.endswith("script") else "")
        return [place._replace(state=NAME, carry="", name=UNKNOWN, script=script)]
    place = advance(place, "x") if region(place) == "a comment" else settled(place)
    inner = place.inner
    if isinstance(inner, Place):
        return [place._replace(inner=document) for document in returns(inner)]
    if inner is None:
        return [place]
    if inner.language in ("js", "json") and inner.mode in javascript.CODE_MODES:
        codes = [inner._replace(mode=mode) for mode in ("", javascript.OPERATOR)]
    elif inner.language in ("js", "json", "css") and not (inner.language == "css" and inner.inner):
        codes = [inner._replace(mode="") if inner.mode == css.WHOLE else inner]
    else:
        codes = [Code(inner.language, LOST)]
    return [place._replace(inner=code) for code in codes]


def settled(place: Place) -> Place:
    """The place without any carry that is too harmless for a caller to need to know of it."""
    if place.state == TEXT or place.carry.startswith(("<", "&")):
        return place
    place = read_inner(place._replace(carry=""), place.carry, references=False)
    code = place.inner
    if isinstance(code, Code) and code.language in ("js", "json", "css") and code.mode != LOST:
        if code.carry not in ("\\", "/", "*", "$"):
            return read_inner(place, " ", references=False)
    return place


def check_return(inner: Context, end: Context) -> None:
    """Refuse a callee that started in `inner`, unless its caller can go on from `at_call`."""
    if inner == end:
        return
    expected = {p._replace(foreign=0) for place in inner.places for p in returns(place)}
    for place in end.places:
        unfinished = place.state == BEFORE_VALUE or (place.state == TEXT and place.carry)
        if not unfinished and end.quoted == inner.quoted:
            ends = {p._replace(foreign=0) for p in returns(place)}
            if ends <= expected or all(lost(p) in expected for p in ends):
                continue
        raise Unsafe(
            f"this is called in {describe(inner)} but ends in {describe(end)};"
            " close in it what it opens"
        )


def lost(place: Place) -> Place:
    code = place.inner
    return place._replace(inner=Code(code.language, LOST)) if isinstance(code, Code) else place


def in_attribute(markup: str, tag: str, name: str, quote: str = '"') -> Context:
    """The start of the value of an attribute that is named at run time."""
    if markup == "text":
        return start(markup)
    xml = markup == "xml"
    place = Place(
        xml,
        foreign=ALL if xml and (tag.rpartition(":")[2] in WEB_ELEMENTS) else 0,
        tag=longer_name("", tag, KEPT_TAGS, xml),
        name=longer_name("", name, KEPT_NAMES, xml),
    )
    return Context(markup, frozenset({open_value(place, quote)}))


# With no namespace to go by, an XML element is taken for XHTML or SVG if it has such a name.
WEB_ELEMENTS = frozenset(
    """a abbr animate area article aside audio b base blockquote body button canvas circle code dd
    details dialog div dl dt ellipse em embed fieldset figure footer foreignObject form frame g h1
    h2 h3 h4 h5 h6 header hr html i iframe image img input label li line link main meta nav object
    ol option p path polygon polyline pre rect script section select set small source span strong
    style summary svg table tbody td text textarea th thead tr tspan u ul use video""".split()
)


def is_text(context: Context) -> bool:
    """Whether this is ordinary element text."""
    return all(place.state == TEXT and not place.carry for place in context.places)


def describe(context: Context) -> str:
    """A few words for messages and listings.

    >>> describe(after_text(start("html"), "<script>say('")[0])
    'a string of JavaScript in <script>'
    """
    return " or ".join(sorted(set(map(describe_place, context.places)))) or "plain text"


def describe_place(place: Place) -> str:
    inner = place.inner
    if isinstance(inner, Place):
        return f"{describe_place(inner)} in srcdoc"
    if inner is None or inner.language not in LANGUAGE_NAMES:
        return "a tag" if place.state == TEXT and place.carry in ("<", "</") else region(place)
    part = f"{CODE_NAMES[inner.mode]} of " if inner.mode in CODE_NAMES else ""
    return f"{part}{LANGUAGE_NAMES[inner.language]} in {region(place)}"
