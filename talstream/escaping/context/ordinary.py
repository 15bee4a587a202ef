# cython: boundscheck=False, wraparound=False
"""Skip the markup that changes nothing: text, and whole tags of elements that hold markup.

This is the one loop that sees every character of every template, so it is written for Cython. It
may stop early at anything unusual, since the scanner reads whatever it leaves.
"""

from talstream.escaping.context.places import (
    BREAKOUTS,
    CODE_ELEMENTS,
    FIRST_LINE_ELEMENTS,
    FOREIGN_ROOTS,
    INTEGRATION_POINTS,
    TEXT_ELEMENTS,
)

# What a tag's name may mean to the scanner, as bits.
IN_HTML, IN_FOREIGN, IN_XML = 1, 2, 4
SLOTS = 1 << 14


def name_table() -> bytes:
    """The bits by the hash of a name. A collision only sends a tag the slow way."""
    table = bytearray(SLOTS)
    for names, bits in [
        (CODE_ELEMENTS | FOREIGN_ROOTS, IN_HTML | IN_FOREIGN | IN_XML),
        (TEXT_ELEMENTS | FIRST_LINE_ELEMENTS | INTEGRATION_POINTS, IN_HTML | IN_FOREIGN),
        (BREAKOUTS, IN_FOREIGN),
        ({"html"}, IN_XML),
    ]:
        for name in names:
            slot = 0
            for char in name:
                slot = (slot * 31 + (ord(char) | 32)) & 0x3FFF
            table[slot] |= bits
    return bytes(table)


NAMES = name_table()


def skip_ordinary(text: str, at: int, xml: bool, foreign: bool, watched: str = "") -> int:
    """From `at`, in element text: the position of the first `<` that matters, or of the end.

    A tag matters too if its name starts with `watched`.
    """
    size = len(text)
    bit = IN_XML if xml else IN_FOREIGN if foreign else IN_HTML
    while at < size:
        if text[at] != "<":
            # Compiled, a call costs as much as a few dozen characters of this loop.
            end = min(at + 24, size)
            while at < end and text[at] != "<":
                at += 1
            if at == end and (at := text.find("<", at)) < 0:
                return size
        end = skip_tag(text, at + 1, size, bit, xml)
        if end < 0 or (watched and text.startswith(watched, at + 1 + (text[at + 1] == "/"))):
            return at
        at = end
    return size


def skip_tag(text: str, at: int, size: int, bit: int, xml: bool) -> int:
    """The end of the tag whose `<` is just before `at`, or -1 if it is not ordinary."""
    if at == size:
        return -1
    char = text[at]
    if char == "/":
        at += 1
    elif char < "?" and char != "!":
        return at  # no tag at all
    if at == size or not 97 <= ord(text[at]) | 32 <= 122:
        return -1
    slot = 0
    while at < size:
        char = text[at]
        if char in " \t\n\r\f/>":
            break
        slot = 0 if char == ":" else (slot * 31 + (ord(char) | 32)) & 0x3FFF
        at += 1
    if NAMES[slot] & bit:
        return -1
    named = False  # whether an `=` here would start a value
    while at < size:
        char = text[at]
        at += 1
        if char == ">":
            return at
        if char == "=":
            if not named or at == size:
                return -1
            char = text[at]
            if char in "\"'":
                at += 1
                while at < size and text[at] != char:
                    at += 1
                at += 1
            elif char in " \t\n\r\f":
                return -1
            else:
                while at < size and text[at] not in " \t\n\r\f>":
                    at += 1
            named = False
        elif xml and char == "x" and text.startswith("mlns", at):
            return -1
        else:
            named = char not in " \t\n\r\f/"
    return -1
