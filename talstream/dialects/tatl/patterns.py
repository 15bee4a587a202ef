r"""Regular expressions that mean the same in Python and in JavaScript.

The two read even `.`, `$`, `\s` and the flag `i` differently. So a pattern is rewritten into one
that needs no flags, with every class spelled out as JavaScript understands it, and both languages
are given that. Whatever only one of them has, or they match differently, is a ValueError.

>>> portable(r"^a\d+$", "i")
'^[Aa][0-9]+(?![\\s\\S])'
"""

import re
from bisect import bisect_left, bisect_right
from functools import cache

from talstream.runtime.tatl.values import WHITE_SPACE

Ranges = list[tuple[int, int]]

LAST = 0x10FFFF
LAST_CASED = 0x1E943
DEEPEST = 100
LINE_BREAKS = [(ord(char), ord(char)) for char in "\n\r\u2028\u2029"]
CLASSES = {
    "d": [(48, 57)],
    "w": [(48, 57), (65, 90), (95, 95), (97, 122)],
    "s": [(ord(char), ord(char)) for char in WHITE_SPACE],
}
CONTROLS = {"t": 9, "n": 10, "v": 11, "f": 12, "r": 13}
ESCAPE = r"\\(?:x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|[0-9]+|.)"
PIECE = re.compile(
    rf"""(?P<repeat>(?:[*+?]|\{{(?:[0-9]+,?[0-9]*|,[0-9]+)\}})\??)
    |(?P<open>\((?:\?(?:<[=!]|.)?)?)
    |(?P<set>\[(?:[^]\\]|\\.)*+\])
    |{ESCAPE}|.""",
    re.VERBOSE | re.DOTALL,
)
MEMBER = re.compile(rf"({ESCAPE}|.)(?:-({ESCAPE}|.))?", re.DOTALL)
GROUPS = ("(", "(?:")
ASSERTIONS = ("(?=", "(?!", "(?<=", "(?<!")


def refusal(found: str) -> ValueError:
    return ValueError(
        f"{found} in a regular expression does not work alike in Python and JavaScript; "
        "test it in a filter instead"
    )


def portable(pattern: str, flags: str) -> str:
    if unknown := set(flags) - set("imsu"):
        raise refusal(f"the flag {min(unknown)}")
    translated = Translation(flags).of(pattern)
    try:
        re.compile(translated, re.ASCII)
    except (re.error, OverflowError) as error:
        raise ValueError(f"this is no regular expression: {error.args[0]}") from None
    return translated


class Translation:
    def __init__(self, flags: str) -> None:
        self.ignores_case = "i" in flags
        in_line = spelled(complement(LINE_BREAKS))
        beyond = in_line if "m" in flags else r"[\s\S]"
        self.dot = r"[\s\S]" if "s" in flags else in_line
        self.anchors = {
            "^": f"(?<!{in_line})" if "m" in flags else "^",
            "$": f"(?!{beyond})",
            r"\b": r"\b",
            r"\B": r"(?!\b)",
        }
        self.open: list[tuple[str, int]] = []  # each group's opener and number
        self.groups = 0
        # The languages disagree about a reference to a group that took no part in the match.
        self.certain: set[int] = set()

    def of(self, pattern: str) -> str:
        written, repeatable, closed = [], False, 0
        for piece in PIECE.finditer(pattern):
            text, kind = piece[0], piece.lastgroup
            if kind == "repeat":
                if not repeatable or text.startswith("{,"):
                    raise refusal(f"{text} at this place")
                self.certain.discard(closed)
            closed, repeatable = 0, False
            if kind == "open":
                self.begin(text)
            elif text == ")" and self.open:
                opener, closed = self.open.pop()
                repeatable = opener in GROUPS
                self.certain |= set() if self.open else {closed}
            elif text == "|" and not self.open:
                self.certain.clear()
            elif text in self.anchors:
                text = self.anchors[text]
            elif kind != "repeat" and text not in "|)":
                text, repeatable = self.atom(text), True
            written.append(text)
        return "".join(written)

    def begin(self, opener: str) -> None:
        if opener not in GROUPS + ASSERTIONS:
            raise refusal(opener)
        if len(self.open) == DEEPEST:
            raise ValueError("the groups of this regular expression are nested too deeply")
        self.groups += opener == "("
        self.open.append((opener, self.groups if opener == "(" else 0))

    def atom(self, text: str) -> str:
        if text == ".":
            return self.dot
        if re.fullmatch(r"\\[1-9]", text):
            behind = any(opener.startswith("(?<") for opener, _ in self.open)
            if int(text[1]) not in self.certain or self.ignores_case or behind:
                raise refusal(f"{text} at this place")
            return f"(?:{text})"
        if text in ("[", "[]", "[^]") or "[:" in text[1:]:
            raise refusal(text)
        negated = text.startswith("[^")
        ranges = members(text[1 + negated : -1]) if text[0] == "[" else characters(text)
        if self.ignores_case:
            ranges = with_other_cases(ranges)
        return spelled(complement(ranges) if negated else ranges)


