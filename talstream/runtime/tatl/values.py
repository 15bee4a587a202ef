"""What values mean: their kinds, their order, how they print, and what a loop finds in them.

A template must give the same output from the same JSON in Python and in JavaScript. So nothing here
is left to the host language where the two differ: `true` is no number, `1.0` prints as `1`, and a
plain dict has the key order of a JavaScript object.
"""

import json
import operator
import re
from collections.abc import AsyncIterator, Callable, Iterable, Iterator, Mapping
from html import escape
from numbers import Number
from types import BuiltinFunctionType, FunctionType, MethodType
from typing import Any

from talstream.errors import LimitError, RenderError
from talstream.escaping.numbers import js_number
from talstream.kinds import Fragment, is_markup
from talstream.program.operands import IN_ELEMENT, MISSING, Primitive, Printer, primitive
from talstream.runtime.state import State

# What JavaScript's `trim` and `\s` take for it.
WHITE_SPACE = "\t\n\v\f\r \xa0\u1680\u2028\u2029\u202f\u205f\u3000\ufeff" + "".join(
    map(chr, range(0x2000, 0x200B))
)
ARRAY_INDEX = re.compile("0|[1-9][0-9]{0,9}")
NUMERAL = re.compile(r"-?[0-9]+(\.[0-9]+)?(e[-+][0-9]+)?")
SURROGATE = re.compile("[\ud800-\udfff]")
DEEPEST = 200
LONGEST_RANGE = 10_000_000  # that is held whole; a loop over one may be as long as it likes

# The kinds, in the order in which they sort.
NULL, BOOLEAN, NUMBER, TEXT, LIST, MAP, OTHER = range(7)


class Map(dict[Any, Any]):
    """A map that a template made. Like JavaScript's Map, it keeps any keys in their order."""

    __slots__ = ()


class Function:
    """A def, a built-in, or what a filter made of one."""

    __slots__ = ()


class Builtin(Function):
    """Its name may be meant as a variable that was not given, so as a value it is empty."""

    __slots__ = ("_function", "_needs_runtime")

    def __init__(self, function: Callable[..., Any], needs_runtime: bool = False) -> None:
        self._function = function
        self._needs_runtime = needs_runtime

    def __bool__(self) -> bool:
        return False


KINDS = {type(None): NULL, bool: BOOLEAN, int: NUMBER, float: NUMBER, str: TEXT, list: LIST}
KINDS |= {dict: MAP, Map: MAP, tuple: LIST, range: LIST, Builtin: NULL, type(MISSING): NULL}
FUNCTIONS = (Function, FunctionType, MethodType, BuiltinFunctionType)


def kind(value: Any) -> int:
    known = KINDS.get(type(value))
    if known is not None:
        return known
    if isinstance(value, (str, bytes, bytearray)) or is_markup(value):
        return TEXT
    if isinstance(value, Mapping):
        return MAP
    if isinstance(value, Number):
        return NUMBER
    # Models and lazy strings can be iterated too, but they have a text of their own.
    bases = type(value).__mro__[:-1]
    is_list = isinstance(value, Iterable) and not any("__str__" in vars(base) for base in bases)
    return LIST if is_list else OTHER


def is_asynchronous(value: Any) -> bool:
    return hasattr(type(value), "__aiter__")


def is_only_asynchronous(value: Any) -> bool:
    return is_asynchronous(value) and not isinstance(value, Iterable)


def is_awaitable(value: Any) -> bool:
    """A proxy's class has every method; and a query that can also be iterated should stream."""
    waits = hasattr(type(value), "__await__") and hasattr(value, "__await__")
    return waits and not is_asynchronous(value)


def ready(value: Any) -> Any:
    """The value, for what cannot wait for it."""
    if type(value) in KINDS:
        return value
    if is_awaitable(value):
        raise RenderError(
            "an awaitable inside a list or map is awaited only when the template takes it out; "
            "repeat over it with for, or name it by a path"
        )
    if is_only_asynchronous(value):
        raise RenderError(
            "an async iterable cannot be printed, indexed, compared or spliced; "
            "repeat over it with for"
        )
    return value


def is_empty(value: Any) -> bool:
    return value is None or value is False or type(value) is Builtin


def deeper(depth: int) -> int:
    if depth == DEEPEST:
        raise RenderError(f"a value contains itself, or is nested over {DEEPEST} deep")
    return depth + 1


# Printing


