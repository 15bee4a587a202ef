"""What a compiler calls: each function takes a context across one thing that a template does.

A context is a set of places, so joining two paths is a union, and nothing is refused for being
uncertain until a value lands where the places call for different escapers.

The only text that is ever changed is an unquoted attribute value whose start is chosen at run
time. It gains quotes, and `Context.quoted` remembers to close them.
"""

import re
from collections.abc import Iterable
from functools import lru_cache

from talstream.errors import RenderError
from talstream.escaping.context import namespaces, url
from talstream.escaping.context.attributes import USUAL, AttributeTypes, types_of
from talstream.escaping.context.descriptions import describe, region
from talstream.escaping.context.landing import in_section, land
from talstream.escaping.context.languages import decodes_references, starts_reference
from talstream.escaping.context.names import WEB_ELEMENTS, longer_name, longer_tag
from talstream.escaping.context.ordinary import skip_ordinary
from talstream.escaping.context.places import (
    AFTER_NAME,
    BEFORE_VALUE,
    BODY,
    CDATA,
    COMMENT,
    MAYBE,
    NAME,
    TAG,
    TAG_NAME,
    TEXT,
    VALUE,
    Code,
    Context,
    Document,
    Escaper,
    Place,
    Unsafe,
)
from talstream.escaping.context.scanner import (
    SPACE,
    UNQUOTED_END,
    advance,
    find,
    flushed,
    open_value,
    watched,
)
from talstream.escaping.encoders import encoder
from talstream.options import Options

MAX_PLACES = 200
SHORT_RUN = 200
INERT_ATTRIBUTES = re.compile(r'(<[a-z]\w*)(?: (?:id|class|title|alt|for|value)="[^"]*")+')
BETWEEN = (TAG_NAME, TAG, NAME, AFTER_NAME)  # in a tag, and in no attribute's value

# Where places disagree: encoders that do no harm where they are not needed...
HARMLESS = set(
    "js js-spaced no-prefix url url-rest url-list url-line url-inert url-refresh".split()
)
# ...and encoders that do another's work as well as their own.
COVERS = {"url-rest": "url", "css": "css-declarations", "js-strict": "js-string"}
# Stages that are left out unless all the places have them.
REFINEMENTS = {"classes", "data", "query", "first-line", "statement", "url-data", "url-base64"}


def start(markup: str, options: Options | None = None) -> Context:
    """The start of a document. Plain text has no places."""
    return start_with(markup, types_of(options))


@lru_cache(maxsize=64)
def start_with(markup: str, types: AttributeTypes) -> Context:
    places = [] if markup == "text" else [Place(Document(markup == "xml", types))]
    return Context(markup, frozenset(places))


def with_options(context: Context, options: Options) -> Context:
    """A caller's context, in which the callee's own attribute types hold too."""
    types = types_of(options)
    if types is USUAL:
        return context
    documents = {p: p.document._replace(types=p.document.types | types) for p in context.places}
    return gather(context, (place._replace(document=each) for place, each in documents.items()))


def after_text(context: Context, text: str) -> tuple[Context, str]:
    """The context after static text, and the text to write."""
    at = 0
    if not in_plain_text(context):
        # The start, such as `">`, recurs where the whole does not.
        at = 0 if context.quoted else text.find(">", 0, 12) + 1
        after, written = read_short(context, text[:at]) if at else (context, "")
        if not in_plain_text(after) or written != text[:at]:
            return (read_short if len(text) <= SHORT_RUN else read)(context, text)
        context = after
    at = ordinary_end(context, text, at)
    if at == len(text):
        return context, text
    # What is left recurs too, without the attributes that mean nothing to the others.
    tag = INERT_ATTRIBUTES.match(text, at)
    rest = f"{tag[1]} {text[tag.end() :]}" if tag else text[at:]
    return (read_short if len(rest) <= SHORT_RUN else read)(context, rest)[0], text


