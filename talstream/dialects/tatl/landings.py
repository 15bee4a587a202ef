"""What the compiler must know of the place where a substitution lands.

Escapers are chosen later, for the whole program. But an attribute is always written in one piece,
so its own text tells whether a substitution is in the value of a URL's query.
"""

from collections.abc import Sequence
from typing import NamedTuple

from talstream.escaping import context as contexts

# In a query, the escaper only percent-encodes the value, or has more to do after that.
PLAIN, GUARDED = "plain", "guarded"


class Landing(NamedTuple):
    quote: str = ""  # of the attribute; only without one can a def stream
    in_script: bool = False  # it may be
    in_query: str = ""


IN_TEXT = Landing()


def queries(element: str, name: str, parts: Sequence[object]) -> list[str]:
    """`in_query` for each part of an attribute: its static texts, and its substitutions.

    >>> queries("a", "href", ["/", ..., "?q=", ...])
    ['', '', '', 'plain']
    """
    found = [""] * len(parts)
    name = "href" if name.endswith(":href") else name
    context = contexts.in_attribute("html", element.rpartition(":")[2], name)
    try:
        for count, part in enumerate(parts):
            if isinstance(part, str):
                context = contexts.after_text(context, part.replace('"', "&quot;"))[0]
                continue
            _, escaper, context = contexts.at_value(context)
            if escaper[0] == "url-part":
                found[count] = PLAIN if len(escaper) == 2 else GUARDED
    except contexts.Unsafe:
        pass  # it is reported, with its place, when the escapers are chosen
    return found
