"""How a template language tells the tokenizers what it cares about."""

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

NO_ISLAND = -1
NEEDS_MORE = -2


class Syntax(NamedTuple):
    """The default is plain tokenizing: there are no statements, and every token is an event.

    prefixes: the statement namespaces, bound to these prefixes without any xmlns.
    data_prefixes: those of them that may also be written as in `data-tal-content`.
    words, elements: attribute and element names that are statements without a prefix.
    void: more elements that need no end tag.
    statements_in: raw text and RCDATA elements inside which a tag counts if it is a statement.
    island: the opener of an interpolation, inside which markup means nothing, and a function
        `end(buffer, index_of_opener)` that gives the index after it, NO_ISLAND or NEEDS_MORE.
    islands_in_raw: whether raw text has islands too.
    code_targets: processing instructions that run to `?>` in HTML too, not to the first `>`.
    sparse: report only statements, tokens that contain one of the `triggers`, the ends of such
        elements and the XML declaration. The rest is joined into "verbatim" events.
    """

    prefixes: Mapping[str, str] = {}
    data_prefixes: Collection[str] = ()
    words: Collection[str] = ()
    elements: Collection[str] = ()
    void: Collection[str] = ()
    statements_in: Collection[str] = ()
    island: tuple[str, Callable[[str, int], int]] | None = None
    islands_in_raw: bool = False
    code_targets: Collection[str] = ("python",)
    sparse: bool = False
    triggers: tuple[str, ...] = ()


PLAIN = Syntax()
