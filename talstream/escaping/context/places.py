"""The types that say where output lands, and the elements that decide it.

A `Place` is one state of a browser's tokenizer. A `Context` is the set of places that output may
have reached: one as a rule, more after branches that end differently or a value that may be empty.
Places forget all that cannot matter (most names, for one), so there are few and loops converge.

Text may be cut anywhere. A tail that means nothing until more is known, such as `</scr`, is kept
as `carry` and read again in front of the next text.
"""

from typing import NamedTuple

from talstream.escaping.context.attributes import USUAL, AttributeTypes

Escaper = tuple[str, ...]

# The states, each with a scrap of markup in which ^ marks the spot.
TEXT = "text"  # <p>^
TAG_NAME = "tag name"  # <di^
TAG = "tag"  # <div ^   <div id="a"^
NAME = "name"  # <div cla^
AFTER_NAME = "after name"  # <div class ^
BEFORE_VALUE = "before value"  # <div class=^
VALUE = "value"  # <div class="^   <div class=a^
BODY = "body"  # <script>^   <title>^
COMMENT = "comment"  # <!-- ^
CDATA = "CDATA"  # <![CDATA[^
DECLARATION = "declaration"  # <!DOCTYPE ^   and in HTML <?php ^
INSTRUCTION = "instruction"  # <?target ^   in XML
LOST = "lost"  # <${a}ript>^   also a mode of Code: no value is safe from here on
IN_TAG = (TAG_NAME, TAG, NAME, AFTER_NAME, BEFORE_VALUE)

# What stands for a name that is not kept. Each has a capital, which no kept name has.
OTHER = "Other"  # <div   data-id=   it means nothing special, whatever is added to it
END = "End"  # </div
CHECKED = "Checked"  # <${tag}   ${name}=   a value, which is checked to mean nothing special
UNKNOWN = "Unknown"  # o${name}=   it may mean anything
HANDLER = "Handler"  # onclick=
PREFIX = "Prefix:"  # xlink:href=   in XML, any prefix of an attribute
ANY = "Any?"  # <a${x}   a value, in a name that is otherwise kept whole

# As `Place.name` outside a tag:
FIRST = "First"  # <pre>^   a parser drops a line break here
CONDITION = "Condition"  # <!--[if ^   until then, the name is what is still to come of `[if`

# `Place.foreign` in HTML counts the open <svg> and <math> elements, or is:
MAYBE = -1  # it takes a tree to tell, or branches disagree: do what is safe either way
# In XML it is 1 once <html> or <svg> has opened, and `Document.default` is OTHER or one of:
NO_NAMESPACE, LIVE = "None", "Live"


class Unsafe(Exception):
    """No escaping makes this safe. The message says what was found and what to write instead."""


class Code(NamedTuple):
    """A state of the language inside an attribute or element. Its module lists the modes."""

    language: str
    mode: str = ""
    carry: str = ""
    memory: str = ""
    inner: "Code | None" = None  # the URL in CSS, the script in a URL


class Scope(NamedTuple):
    """An open XML element that has changed the default namespace."""

    element: str
    open: int  # how many elements of that name are, from this one in
    outer: str  # the default namespace outside it


class Document(NamedTuple):
    """What gives names their meaning."""

    xml: bool
    types: AttributeTypes = USUAL
    default: str = NO_NAMESPACE
    prefixes: tuple[str, ...] = ()  # those of XHTML, SVG and MathML
    scopes: tuple[Scope, ...] = ()

    def __repr__(self) -> str:
        return repr(tuple(self))


class Place(NamedTuple):
    """A state of the markup."""

    document: Document
    foreign: int = 0
    state: str = TEXT
    carry: str = ""
    tag: str = ""
    script: str = ""  # the language that a script's type has named, or a link's loader
    element: str = ""  # in XML, the tag's whole name
    name: str = ""  # of the attribute
    opener: str = ""  # the quote that is open; in BODY, an open `<!--` or `<![CDATA[`
    inner: "Code | Place | None" = None  # a Place is the HTML in srcdoc or in Outlook's comments

    @property
    def xml(self) -> bool:
        return self.document.xml


class Context(NamedTuple):
    """Where the next character of output lands."""

    markup: str
    places: frozenset[Place]
    quoted: bool = False  # <a title=${x}^   we opened a quote, and have to close it
    called: bool = False  # a callee has a hand in this URL, so only a render knows its part


# Elements whose content is not markup. <noscript> is left out because it is markup when scripts
# are off, and what is safe in markup is safe in raw text too.
CODE_ELEMENTS = frozenset({"script", "style"})
TEXT_ELEMENTS = frozenset({"title", "textarea", "xmp", "iframe", "noembed", "noframes"})
FIRST_LINE_ELEMENTS = frozenset({"pre", "listing", "textarea"})
FOREIGN_ROOTS = frozenset({"svg", "math"})
# Inside the first, and from any of the second, a browser is back in HTML (HTML 13.2.6.5).
INTEGRATION_POINTS = frozenset({"foreignobject", "desc", "mtext", "mi", "mo", "mn", "ms"})
BREAKOUTS = frozenset(
    """b big blockquote body br center code dd div dl dt em embed font h1 h2 h3 h4 h5 h6 head hr i
    img li listing menu meta nobr ol p pre ruby s small span strike strong sub sup table tt u ul
    var""".split()
)
# A value may not spell these names, since they change what the values after them mean.
ACTIVE_TAGS = CODE_ELEMENTS | FOREIGN_ROOTS | {"set", "animate"}
