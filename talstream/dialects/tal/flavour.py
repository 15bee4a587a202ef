"""Where the TAL of zope.tal, of Chameleon and of today's Zope differ. One compiler reads this.

A host that embeds a template, as compat/ does, puts a flavour of its own in the program's facts.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from talstream.markup.elements import BOOLEANS, HTML4_BOOLEANS, names


class Flavour(NamedTuple):
    name: str
    # Expressions
    default_type: str  # of an expression with no prefix
    types: frozenset[str]
    attribute_ways: tuple[str, ...]  # what `a.b` tries in Python
    truths: tuple[int, int]  # what `not:` gives
    catches_in_python: bool  # `|` after a Python expression is a fallback, not an operator
    # Markup
    statements_in: frozenset[str]  # elements of plain text in which statements still work
    keeps_quotes: bool  # a replaced attribute keeps its quote, rather than getting "
    classic_markup_in_attributes: bool  # `__html__` passes there under classic escaping
    fills_void_elements: bool  # `content` on <link> gives it an end tag, rather than an error
    interpolates: bool  # `${...}` works in text and in attributes
    literal_kinds: frozenset[str]  # but not in these kinds of event
    has_code_blocks: bool  # `<?python ... ?>`
    marks_comments: bool  # `<!--!` drops a comment, and `<!--?` keeps it as it is
    # Statements
    separates_repetitions: bool  # by a line break and an indent, rather than repeating its line
    error_tag_keeps_set_attributes: bool  # on-error keeps the static form of those it would set
    replace_default_drops_tags: bool  # and keeps only the content
    checks_unreachable_expressions: bool  # those in content that a `string:` always replaces
    refuses_duplicates: bool  # of a macro or a fill, rather than taking the last
    fills_reach_inner_macros: bool  # a fill that a macro does not use goes on to those it uses
    # Translation
    names_absent_parts: bool  # a placeholder stays in the message though its condition is false
    default_is_tidied: bool  # the default text has its whitespace collapsed, like the message id
    absent_attribute_is_its_name: bool  # the default text of one, rather than the message id
    domains_are_lexical: bool = False  # a macro or a fill has those of the elements round it
    # To be Chameleon to the byte, and Zope, which runs on it
    exact: bool = False  # markup/loose.py reads it, and exact.py and its kin apply
    loops: str = ""  # whose repeat variables it has, if not its name's; see runtime/tal/repeat.py
    booleans: frozenset[str] | None = None  # in HTML, and whatever their values; None: by `escape`
    xml_booleans: frozenset[str] = frozenset()
    data_prefixes: tuple[str, ...] = ("tal", "metal", "i18n")  # as in data-tal-content
    trims_attribute_space: bool = False  # a line break in a tag becomes a space
    defers_faults: bool = False  # an expression that does not parse is an error only if it runs
    aliases: Mapping[str, str] = {}  # the built-in type that a prefix stands for
    names: Mapping[str, Any] | None = None  # what LOAD falls back on, if not its name's table


TEXT_ELEMENTS = frozenset({"title", "textarea", "noscript", "iframe", "noembed", "noframes", "xmp"})
COMMON_TYPES = frozenset({"python", "string", "not", "exists", "load", "structure"})

TAL = Flavour(
    name="tal",
    default_type="path",
    types=COMMON_TYPES | {"path", "nocall", "defer", "lazy"},
    attribute_ways=("attribute",),
    truths=(0, 1),
    catches_in_python=False,
    statements_in=TEXT_ELEMENTS,
    keeps_quotes=False,
    classic_markup_in_attributes=False,
    fills_void_elements=False,
    interpolates=False,
    literal_kinds=frozenset({"doctype"}),
    has_code_blocks=False,
    marks_comments=False,
    separates_repetitions=False,
    error_tag_keeps_set_attributes=True,
    replace_default_drops_tags=True,
    checks_unreachable_expressions=True,
    refuses_duplicates=True,
    fills_reach_inner_macros=False,
    names_absent_parts=False,
    default_is_tidied=False,
    absent_attribute_is_its_name=False,
    domains_are_lexical=True,
)

CHAMELEON = Flavour(
    name="chameleon",
    default_type="python",
    types=COMMON_TYPES | {"import", "path", "nocall"},
    attribute_ways=("attribute", "item"),
    truths=(False, True),
    catches_in_python=True,
    statements_in=TEXT_ELEMENTS | {"script", "style"},
    keeps_quotes=True,
    classic_markup_in_attributes=True,
    fills_void_elements=True,
    interpolates=True,
    literal_kinds=frozenset({"doctype"}),
    has_code_blocks=True,
    marks_comments=True,
    separates_repetitions=True,
    error_tag_keeps_set_attributes=False,
    replace_default_drops_tags=False,
    checks_unreachable_expressions=False,
    refuses_duplicates=False,
    fills_reach_inner_macros=True,
    names_absent_parts=True,
    default_is_tidied=True,
    absent_attribute_is_its_name=True,
)

EXACT_CHAMELEON = CHAMELEON._replace(
    exact=True, loops="exact", booleans=HTML4_BOOLEANS, data_prefixes=()
)

ZOPE = EXACT_CHAMELEON._replace(
    name="zope",
    default_type="path",
    types=TAL.types,
    attribute_ways=TAL.attribute_ways,
    truths=TAL.truths,
    catches_in_python=False,
    literal_kinds=frozenset({"doctype", "comment"}),
    loops="zope",
    booleans=(BOOLEANS - {"hidden"})
    | names("shadowrootclonable shadowrootdelegatesfocus shadowrootserializable"),
    trims_attribute_space=True,
    defers_faults=True,
)

FLAVOURS = {flavour.name: flavour for flavour in (TAL, CHAMELEON, ZOPE)}
