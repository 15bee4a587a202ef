"""The parts of an expression, as the parser finds them. They last no longer than their tag."""

from typing import Any, NamedTuple, TypeAlias

from talstream.program.routine import Place


class Literal(NamedTuple):
    value: Any


class Name(NamedTuple):
    name: str
    place: Place


class Container(NamedTuple):
    kind: str  # "tuple", "list", "set" or "dict", whose items are keys and values in turn
    items: list["Node"]
    place: Place


class Step(NamedTuple):
    key: str
    place: Place


class Call(NamedTuple):
    arguments: list["Node"]
    keywords: tuple[str, ...]  # the names of the last arguments
    place: Place


class Path(NamedTuple):
    start: "Node"
    links: list[Step | Call]


class Filter(NamedTuple):
    name: str
    arguments: list["Node"]
    place: Place


class Filtered(NamedTuple):
    subject: "Node"
    filters: list[Filter]


class Comparison(NamedTuple):
    left: "Node"
    operator: str  # a key of core.OPERATORS
    right: "Node"
    place: Place


class Not(NamedTuple):
    operand: "Node"


class Junction(NamedTuple):
    settled_by: bool  # the truth that ends it early: True for `or`, False for `and`
    operands: list["Node"]


class Choice(NamedTuple):
    test: "Node"
    then: "Node"
    otherwise: "Node"


Node: TypeAlias = (
    Literal | Name | Container | Path | Filtered | Comparison | Not | Junction | Choice
)