@lru_cache(maxsize=512)
def in_plain_text(context: Context) -> bool:
    """Whether `ordinary_end` may skip anything here."""
    places = context.places
    return len(places) == 1 and all(p.state == TEXT and not p.carry and not p.name for p in places)


def read(context: Context, text: str) -> tuple[Context, str]:
    if ordinary_end(context, text, 0) == len(text):
        return context, text
    quoted = context.quoted
    if quoted:
        end = find(UNQUOTED_END, text, 0)
        quoted = end == len(text)
        text = text[:end].replace('"', "&quot;") + '"' * (not quoted) + text[end:]
    elif before_value(context) and text[:1] not in "\"'" and not UNQUOTED_END.search(text):
        # One branch of `class={% if a %}x{% else %}{{ y }}{% endif %}` must end like the other.
        quoted, text = True, '"' + text.replace('"', "&quot;")
    places = frozenset([advance(place, text) for place in context.places])
    called = context.called and not any(ends_value(place, text) for place in context.places)
    after = Context(context.markup, places, quoted, called)
    return context if after == context else after, text


def ends_value(place: Place, text: str) -> bool:
    return place.opener in text if place.opener else bool(UNQUOTED_END.search(text))


def ordinary_end(context: Context, text: str, at: int) -> int:
    """How far the text, from `at`, is element text and whole tags that change nothing."""
    if not in_plain_text(context):
        return at
    (place,) = context.places
    document = place.document
    return skip_ordinary(text, at, document.xml, place.foreign != 0, watched(document))


read_short = lru_cache(maxsize=2048)(read)


@lru_cache(maxsize=512)
def before_value(context: Context) -> bool:
    return {place.state for place in context.places} == {BEFORE_VALUE}


@lru_cache(maxsize=512)
def literal(context: Context, text: str) -> str:
    """The author's own text, with no references in it, as it must be written here."""
    if not context.places or text.isalnum():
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
    if len(context.places) == 1:
        escaper, places = land(*context.places)
        return prefix, escaper, gather(context, places)
    landings = {place: land(place) for place in sorted(context.places, key=repr)}
    after = gather(context, (place for _, places in landings.values() for place in places))
    return prefix, agree(context, {place: found[0] for place, found in landings.items()}), after


def agree(context: Context, wanted: dict[Place, Escaper]) -> Escaper:
    """An escaper that is right in all the places."""
    if found := best(wanted):
        return found
    if all(place.state == COMMENT or place.carry.startswith("<!--") for place in wanted):
        return in_section(min(wanted, key=repr))[0]
    if found := best({place: plainer(escaper) for place, escaper in wanted.items()}):
        refusing = {name for each in wanted.values() for name in each if name.startswith("unlike")}
        return found if found[0] == "json" else (found[0], *sorted(refusing), *found[1:])
    raise Unsafe(
        f"a value lands in {describe(context)}, depending on what comes before it;"
        " write the value inside each branch"
    )


def plainer(escaper: Escaper) -> Escaper:
    if "first-line" in escaper:
        escaper = escaper[escaper.index("first-line") :]
    names = [name.partition(":")[0] for name in escaper if name not in REFINEMENTS]
    literals = {"js-name": ("json", "js"), "json-object": ("json",), "unlike": ()}
    return tuple(each for name in names for each in literals.get(name, (name,)))


def best(wanted: dict[Place, Escaper]) -> Escaper | None:
    """The one of the escapers that does the work of all."""
    modes = {p: code.mode if isinstance(code := flushed(p).inner, Code) else "" for p in wanted}
    # What is safe anywhere in a script has no line break, so it is safe in a line comment.
    escapers = [wanted[p] for p in wanted if modes[p] != "//"] or list(wanted.values())
    # A loop over `name=value`, with `&` between, starts in a name or in a value.
    harmless = HARMLESS | {"url-part"} if url.KEY in modes.values() else HARMLESS
    for escaper in escapers:
        covered = {covered_by(name) for name in escaper}
        if all(
            set(other) <= covered | set(escaper)
            and all(
                n in other or n.partition(":")[0] in harmless or covered_by(n) in other
                for n in escaper
            )
            for other in escapers
        ):
            return escaper
    return None


