"""Read the expressions in a tag.

    expression   either [ "??" expression "::" expression ]
    either       both { ("or" | "||") both }
    both         negation { ("and" | "&&") negation }
    negation     { "not" } comparison
    comparison   filtered [ operator filtered ]
    filtered     path { "," path } { "|" name [ arguments ] }
    path         atom { "." name | arguments }
    atom         a name, a Python literal, or brackets round expressions

This takes all that Ibis does, with the same meaning, and lets any expression stand wherever one
can. A bare comma makes a tuple only outside brackets. Chains are lists, so only nesting recurses.
"""

import ast
import re
from bisect import bisect_right
from collections.abc import Callable
from typing import Any

from talstream.dialects.ibis import nodes
from talstream.dialects.ibis.nodes import Call, Container, Literal, Node, Not, Step
from talstream.errors import TemplateSyntaxError
from talstream.limits import Limits, exceeded
from talstream.program.routine import Place
from talstream.runtime.tal.sandbox import COMPILING

SPACE = re.compile(r"\s*")
LINE_END = re.compile(r"\r\n?|\n")
WORD = re.compile(r"\w+")
# A name that begins no literal, and the steps that follow it directly.
DOTTED = re.compile(r"(?!set\(|(?:True|False|None)\b)[^\W\d]\w*+(?![\"'])(?:\.\w++)*+")
OR = re.compile(r"or\b|\|\|")
AND = re.compile(r"and\b|&&")
NOT = re.compile(r"not\b(?=\s*[-+\w\"'(\[{])")
PIPE = re.compile(r"\|(?!\|)")
OPERATOR = re.compile(r"[=!<>]=|[<>]|in\b|not\s+in\b")
KEYWORD = re.compile(r"(\w+)\s*=(?!=)")
EMPTY_SET = re.compile(r"set\(\s*\)")
TUPLE_ENDS = re.compile(r"$|[|&?:=!<>]|(?:or|and|in|not|with)\s")
UNSIGNED = r"(?:0[xob][\da-f_]++|(?:\d[\d_]*+(?:\.[\d_]*+)?|\.\d[\d_]*+)(?:e[-+]?[\d_]++)?)"
NUMBER = re.compile(rf"(?:[-+]\s*)?{UNSIGNED}(?:j|\s*[-+]\s*{UNSIGNED}j)?(?![\w.])|\.\.\.", re.I)
STRING_START = re.compile(r"(rb|br|[rbu])?('''|\"\"\"|['\"])", re.I)
STRING_REST = {
    quote: re.compile(rf"(?:[^\\{quote[0]}]++|\\.|(?!{quote}).)*+{quote}", re.S)
    for quote in ("'", '"', "'''", '"""')
}
# The literals that need no help from Python's parser: a small integer, or one simple string.
PLAIN = re.compile(
    r"""(0|[1-9][0-9]{0,17}+)(?![\w.]|\s*+[-+])"""
    r"""|("[^"\\\r\n]*+"|'[^'\\\r\n]*+')(?!\s*+\w{0,2}["'])"""
)
ESCAPE = re.compile(r"\\(.)", re.S)
ESCAPES = "\r\n\\'\"abfnrtvx01234567"

