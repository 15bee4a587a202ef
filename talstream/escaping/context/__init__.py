"""Where in a document the next character of output lands, and how a value is made safe there.

A compiler walks its template with a `Context`, and tells this package what it meets: static text,
a value, trusted markup, a call, or two paths that meet.

>>> context, _ = after_text(start("html"), '<a href="/find?q=')
>>> at_value(context)[1]
('url-part', 'double')

The modules, each built on those before it:

    attributes, places      the types, and the attributes that options add
    namespaces, names       which elements and attributes hold what
    javascript, url, css    the languages inside markup, with `htmx`; `languages` is the way in
    ordinary, scanner       static text through HTML and XML
    landing                 the escaper for a value in one place
    descriptions            places in words
    transitions, calls      the public functions, over all the places that a context may be
"""

from talstream.escaping.context.attributes import types_of
from talstream.escaping.context.calls import (
    at_call,
    check_return,
    may_be_query,
    part_of_url,
    parts_after,
)
from talstream.escaping.context.descriptions import describe
from talstream.escaping.context.places import Context, Unsafe
from talstream.escaping.context.transitions import (
    after_markup,
    after_text,
    at_value,
    before_join,
    between_attributes,
    check_strippable,
    in_attribute,
    is_html,
    is_plain_name,
    is_text,
    join,
    literal,
    ordinary_end,
    reader,
    start,
    with_options,
)

__all__ = [
    "Context",
    "Unsafe",
    "after_markup",
    "after_text",
    "at_call",
    "at_value",
    "before_join",
    "between_attributes",
    "check_return",
    "check_strippable",
    "describe",
    "in_attribute",
    "is_html",
    "is_plain_name",
    "is_text",
    "join",
    "literal",
    "may_be_query",
    "ordinary_end",
    "part_of_url",
    "parts_after",
    "reader",
    "start",
    "types_of",
    "with_options",
]
