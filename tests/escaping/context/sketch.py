"""The smallest front end there can be, so that tests read as scraps of markup.

§ is a value, ¶ trusted markup, © a call, ‹a|b› two branches and «a» a loop.
"""

import re

from talstream.escaping.context import (
    after_markup,
    after_text,
    at_call,
    at_value,
    before_join,
    join,
    start,
)

PIECE = re.compile("([§¶©]|‹.*?›|«.*?»)", re.DOTALL)


def walk(sketch, context):
    """The context after a sketch, and the sketch as compiled: each value is [its escaper]."""
    listing = ""
    for piece in PIECE.split(sketch):
        if piece == "§":
            prefix, escaper, context = at_value(context)
            piece = f"{prefix}[{' '.join(escaper)}]"
        elif piece == "¶":
            prefix, context = after_markup(context)
            piece = prefix + piece
        elif piece == "©":
            prefix, _, context = at_call(context)
            piece = prefix + piece
        elif piece.startswith("‹"):
            (a, first), (b, second) = (walk(side, context) for side in piece[1:-1].split("|"))
            (quote, a), (other_quote, b) = before_join(a, b), before_join(b, a)
            assert join(a, b) == join(b, a)
            context, piece = join(a, b), f"‹{first}{quote}|{second}{other_quote}›"
        elif piece.startswith("«"):
            known = None
            while known != context:
                known, (end, body) = context, walk(piece[1:-1], context)
                quote, end = before_join(end, known)
                context = join(known, end)
            piece = f"«{body}{quote}»"
        else:
            context, piece = after_text(context, piece)
        listing += piece
    return context, listing


def context_of(sketch, markup="html"):
    return walk(sketch, start(markup))[0]


def listing(sketch, markup="html"):
    return walk(sketch, start(markup))[1]


def last_escaper(sketch, markup="html"):
    """The escaper of a value that follows the sketch."""
    return " ".join(at_value(context_of(sketch, markup))[1])
