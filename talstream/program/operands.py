"""What an instruction's operand can be, beside plain data, a Label and a Routine.

Each kind has a name or plain fields, so that a program can be written out as a module.
"""

from collections.abc import Callable
from typing import Any, NamedTuple


class Sentinel:
    """A value that stands for the lack of one."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __repr__(self) -> str:
        return self._name

    def __reduce__(self) -> str:
        return self._name


MISSING = Sentinel("MISSING")  # nothing was found
DEFAULT = Sentinel("DEFAULT")  # keep what the template had
REQUIRED = Sentinel("REQUIRED")  # as a fallback: finding nothing is an error

# The last name in an escaper: for element text in each markup, and for a value in each quote.
IN_ELEMENT = {"html": "text", "xml": "xml-text", "text": "raw"}
IN_QUOTE = {'"': "double", "'": "single"}


def is_missing(item: Any) -> bool:
    return item is MISSING


PRIMITIVES: dict[str, "Primitive"] = {}


class Primitive:
    """A function that programs call, for whatever is too particular to be an instruction.

    Compiled modules store its name, so a released name keeps its arguments and meaning. The part
    before the dot is the dialect that defines it, or "core".
    """

    def __init__(self, name: str, function: Callable[..., Any], runtime: bool = False) -> None:
        self.name = name
        self.function = function
        self.runtime = runtime  # its first argument is the running machine
        PRIMITIVES[name] = self

    def __repr__(self) -> str:
        return self.name


class Printer(Primitive):
    """How a dialect turns a value into text: `function(runtime, value)` gives a str or markup.

    It is not asked about a plain str or int, an object with `__html__`, or, unless `floats`, a
    float. What it gives back unchanged is printed in the ordinary way: None as nothing, bytes as
    UTF-8, the rest by `str`.
    """

    def __init__(self, name: str, function: Callable[..., Any], floats: bool = False) -> None:
        super().__init__(name, function, runtime=True)
        self.floats = floats


def primitive(name: str, *, runtime: bool = False) -> Callable[[Callable[..., Any]], Primitive]:
    """Decorate a function to make it a Primitive."""
    return lambda function: Primitive(name, function, runtime)


class Made(NamedTuple):
    """A constant that is not plain data, such as a regex: made when its routine is loaded."""

    maker: Primitive
    arguments: tuple[Any, ...] = ()


class Computed(NamedTuple):
    """A fallback that is worked out each time it is needed."""

    maker: Primitive
    arguments: tuple[Any, ...] = ()


WAYS = {"attribute": 1, "item": 2, "index": 3}


class Traversal:
    """How STEP looks inside a value: the ways to try, in order, for each kind of value.

    A way is "attribute", "item", or "index" (the key's digits, as an integer).
    """

    def __init__(
        self,
        mapping: tuple[str, ...],
        builtin: tuple[str, ...],  # str, bytes, list, tuple, numbers and None
        other: tuple[str, ...],
        restricted: bool,
        fallback: Any = REQUIRED,
    ) -> None:
        self.mapping, self.builtin, self.other = mapping, builtin, other
        self.restricted = restricted
        self.fallback = fallback
        # The same for the machine: two bits for each way, the first lowest.
        self.in_mapping, self.in_builtin, self.in_other = map(packed, (mapping, builtin, other))

    def fields(self) -> tuple[Any, ...]:
        return self.mapping, self.builtin, self.other, self.restricted, self.fallback

    def otherwise(self, fallback: Any) -> "Traversal":
        return Traversal(self.mapping, self.builtin, self.other, self.restricted, fallback)


def packed(ways: tuple[str, ...]) -> int:
    return sum([WAYS[way] << 2 * index for index, way in enumerate(ways)])
