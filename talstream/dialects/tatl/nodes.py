"""What the parser makes of an expression, each kind with an example."""

from typing import Any, NamedTuple


class Constant(NamedTuple):  # "a"   1.5   null
    value: Any


class Name(NamedTuple):  # user   .
    name: str


class External(NamedTuple):  # layout::html
    module: str
    name: str


class Member(NamedTuple):  # user.name
    owner: "Node"
    name: str


class Index(NamedTuple):  # rows[0]
    owner: "Node"
    key: "Node"


class Call(NamedTuple):  # link(url, "home")
    callee: "Node"
    arguments: list["Node"]


class Filter(NamedTuple):  # rows|batch(3)
    value: "Node"
    callee: "Node"
    arguments: list["Node"]


class Range(NamedTuple):  # 0..5   1...5
    start: "Node"
    end: "Node"
    inclusive: bool


class List(NamedTuple):  # [a, *rest]
    items: list[tuple[bool, "Node"]]  # each with whether it is spliced


class Map(NamedTuple):  # {a: 1, *rest}
    entries: list[tuple[Any, "Node"]]  # a splice has the key None


class Comparison(NamedTuple):  # 1 lt n le 9
    operands: list["Node"]
    operators: list[str]


class Match(NamedTuple):  # code ~ /^\d+$/
    subject: "Node"
    pattern: str  # as patterns.py translates it
    wanted: bool


class Choice(NamedTuple):  # test ? a : b
    test: "Node"
    then: "Node"
    otherwise: "Node"


class Default(NamedTuple):  # title ?: "none"
    value: "Node"
    otherwise: "Node"


class Group(NamedTuple):  # (a|trim)
    inner: "Node"


Node = (
    Constant | Name | External | Member | Index | Call | Filter | Range | List | Map
    | Comparison | Match | Choice | Default | Group
)  # fmt: skip


class Step(NamedTuple):
    """One of `a = 1; b = 2; ...`. An expression that is only evaluated has no name."""

    name: str | None
    value: Node


class Signature(NamedTuple):
    """The value of a `def`."""

    name: str
    parameters: dict[str, Node | None]  # with their defaults
    open: bool  # it has a `*`: free variables are parameters too
    result: Node | None
    filters: list[tuple[Node, list[Node]]]