def printed(value: Any, escaped: Callable[[str], str], depth: int = 0) -> Any:
    """A str, or markup. A list with markup in it is markup, so its other items are `escaped`."""
    if type(value) is str:
        return value
    if isinstance(value, float):
        return js_number(value)
    sort = kind(value)
    if sort in (NULL, BOOLEAN) or isinstance(value, FUNCTIONS):
        return "true" if value is True else ""
    if sort == LIST:
        parts = [printed(item, escaped, deeper(depth)) for item in held(value)]
        if all(type(part) is str for part in parts):
            return " ".join(parts)
        return Fragment(" ".join([source(part, escaped) for part in parts]))
    if sort == MAP:
        return as_json(value, depth)
    if is_markup(value):
        return value
    if is_asynchronous(ready(value)):
        raise RenderError("an async iterable cannot be printed; repeat over it with for")
    return value.decode() if isinstance(value, (bytes, bytearray)) else str.__str__(str(value))


def source(part: Any, escaped: Callable[[str], str]) -> str:
    """The markup for what `printed` gave."""
    return escaped(part) if type(part) is str else str.__str__(part.__html__())


def text(value: Any) -> str:
    """The characters that a value stands for."""
    part = printed(value, lambda text: escape(text, False))
    return str.__str__(part.spelled()) if type(part) is Fragment else source(part, str)


def escaping(runtime: State) -> Callable[[str], str]:
    table = (IN_ELEMENT[runtime.routine.program.markup],)
    return lambda text: runtime.escape(text, table, None)


def as_json(value: Any, depth: int) -> str:
    sort = kind(value)
    if sort == MAP:
        pairs = [
            f"{as_json(text(key), 0)}:{as_json(item, deeper(depth))}"
            for key, item in entries(value)
        ]
        return f"{{{','.join(pairs)}}}"
    if sort == LIST:
        return f"[{','.join([as_json(item, deeper(depth)) for item in held(value)])}]"
    if sort == NUMBER:
        return text(value) if value - value == 0 else "null"
    if sort in (NULL, BOOLEAN):
        return json.dumps(value if sort == BOOLEAN else None)
    quoted = json.dumps(text(value), ensure_ascii=False)
    return SURROGATE.sub(lambda found: f"\\u{ord(found[0]):x}", quoted)


PRINTER = Printer(
    "tatl.print",
    lambda runtime, value: (
        js_number(value) if type(value) is float else printed(value, escaping(runtime))
    ),
    floats=True,
)


def for_script(value: Any, depth: int = 0) -> Any:
    """A value that may land in a script, where the machine's own JSON is to print it as ours."""
    sort = kind(value)
    if sort == MAP:
        return Map((key, for_script(item, deeper(depth))) for key, item in entries(value))
    if sort == LIST and not isinstance(value, (set, frozenset)):
        return [for_script(item, deeper(depth)) for item in held(value)]
    return None if sort == NULL else text(value) if sort == TEXT else value


FOR_SCRIPT = Primitive("tatl.for_script", for_script)


# Order


def rank(value: Any, depth: int = 0) -> tuple[int, Any]:
    """What a value sorts by, and is equal by."""
    sort = kind(value)
    if sort == TEXT:
        return sort, text(value)
    if sort == LIST:
        return sort, [rank(item, deeper(depth)) for item in held(value)]
    if sort == MAP:
        return sort, [rank(pair, deeper(depth)) for pair in entries(value, True)]
    return sort, 0 if sort == NULL else ready(value)


def comparing(name: str) -> Primitive:
    """Values of two kinds are unequal, and neither comes before the other."""
    holds = getattr(operator, name)

    def compare(left: Any, right: Any) -> Any:
        if type(left) is type(right) and type(left) in (int, str, float):
            return holds(left, right)
        if kind(ready(left)) != kind(ready(right)):
            return name == "ne"
        return holds(rank(left)[1], rank(right)[1])

    return Primitive(f"tatl.{name}", compare)


COMPARISONS = {name: comparing(name) for name in ("eq", "ne", "lt", "le", "gt", "ge")}
EMPTY = Primitive("tatl.empty", is_empty)
REGEX = Primitive("tatl.regex", lambda pattern: re.compile(pattern, re.ASCII))
MATCHES = Primitive("tatl.matches", lambda value, regex: bool(regex.search(text(value))))


# Lists and maps


