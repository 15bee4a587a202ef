"""Parse substitutions, and the values of the special attributes. From loosest to tightest:

    expression   test  |  test ? [expression [: expression]]  |  test ?: expression
    test         filtered (lt filtered)...  |  filtered eq filtered  |  filtered ~ /regex/
    filtered     range (| path [(arguments)])...
    range        path [.. path]
    path         operand (.name | [expression] | (arguments))...

Filters at the very end of an expression apply to the whole of it, so `a ?: b |url` encodes either.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import inf
from typing import Any, TypeVar

from talstream.dialects.tatl import nodes, patterns
from talstream.dialects.tatl.nodes import Node, Signature, Step
from talstream.dialects.tatl.tokens import BadPattern, Misread, Tokens
from talstream.limits import Limits, exceeded
from talstream.runtime.tatl.values import text

T = TypeVar("T")

CONSTANTS = {"true": True, "false": False, "null": None}
SYMBOLS = {"==": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}
OPERATORS = SYMBOLS | {word: word for word in SYMBOLS.values()}
ENDINGS = frozenset({"", "}", "]", ")", ",", ";", "|", ":"})
UNSORTED = re.compile(r"#\s*unsorted\b")
INTEGER = re.compile(r"-?[0-9]{1,300}")
DOT = nodes.Name(".")
NULL = nodes.Constant(None)
EXACT_DIGITS = 15  # a longer integer may not be the same number in JavaScript


class Parser(Tokens):
    def __init__(self, source: str, offset: int, markup: str, space: Any, limits: Limits) -> None:
        super().__init__(source, offset, markup, space)
        self.limits = limits
        self.depth = 0
        self.mentioned: set[str] = set()

    # Whole substitutions and attributes

    def substitution(self) -> tuple[list[Step], Node | None]:
        """Its steps, and the value to write. It stops at the closing brace."""
        steps: list[Step] = []
        while self.text != "}":
            steps.append(self.assignment() or Step(None, self.expression()))
            if self.text == "}" and steps[-1].name is None:
                return steps[:-1], steps[-1].value
            if self.text != "}":
                self.expect(";", "'}'")
        return steps, None

    def for_attribute(self) -> tuple[list[Step], list[str], Node, bool]:
        """Its steps, its names, the items, and whether a map's keys are sorted."""
        steps, names = self.assignments(), ["."]
        if self.is_variable() and self.following(1)[0] in ("in", ","):
            names = self.variables()
            if len(names) > 2:
                raise Misread("for takes one name, or two for the key and the value", self.start)
            self.expect("in")
        items = DOT if self.kind == "end" and not self.taken_end else self.expression()
        return steps, names, items, not UNSORTED.search(self.source, self.taken_end)

    def if_attribute(self) -> tuple[list[Step], Node | None]:
        if self.kind == "end":
            return [], None
        return self.assignments(), self.expression(may_test=True)

    def with_attribute(self) -> tuple[list[Step], Node]:
        return self.assignments(), self.expression()

    def use_attribute(self) -> tuple[list[Step], bool, Node]:
        """Its steps, whether they need `inner`, and what to call."""
        return self.assignments(), "inner" in self.mentioned, self.expression()

    def param_attribute(self) -> list[str]:
        return [] if self.kind == "end" else self.variables()

    def set_attribute(self) -> tuple[str, list[tuple[Node, list[Node]]]] | None:
        return None if self.kind == "end" else (self.variable(), self.filters())

    def def_attribute(self) -> Signature | None:
        if self.kind == "end":
            return None
        if self.kind != "name" or self.text in CONSTANTS:
            raise self.unexpected("the macro's name")
        name, parameters = self.take(), {}
        is_open = not self.accept("(")

        def parameter() -> bool:
            if self.accept("*"):
                return True
            if self.text in parameters:
                raise Misread(f"there are two parameters {self.text!r}; rename one", self.start)
            named = self.variable()
            parameters[named] = self.expression() if self.accept("=") else None
            return False

        is_open = is_open or any(self.listed(parameter, ")"))
        filters = self.filters()
        result = self.expression() if self.accept("=") else None
        return Signature(name, parameters, is_open, result, filters)

    def constant(self) -> Any:
        """Front matter: a value with no names in it. It must be JSON for a JavaScript module."""
        start = self.start
        with self.nested():
            self.deepen()
            if self.accept("["):
                return self.listed(self.constant, "]")
            if self.accept("{"):
                made: dict[str, Any] = {}
                self.listed(lambda: self.constant_entry(made), "}")
                return made
        if self.text in CONSTANTS:
            return CONSTANTS[self.take()]
        if self.kind not in ("string", "number"):
            raise self.unexpected("a string, a number, true, false, null, a list or a map")
        value = int(self.take()) if INTEGER.fullmatch(self.text) else self.literal()
        if value in (inf, -inf):
            raise Misread("this number is too large", start)
        return value

    def constant_entry(self, made: dict[str, Any]) -> None:
        start, key = self.start, text(self.key())
        if key in made:
            raise Misread(f"the key {key!r} is given twice", start)
        made[key] = self.constant()

    # Variables

    def is_variable(self) -> bool:
        return self.text == "." or (self.kind == "name" and self.text not in CONSTANTS)

    def variable(self) -> str:
        if not self.is_variable():
            raise self.unexpected("a variable's name")
        return self.take()

    def variables(self) -> list[str]:
        names = [self.variable()]
        while self.accept(","):
            names.append(self.variable())
        return names

    def assignment(self) -> Step | None:
        if not self.is_variable() or self.following(1)[0] not in ("=", "?="):
            return None
        name, operator, value = self.take(), self.take(), self.expression()
        return Step(name, value if operator == "=" else nodes.Default(nodes.Name(name), value))

    def assignments(self) -> list[Step]:
        steps = []
        while step := self.assignment():
            steps.append(step)
            self.expect(";", "';' and an expression after the assignment (to compare, write ==)")
        return steps

    # Expressions

    def deepen(self) -> None:
        self.depth += 1
        if self.depth > self.limits.expression_depth:
            raise exceeded(self.limits, "expression_depth", "this expression is nested too deeply")

    @contextmanager
    def nested(self) -> Iterator[None]:
        """Each link of a chain, such as `a.b.c`, is a level of the tree as well."""
        depth = self.depth
        yield
        self.depth = depth

    def expression(self, may_test: bool = False) -> Node:
        with self.nested():
            self.deepen()
            test = self.test()
            if self.accept("?:"):
                return with_filters_outside(self.expression(), lambda o: nodes.Default(test, o))
            if self.accept("?"):
                return self.choice(test)
        if not may_test and isinstance(test, (nodes.Comparison, nodes.Match)):
            raise self.unexpected("'?' after the test, as in {a eq b ?}")
        return test

    def choice(self, test: Node) -> Node:
        if self.text in ENDINGS - {":"}:
            return self.filtered(nodes.Choice(test, nodes.Constant(True), nodes.Constant(False)))
        then = NULL if self.text == ":" else self.expression()
        if self.accept(":"):
            return with_filters_outside(self.expression(), lambda o: nodes.Choice(test, then, o))
        return with_filters_outside(then, lambda then: nodes.Choice(test, then, NULL))

    def test(self) -> Node:
        operands, operators = [self.filtered(self.range())], list[str]()
        if self.text in ("~", "!~"):
            wanted, start = self.take() == "~", self.start
            try:
                return nodes.Match(operands[0], patterns.portable(*self.take_regex()), wanted)
            except ValueError as error:
                raise BadPattern(str(error), start, self.taken_end) from None
        while self.text in OPERATORS:
            if operators and {operators[-1], OPERATORS[self.text]} & {"eq", "ne"}:
                raise Misread("only lt, le, gt and ge can be chained", self.start)
            operators.append(OPERATORS[self.take()])
            operands.append(self.filtered(self.range()))
        return nodes.Comparison(operands, operators) if operators else operands[0]

    def filtered(self, value: Node) -> Node:
        for callee, arguments in self.filters():
            value = nodes.Filter(value, callee, arguments)
        return value

    def filters(self) -> list[tuple[Node, list[Node]]]:
        filters: list[tuple[Node, list[Node]]] = []
        with self.nested():
            while self.accept("|"):
                self.deepen()
                if self.kind not in ("name", "external") or self.text in CONSTANTS:
                    raise self.unexpected("a filter's name (for a default, write a ?: b)")
                named = self.path()
                filters.append((*named,) if isinstance(named, nodes.Call) else (named, []))
        return filters

    def range(self) -> Node:
        start = self.path()
        if self.text not in ("..", "..."):
            return start
        inclusive = self.take() == "..."
        return nodes.Range(start, self.path(), inclusive)

    def path(self) -> Node:
        node = self.operand()
        with self.nested():
            while self.text in (".", "[", "("):
                self.deepen()
                opener = self.take()
                if opener == "(":
                    node = nodes.Call(node, self.listed(self.expression, ")"))
                elif opener == "[":
                    node = nodes.Index(node, self.expression())
                    self.expect("]")
                elif self.kind == "name":
                    node = nodes.Member(node, self.take())
                else:
                    raise self.unexpected("a name after the dot (for an index, write [0])")
        return node

    def operand(self) -> Node:
        if self.kind in ("string", "number"):
            return nodes.Constant(self.literal())
        if self.kind == "external":
            return nodes.External(*self.take().split("::"))
        if self.kind == "name":
            self.mentioned.add(name := self.take())
            return nodes.Constant(CONSTANTS[name]) if name in CONSTANTS else nodes.Name(name)
        if self.accept("."):
            joined = self.kind == "name" and self.start == self.taken_end
            return nodes.Member(DOT, self.take()) if joined else DOT
        if self.accept("["):
            return nodes.List(self.listed(lambda: (self.accept("*"), self.expression()), "]"))
        if self.accept("{"):
            return nodes.Map(self.listed(self.entry, "}"))
        self.expect("(", "a value")
        inner = self.expression(may_test=True)
        self.expect(")")
        return nodes.Group(inner)

    def literal(self) -> Any:
        if self.kind == "string":
            return self.take_string()
        digits = self.take()
        if digits.lstrip("-").isdigit() and len(digits) <= EXACT_DIGITS:
            return int(digits)
        return float(digits)

    def entry(self) -> tuple[Any, Node]:
        if self.accept("*"):
            return None, self.expression()
        return self.key(), self.expression()

    def key(self) -> Any:
        if self.kind not in ("name", "string", "number"):
            raise self.unexpected("a key: a name, a string or a number")
        key = self.take() if self.kind == "name" else self.literal()
        self.expect(":")
        return key

    def listed(self, item: Callable[[], T], closer: str) -> list[T]:
        items = []
        while not self.accept(closer):
            items.append(item())
            if self.text != closer:
                self.expect(",", f"',' or {closer!r}")
        return items


def with_filters_outside(last: Node, around: Callable[[Node], Node]) -> Node:
    """Build a node round its last operand, moving that operand's filters outside it."""
    if isinstance(last, nodes.Filter):
        return last._replace(value=with_filters_outside(last.value, around))
    return around(last)