def characters(text: str) -> Ranges:
    """What one character or escape stands for."""
    name = text[1:]
    if name in CLASSES:
        return CLASSES[name]
    if name in ("D", "W", "S"):
        return complement(CLASSES[name.lower()])
    if name in CONTROLS:
        code = CONTROLS[name]
    elif name == "0" or (len(name) > 1 and name[0] in "xu"):
        code = int(name[1:] or "0", 16)
    elif name.isascii() and name.isalnum():
        raise refusal(text)
    else:
        code = ord(text[-1])
    if 0xD800 <= code <= 0xDFFF:
        raise refusal("half of a surrogate pair")
    return [(code, code)]


def members(text: str) -> Ranges:
    ranges: Ranges = []
    for member in MEMBER.finditer(text):
        first = characters(member[1])
        if member[2] is not None:
            last = characters(member[2])
            if {member[1][1:].lower(), member[2][1:].lower()} & CLASSES.keys() or first > last:
                raise refusal(f"the range {member[0]}")
            first = [(first[0][0], last[0][0])]
        ranges += first
    return ranges


@cache
def cased() -> list[int]:
    return [code for code in range(LAST_CASED + 1) if other_case(code) != code]


def other_case(code: int) -> int:
    """As in JavaScript, no other letter is a case of an ASCII one."""
    other = chr(code).swapcase()
    return ord(other) if len(other) == 1 and other.isascii() == (code < 128) else code


def with_other_cases(ranges: Ranges) -> Ranges:
    others: list[int] = []
    for low, high in merged(ranges):
        wide = high - low > 100
        codes = cased()[bisect_left(cased(), low) : bisect_right(cased(), high)] if wide else None
        others += map(other_case, range(low, high + 1) if codes is None else codes)
    return ranges + [(code, code) for code in others]


def merged(ranges: Ranges) -> Ranges:
    joined: Ranges = []
    for low, high in sorted(ranges):
        if joined and low <= joined[-1][1] + 1:
            joined[-1] = (joined[-1][0], max(high, joined[-1][1]))
        else:
            joined.append((low, high))
    return joined


def complement(ranges: Ranges) -> Ranges:
    edges = [(-1, -1), *merged(ranges), (LAST + 1, LAST + 1)]
    gaps = [(before[1] + 1, after[0] - 1) for before, after in zip(edges, edges[1:], strict=False)]
    return [(low, high) for low, high in gaps if low <= high]


def spelled(ranges: Ranges) -> str:
    ranges = merged(ranges)
    if ranges in ([], [(0, LAST)]):
        return r"[\s\S]" if ranges else r"[^\s\S]"
    if len(ranges) == 1 and ranges[0][0] == ranges[0][1]:
        return character(ranges[0][0])
    negated = ranges[-1][1] == LAST  # Python is slow to compile a wide range
    parts = [
        character(low) + (f"-{character(high)}" if high > low else "")
        for low, high in (complement(ranges) if negated else ranges)
    ]
    return f"[{'^' * negated}{''.join(parts)}]"


def character(code: int) -> str:
    """The two have no escape in common for what lies beyond U+FFFF."""
    return chr(code) if code > 0xFFFF or (code < 128 and chr(code).isalnum()) else f"\\u{code:04x}"