CONSTANTS = {"True": True, "False": False, "None": None}
OPERATORS = {"==": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge", "in": "in"}
BRACKETS = {"(": (")", "tuple"), "[": ("]", "list"), "{": ("}", "set")}
ADVICE = {
    "[": "write a.0, a.key or a|index(key) for an item",
    "=": "write == to compare",
    ":": "write a filter's arguments in brackets: name(argument)",
    "?": "write a choice as test ?? a :: b",
    ",": "put brackets round a tuple whose items have filters",
} | dict.fromkeys("+-*/%~", "Ibis has no arithmetic; work it out in the data or in a filter")


class Parser:
    """A cursor in what one tag holds. It always rests on something other than a space.

    `next` is that character, or "" at the end. `start` is the place of the tag.
    """

    __slots__ = ("at", "depth", "in_brackets", "limits", "line_starts", "next", "start", "text")

    def __init__(self, text: str, start: Place, limits: Limits) -> None:
        self.text = text
        self.start = start
        self.limits = limits
        self.depth = 0
        self.in_brackets = False
        several = "\n" in text or "\r" in text
        self.line_starts = [end.end() for end in LINE_END.finditer(text)] if several else ()
        self.at = at = len(text) - len(text.lstrip())
        self.next = text[at : at + 1]

    def move_to(self, at: int) -> None:
        if (found := self.text[at : at + 1]).isspace():
            at = SPACE.match(self.text, at).end()  # type: ignore[union-attr]
            found = self.text[at : at + 1]
        self.at, self.next = at, found

    def place(self) -> Place:
        line, column = self.start
        if self.line_starts and (below := bisect_right(self.line_starts, self.at)):
            return line + below, self.at - self.line_starts[below - 1] + 1
        return line, column + 2 + self.at

    def take(self, symbol: str) -> bool:
        if found := self.text.startswith(symbol, self.at):
            self.move_to(self.at + len(symbol))
        return found

    def match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self.text, self.at):
            self.move_to(found.end())
        return found

    def word(self, wanted: str) -> str:
        if found := self.match(WORD):
            return found[0]
        raise self.unexpected(wanted)

    def expect(self, symbol: str, wanted: str = "") -> None:
        if not self.take(symbol):
            raise self.unexpected(wanted or repr(symbol))

    def end(self) -> None:
        if self.next:
            raise self.unexpected("the end of the tag")

    def fault(self, message: str, place: Place | None = None) -> TemplateSyntaxError:
        return TemplateSyntaxError(message, None, *(place or self.place()))

    def unexpected(self, wanted: str) -> TemplateSyntaxError:
        if not self.next:
            return self.fault(f"the tag ends where {wanted} should be")
        word = WORD.match(self.text, self.at)
        found = word[0][:40] if word else self.text[self.at]
        advice = f"; {ADVICE[found]}" if found in ADVICE else ""
        return self.fault(f"found {found!r} where {wanted} should be{advice}")

    # The grammar

    def expression(self) -> Node:
        self.depth += 1
        if self.depth > self.limits.expression_depth:
            found = "this expression is nested too deeply"
            raise exceeded(self.limits, "expression_depth", found, *self.place())
        node = self.negation()
        if self.next and self.next in "oa|&?":
            either, both = [], [node]
            while (is_or := self.match(OR)) or self.match(AND):
                if is_or:
                    either.append(joined(False, both))
                    both = []
                both.append(self.negation())
            node = joined(True, [*either, joined(False, both)])
            if self.take("??"):
                then = self.expression()
                self.expect("::", "':: otherwise'")
                node = nodes.Choice(node, then, self.expression())
        self.depth -= 1
        return node

    def negation(self) -> Node:
        count = 0
        while self.next == "n" and self.match(NOT):
            count += 1
        node = self.filtered()
        if self.next and (operator := OPERATOR.match(self.text, self.at)):
            place, name = self.place(), OPERATORS.get(operator[0], "not_in")
            self.move_to(operator.end())
            node = nodes.Comparison(node, name, self.filtered(), place)
            if self.next and OPERATOR.match(self.text, self.at):
                raise self.fault("comparisons do not chain; write a < b and b < c")
        if count:
            node = Not(node) if count % 2 else Not(Not(node))
        return node

    def filtered(self) -> Node:
        place = self.place()
        node = self.path(place)
        if self.next == "," and not self.in_brackets:
            items = [node]
            while self.take(",") and not TUPLE_ENDS.match(self.text, self.at):
                items.append(self.path(self.place()))
            node = Container("tuple", items, place)
        filters = []
        while self.next == "|" and self.match(PIPE):
            place, name = self.place(), self.word("a filter's name")
            call = self.call() if self.next == "(" else None
            if call and call.keywords:
                raise self.fault("a filter's arguments have no names; give them in order", place)
            filters.append(nodes.Filter(name, call.arguments if call else [], place))
        return nodes.Filtered(node, filters) if filters else node

    def path(self, place: Place) -> Node:
        links: list[Step | Call] = []
        if dotted := DOTTED.match(self.text, self.at):
            self.move_to(dotted.end())
            (line, column), (name, *keys) = place, dotted[0].split(".")
            start: Node = nodes.Name(name, place)
            for key in keys:
                column, name = column + len(name) + 1, key
                links.append(Step(key, (line, column)))
        else:
            start = self.atom(place)
        while True:
            if self.next == "(":
                links.append(self.call())
            elif self.next == "." and self.take("."):
                place = self.place()
                links.append(Step(self.word("a name or an index"), place))
            else:
                return nodes.Path(start, links) if links else start

    def call(self) -> Call:
        place = self.place()
        arguments: list[Node] = []
        keywords: dict[str, None] = {}

        def argument() -> None:
            start = self.place()
            if keyword := self.match(KEYWORD):
                if keyword[1] in keywords:
                    raise self.fault(f"the argument {keyword[1]!r} is given twice", start)
                keywords[keyword[1]] = None
            elif keywords:
                raise self.fault("this argument has no name; put it before those that have")
            arguments.append(self.expression())

        self.bracketed("(", ")", argument)
        return Call(arguments, tuple(keywords), place)

    def bracketed(self, opener: str, closer: str, read_item: Callable[[], None]) -> bool:
        """Read items up to the closing bracket. True if there was a comma."""
        outside, self.in_brackets = self.in_brackets, True
        comma = False
        self.expect(opener)
        while not self.take(closer):
            read_item()
            if not self.take(","):
                self.expect(closer, f"a comma or {closer!r}")
                break
            comma = True
        self.in_brackets = outside
        return comma

    def atom(self, place: Place) -> Node:
        if self.next in BRACKETS:
            return self.container(self.next)
        if plain := self.match(PLAIN):
            return Literal(int(plain[1]) if plain[1] else plain[2][1:-1])
        if STRING_START.match(self.text, self.at):
            return self.strings()
        if number := self.match(NUMBER):
            return Literal(self.evaluated("".join(number[0].split()), "number", place))
        if self.match(EMPTY_SET):
            return Container("set", [], place)
        name = self.word("a value")
        return Literal(CONSTANTS[name]) if name in CONSTANTS else nodes.Name(name, place)

    def container(self, opener: str) -> Node:
        place = self.place()
        closer, kind = BRACKETS[opener]
        items: list[Node] = []

        def item() -> None:
            nonlocal kind
            items.append(self.expression())
            if kind == "set" and len(items) == 1 and self.next == ":":
                kind = "dict"
            if kind == "dict":
                self.expect(":")
                items.append(self.expression())

        comma = self.bracketed(opener, closer, item)
        if kind == "tuple" and len(items) == 1 and not comma:
            return items[0]
        return Container("dict" if kind == "set" and not items else kind, items, place)

    def strings(self) -> Literal:
        """One string, or several side by side."""
        parts = []
        first = self.place()
        while start := STRING_START.match(self.text, self.at):
            place, prefix, quote = self.place(), (start[1] or "").lower(), start[2]
            rest = STRING_REST[quote].match(self.text, start.end())
            if rest is None:
                advice = "a tag ends at its first closing delimiter, even inside a string"
                raise self.fault(f"this string is never closed ({advice})")
            self.move_to(rest.end())
            body = rest[0].removesuffix(quote)
            if prefix or "\\" in body or "\n" in body or "\r" in body:
                source = prefix + quote + without_odd_escapes(body, prefix) + quote
                body = self.evaluated(source, "string", place)
            parts.append(body)
        if len(set(map(type, parts))) > 1:
            raise self.fault("a string and bytes cannot be joined", first)
        return Literal(parts[0][:0].join(parts))

    def evaluated(self, source: str, what: str, place: Place) -> Any:
        try:
            with COMPILING:
                return ast.literal_eval(source)
        except (SyntaxError, ValueError, OverflowError) as error:
            reason = error.msg if isinstance(error, SyntaxError) else error
            raise self.fault(
                f"this is not a {what} as Python writes one: {reason}", place
            ) from None


def joined(settled_by: bool, operands: list[Node]) -> Node:
    return nodes.Junction(settled_by, operands) if len(operands) > 1 else operands[0]


def without_odd_escapes(body: str, prefix: str) -> str:
    """Python keeps the backslash of an escape that it does not know, but warns of it."""
    if "r" in prefix:
        return body
    known = ESCAPES if "b" in prefix else ESCAPES + "NuU"
    return ESCAPE.sub(lambda found: found[0] if found[1] in known else "\\" + found[0], body)