def covered_by(name: str) -> str:
    family, colon, argument = name.partition(":")
    return COVERS.get(family, family) + colon + argument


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


def check_strippable(context: Context) -> None:
    """A filter may take away the whitespace that comes next, so nothing may depend on it."""
    for place in context.places:
        if place.state in (TAG_NAME, NAME) or (place.state == TEXT and place.carry[:1] == "<"):
            raise Unsafe("stripping whitespace here could join two names; put a space before this")
        code = flushed(place).inner
        if isinstance(code, Code) and code.language == "url" and code.carry and not code.mode:
            raise Unsafe("stripping whitespace here could change a URL's scheme")


def before_join(context: Context, other: Context) -> tuple[str, Context]:
    """Text to write, and the context after it, on a path that is about to meet `other`.

    In `<a {% if t %}title={{ t }}{% endif %}>` the quote that the branch gains must close in it.
    """
    if context.quoted and not other.quoted and not before_value(other):
        return '"', read(context._replace(quoted=False), '"')[0]
    return "", context


def join(a: Context, b: Context) -> Context:
    """The context where two paths meet."""
    if a == b:
        return a
    if a.quoted != b.quoted:
        raise Unsafe("only one branch starts this attribute's value; put quotes round the value")
    if not regions(a) & regions(b):
        first, second = sorted([describe(a), describe(b)])
        tags = sorted(p.tag for p in a.places | b.places if p.state == BODY and not p.xml)
        hint = f" (in HTML, <{tags[0]}/> still needs its end tag)" if tags else ""
        raise Unsafe(
            f"one branch ends in {first} and another in {second};"
            f" close in each branch what it opens{hint}"
        )
    places, a = a.places | b.places, a._replace(called=a.called or b.called)
    documents = {place.document for place in places}
    if len(documents) > 1:
        document = namespaces.merged(*sorted(documents, key=repr))
        places = frozenset(place._replace(document=document) for place in places)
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


def regions(context: Context) -> set[str]:
    opening = any(p.state == TEXT and p.carry in ("<", "</") for p in context.places)
    return {region(place) for place in context.places} | ({"a tag"} if opening else set())


def in_attribute(markup: str, tag: str, name: str, options: Options | None = None) -> Context:
    """The start of the double-quoted value of an attribute that is named at run time."""
    if markup == "text":
        return start(markup)
    document = Document(markup == "xml", types_of(options))
    tag = tag.rpartition(":")[2] if document.xml else tag
    place = Place(
        document,
        foreign=int(document.xml and tag in WEB_ELEMENTS),
        tag=longer_tag("", tag, document.xml),
        name=longer_name("", name, document),
    )
    return Context(markup, frozenset({open_value(place, '"')}))


def is_text(context: Context) -> bool:
    """Whether this is ordinary element text."""
    return all(place.state == TEXT and not place.carry for place in context.places)


@lru_cache(maxsize=512)
def between_attributes(context: Context) -> bool:
    return bool(context.places) and all(place.state in BETWEEN for place in context.places)


def is_plain_name(text: str) -> bool:
    """Whether it would pass, if it were a value, as the name of an attribute."""
    try:
        return bool(encoder("attribute-name")(text))
    except RenderError:
        return False


def is_html(context: Context) -> bool:
    """Whether an HTML parser reads this as markup, where it knows no CDATA section."""
    return context.markup == "html" and any(
        place.state not in (BODY, CDATA, COMMENT) for place in context.places
    )


def reader(context: Context) -> str:
    """What reads one character: "markup", or without references "name", "cdata", "js", "css"."""
    for place in context.places:
        if place.state in BETWEEN or (
            place.xml and place.state == TEXT and place.carry in ("<", "</")
        ):
            return "name"
        if place.state == CDATA or place.opener == "<![CDATA[":
            return "cdata"
        if place.state == BODY and isinstance(place.inner, Code) and not decodes_references(place):
            return "css" if place.inner.language == "css" else "js"
    return "markup"
