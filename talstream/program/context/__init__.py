"""Where in a document the next character of output lands, and how a value is made safe there.

A compiler walks its template with a `Context`, and tells this package what it meets: static text,
a value, trusted markup, a call, or two paths that meet.

>>> context, _ = after_text(start("html"), '<a href="/find?q=')
>>> at_value(context)[1]
('url-part', 'double')

    places.py       the types, and which elements and attributes hold what
    scanner.py      static text through HTML and XML
    javascript.py, css.py, url.py    the same for the languages inside them
    escapers.py     the escaper for a value in one place
    flow.py         the public functions, over all the places that a context may be
"""

from talstream.program.context.flow import (
    after_markup,
    after_text,
    at_call,
    at_value,
    check_return,
    describe,
    in_attribute,
    is_text,
    join,
    literal,
    start,
)
from talstream.program.context.places import Context, Unsafe

__all__ = [
    "Context",
    "Unsafe",
    "after_markup",
    "after_text",
    "at_call",
    "at_value",
    "check_return",
    "describe",
    "in_attribute",
    "is_text",
    "join",
    "literal",
    "start",
]