def entries(mapping: Any, by_key: bool = False) -> list[tuple[Any, Any]]:
    """An object has its array indexes first, in their order (ECMA-262, OrdinaryOwnPropertyKeys)."""
    pairs = list(mapping.items())
    if by_key:
        pairs.sort(key=lambda pair: rank(pair[0]))
    elif type(mapping) is dict:
        pairs.sort(key=lambda pair: array_index(pair[0]))
    return pairs


def array_index(key: Any) -> int:
    none = 2**32 - 1
    return min(int(key), none) if type(key) is str and ARRAY_INDEX.fullmatch(key) else none


def key_in(mapping: Any, key: Any) -> Any:
    """The key as the map spells it. JSON has only strings for keys, so `1` and `"1"` are one."""
    if key in mapping:
        return key
    twin = text(key) if kind(key) == NUMBER else key
    if type(key) is str and NUMERAL.fullmatch(key) and js_number(number := float(key)) == key:
        twin = int(number) if number.is_integer() else number
    return twin if twin in mapping else key


def items(value: Any, by_key: bool = True) -> Any:
    """What a loop goes over: a map's keys, nothing for null, and a single value once."""
    if is_empty(value):
        return ()
    sort = kind(value)
    if sort == MAP:
        return [key for key, _ in entries(value, by_key)]
    if sort == LIST or is_asynchronous(value):
        return value
    is_text = isinstance(value, (str, bytes, bytearray)) or hasattr(type(value), "casefold")
    return value if isinstance(value, Iterable) and not is_text else (value,)


def held(value: Any) -> Any:
    """The items, for what needs all of them at once."""
    if type(value) is range and value[LONGEST_RANGE:]:
        raise LimitError(f"a range of over {LONGEST_RANGE:,} numbers can only be repeated over")
    return items(ready(value))


def pairs(value: Any, by_key: bool = True) -> Any:
    """A map's keys and values; of anything else, indexes and items."""
    if kind(value) == MAP:
        return entries(value, by_key)
    found = items(value)
    if type(found) in (list, tuple, range):
        return enumerate(found)
    return Numbered(found) if is_asynchronous(found) else numbered(found)


def numbered(source: Iterable[Any]) -> Iterator[tuple[int, Any]]:
    iterator = iter(source)
    try:
        yield from enumerate(iterator)
    finally:
        getattr(iterator, "close", tuple)()


class Numbered:
    """`enumerate` for an async source, which may have a way for sync renders as well."""

    def __new__(cls, source: Any) -> "Numbered":
        return super().__new__(NumberedEitherWay if isinstance(source, Iterable) else cls)

    def __init__(self, source: Any) -> None:
        self._source = source

    async def __aiter__(self) -> AsyncIterator[tuple[int, Any]]:
        iterator, index = aiter(self._source), 0
        try:
            async for item in iterator:
                yield index, item
                index += 1
        finally:
            if hasattr(iterator, "aclose"):
                await iterator.aclose()


class NumberedEitherWay(Numbered):
    def __iter__(self) -> Iterator[tuple[int, Any]]:
        return numbered(self._source)


ITEMS = Primitive("tatl.items", items)
PAIRS = Primitive("tatl.pairs", pairs)


def whole(value: Any) -> int | None:
    is_whole = kind(value) == NUMBER and value - value == 0 and value == int(value)
    return int(value) if is_whole else None


@primitive("tatl.range")
def make_range(start: Any, end: Any, inclusive: bool) -> range:
    if is_empty(start) or is_empty(end):
        return range(0)
    first, last = whole(start), whole(end)
    if first is None or last is None:
        found = as_json(start if first is None else end, 0)
        raise RenderError(f"a range needs whole numbers, not {found[:40]}")
    numbers = range(min(first, last), max(first, last) + inclusive)
    return numbers if first <= last else numbers[::-1]


@primitive("tatl.list")
def make_list(*operands: Any) -> list[Any]:
    """The last operand says which of the others are spliced."""
    made: list[Any] = []
    for value, spliced in zip(operands, operands[-1], strict=False):
        made += held(value) if spliced else [value]
    return made


@primitive("tatl.map")
def make_map(*operands: Any) -> Map:
    """The last operand has the keys of the others, and None for a splice. The earlier key wins."""
    made = Map()
    for value, key in zip(operands, operands[-1], strict=False):
        if key is not None:
            made.setdefault(key_in(made, key), value)
        elif kind(value) == MAP:
            for name, item in entries(value):
                made.setdefault(key_in(made, name), item)
        elif not is_empty(value):
            raise RenderError("only a map can be spliced into a map")
    return made
