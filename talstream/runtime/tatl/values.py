# cython: binding=False, always_allow_keywords=False, optimize.unpack_method_calls=False
"""What values mean: their sorts, their order, how they print, and what is inside them.

A template must give the same output from the same JSON in Python and in JavaScript. So nothing here
is left to the host language where the two differ: `true` is no number, `1.0` prints as `1`, and a
plain dict has the key order of a JavaScript object.
"""

import operator
import re
from functools import partial
from json.encoder import encode_basestring
from numbers import Number
from types import BuiltinFunctionType, FunctionType, MethodType
from typing import Any

from talstream.errors import LimitError, RenderError
from talstream.escaping.numbers import js_number
from talstream.escaping.values import source_of, spelled
from talstream.kinds import Fragment, Kind, is_markup, kind_behind, kind_of
from talstream.program.operands import IN_ELEMENT, MISSING, REQUIRED, Primitive, Printer, Traversal
from talstream.runtime.state import State
from talstream.runtime.values import is_awaitable

# What JavaScript's `trim` and `\s` take for it.
WHITE_SPACE = "\t\n\v\f\r \xa0\u1680\u2028\u2029\u202f\u205f\u3000\ufeff" + "".join(
    map(chr, range(0x2000, 0x200B))
)
ARRAY_INDEX = re.compile("0|[1-9][0-9]{0,9}")
NUMERAL = re.compile(r"-?[0-9]+(\.[0-9]+)?(e[-+][0-9]+)?")
DEEPEST = 200
LONGEST_RANGE = 10_000_000  # that is held whole; a loop over one may be as long as it likes
ITEM = ("item",)
ANY_ITEM = [Traversal(ITEM, ITEM, ITEM, restricted, MISSING) for restricted in (False, True)]
NEW_TEXT = str.__new__  # a class of markup has a `__new__` of its own, which is interpreted
DIGITS = frozenset("0123456789")
FIRST = operator.itemgetter(0)

# The sorts, in their order.
NOTHING, BOOLEAN, NUMBER, TEXT, LIST, MAP, OTHER = range(7)


class Map(dict[Any, Any]):
    """A map that a template made. Like JavaScript's Map, it keeps any keys in their order."""

    __slots__ = ()


class Function:
    """A def, a built-in, or what a filter made of one."""

    __slots__ = ()


class Builtin(Function):
    """Its name may be meant as a variable that was not given, so as a value it is empty."""

    __slots__ = ("implementation",)
    __talstream_public__ = ()

    def __init__(self, name: str, least: int, most: int | None, function: Any) -> None:
        self.implementation = name, least, most, function  # whose first argument is the machine

    def __bool__(self) -> bool:
        return False


FUNCTIONS = (Function, FunctionType, MethodType, BuiltinFunctionType)


def sort_of(value: Any) -> int:
    if type(value) is str:
        return TEXT
    if value is None or value is MISSING or type(value) is Builtin:
        return NOTHING
    kind = kind_behind(value)
    sort: int | None = kind.notes.get("tatl")
    if sort is None:
        sort = kind.notes["tatl"] = sort_of_kind(kind)
    return sort if (kind.closed and not kind.markup) or not is_markup(value) else TEXT


def sort_of_kind(kind: Kind) -> int:
    if kind.text or kind.binary or kind.mapping:
        return MAP if kind.mapping else TEXT
    if issubclass(kind.cls, Number):
        return BOOLEAN if kind.cls is bool else NUMBER
    # Models and lazy strings can be iterated too, but they have a text of their own.
    with_text = [base for base in kind.cls.__mro__[:-1] if "__str__" in vars(base)]
    return LIST if is_iterable(kind) and not with_text else OTHER


def is_iterable(kind: Kind) -> bool:
    return "__iter__" in kind.names and kind.cls.__iter__ is not None


def is_only_asynchronous(value: Any) -> bool:
    kind = kind_behind(value)
    return kind.asynchronous and not is_iterable(kind)


def is_function(value: Any) -> bool:
    return callable(value) or type(value) is Builtin


def ready(value: Any) -> Any:
    """The value, for what cannot wait for it."""
    if kind_of(value).builtin:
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


# Printing. Without a machine, text is escaped as in HTML.


def printed(runtime: State | None, value: Any, depth: int = 0) -> Any:
    """A str, or markup. A list with markup in it is markup, so its other items are escaped."""
    if type(value) is str:
        return value
    if isinstance(value, float):
        return js_number(value)
    sort = sort_of(value)
    if sort <= BOOLEAN or (sort == OTHER and callable(value) and isinstance(value, FUNCTIONS)):
        return "true" if value is True else ""
    if sort == LIST:
        parts = [printed(runtime, item, deeper(depth)) for item in held(runtime, value, True)]
        for part in parts:
            if type(part) is not str:
                return fragment(" ".join([source(runtime, part) for part in parts]))
        return " ".join(parts)
    if sort == MAP:
        return as_json(runtime, value, depth)
    if sort == TEXT and is_markup(value):
        return value
    if sort == OTHER and kind_behind(ready(value)).asynchronous:
        raise RenderError("an async iterable cannot be printed; repeat over it with for")
    part = value.decode() if kind_behind(value).binary else str(value)
    return part if type(part) is str else str.__str__(part)


def fragment(markup: str) -> Fragment:
    return NEW_TEXT(Fragment, markup)


def source(runtime: State | None, part: Any) -> str:
    """The markup for what `printed` gave."""
    if type(part) is not str:
        return source_of(part)
    if runtime is None:
        return part.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return runtime.escape(part, (IN_ELEMENT[runtime.routine.program.markup],), None)


def text(value: Any) -> str:
    """The characters that a value stands for."""
    part = printed(None, value)
    return part if type(part) is str else spelled(part)


def as_json(runtime: State | None, value: Any, depth: int) -> str:
    sort = sort_of(value)
    if sort == MAP:
        parts = [
            f"{as_json(None, text(key), 0)}:{as_json(runtime, item, deeper(depth))}"
            for key, item in entries(value)
        ]
        return f"{{{','.join(parts)}}}"
    if sort == LIST:
        parts = [as_json(runtime, item, deeper(depth)) for item in held(runtime, value, True)]
        return f"[{','.join(parts)}]"
    if sort == NUMBER:
        return text(value) if value - value == 0 else "null"
    if sort <= BOOLEAN:
        return "true" if value is True else "false" if value is False else "null"
    quoted = encode_basestring(text(value))
    return quoted if quoted.isascii() else quoted.encode("utf-8", "backslashreplace").decode()


def for_script(runtime: State, value: Any, depth: int = 0) -> Any:
    """A value that may land in a script, where the machine's own JSON is to print it as ours."""
    sort = sort_of(value)
    if sort == MAP:
        return Map(
            [(key, for_script(runtime, item, deeper(depth))) for key, item in entries(value)]
        )
    if sort == LIST and not isinstance(value, (set, frozenset)):
        return [for_script(runtime, item, deeper(depth)) for item in held(runtime, value, True)]
    if sort == TEXT and (not isinstance(value, str) or is_markup(value)):
        return text(value)
    return None if sort == NOTHING else value


# Order


def rank(value: Any, depth: int = 0) -> tuple[int, Any]:
    """What a value sorts by, and is equal by."""
    sort = sort_of(value)
    if sort == TEXT:
        return sort, text(value)
    if sort == LIST:
        return sort, [rank(item, deeper(depth)) for item in held(None, value)]
    if sort == MAP:
        return sort, [rank(pair, deeper(depth)) for pair in entries(value, True)]
    return sort, 0 if sort == NOTHING else ready(value)


def are_alike(left: Any, right: Any) -> bool:
    """Whether Python compares them as TATL does."""
    cls = type(left)
    return cls is type(right) and (cls is str or cls is int or cls is bool or cls is float)


def equal(left: Any, right: Any) -> Any:
    return left == right if are_alike(left, right) else compare(operator.eq, left, right)


def compare(holds: Any, left: Any, right: Any) -> Any:
    """Values of two sorts are unequal, and neither comes before the other."""
    if are_alike(left, right):
        return holds(left, right)
    if sort_of(ready(left)) != sort_of(ready(right)):
        return holds is operator.ne
    return holds(rank(left)[1], rank(right)[1])


def ordered(pairs: list[Any]) -> list[Any]:
    """Pairs, by the rank of their first parts."""
    for pair in pairs:
        if not are_alike(pair[0], pairs[0][0]):
            return [each[1] for each in sorted([(rank(p[0]), p) for p in pairs], key=FIRST)]
    return sorted(pairs, key=FIRST)


# Lists and maps


def entries(mapping: Any, by_key: bool = False) -> list[tuple[Any, Any]]:
    """An object has its array indexes first, in their order (ECMA-262, OrdinaryOwnPropertyKeys)."""
    pairs = list(mapping.items())
    if by_key:
        return ordered(pairs)
    if type(mapping) is dict:
        for key in mapping:
            if type(key) is str and key[:1] in DIGITS:
                return sorted(pairs, key=array_index)
    return pairs


def array_index(pair: tuple[Any, Any]) -> int:
    key, none = pair[0], 2**32 - 1
    return min(int(key), none) if type(key) is str and ARRAY_INDEX.fullmatch(key) else none


def key_in(mapping: Any, key: Any) -> Any:
    """The key as the map spells it. JSON has only strings for keys, so `1` and `"1"` are one."""
    if key in mapping:
        return key
    twin = text(key) if sort_of(key) == NUMBER else key
    is_numeral = type(key) is str and key[-1:] in DIGITS and NUMERAL.fullmatch(key)
    if is_numeral and js_number(number := float(key)) == key:
        twin = int(number) if number.is_integer() else number
    return twin if twin in mapping else key


def items(value: Any, by_key: bool = True) -> Any:
    """What a loop goes over: a map's keys, nothing for null, and a single value once."""
    sort = sort_of(value)
    if sort == MAP:
        return [key for key, _ in entries(value, by_key)]
    kind = kind_behind(value)
    if sort == LIST or kind.asynchronous:
        return value
    if is_empty(value):
        return ()
    is_text = kind.text or kind.binary or "casefold" in kind.names
    return value if is_iterable(kind) and not is_text else (value,)


class Counted:
    """A source of unknown length may be endless, so reading it counts towards the limits."""

    def __init__(self, runtime: State | None, source: Any, is_written: bool) -> None:
        self.runtime, self.source, self.is_written = runtime, iter(source), is_written
        self.count = 0

    def __iter__(self) -> "Counted":
        return self

    def __next__(self) -> Any:
        item = next(self.source)
        self.count += 1
        if self.runtime is not None:
            self.runtime.spend(1, self.count * self.is_written)
        elif self.count > LONGEST_RANGE:
            raise LimitError(f"over {LONGEST_RANGE:,} items can only be repeated over")
        return item

    def close(self) -> None:
        shut(self.source)


def shut(iterator: Any) -> None:
    if "close" in kind_of(iterator).names:
        iterator.close()


def streamed(runtime: State | None, value: Any, is_written: bool = False) -> Any:
    """An iterator of the items, for what needs all of them before it has an answer."""
    found = items(bounded(value))
    return iter(found) if kind_of(found).sized else Counted(runtime, found, is_written)


def bounded(value: Any) -> Any:
    if type(value) is range and value[LONGEST_RANGE:]:
        raise LimitError(f"a range of over {LONGEST_RANGE:,} numbers can only be repeated over")
    return ready(value)


def held(runtime: State | None, value: Any, is_written: bool = False) -> Any:
    """The items, all at once."""
    if type(value) is list or type(value) is tuple:
        return value
    found = streamed(runtime, value, is_written)
    try:
        return list(found)
    except BaseException:
        shut(found)
        raise


def whole(value: Any) -> int | None:
    if type(value) is int:
        return value
    is_whole = sort_of(value) == NUMBER and value - value == 0 and value == int(value)
    return int(value) if is_whole else None


def index(runtime: State, value: Any, key: Any, how: Traversal) -> Any:
    """`rows[0]`, `labels[key]`."""
    if type(key) is int and kind_of(value).indexed and isinstance(value, (list, tuple)):
        if -len(value) <= key < len(value):
            return value[key]
    sort, found, key_sort = sort_of(ready(value)), MISSING, sort_of(key)
    if key_sort == TEXT:
        key = text(key)
    if sort == MAP and key_sort in (NUMBER, TEXT):
        return runtime.step(value, key_in(value, key), how)
    if key_sort == TEXT and sort != TEXT:
        return runtime.step(value, key, how)
    if sort in (TEXT, LIST, OTHER) and (position := whole(key)) is not None:
        if sort == TEXT or (sort == LIST and not kind_of(value).subscriptable):
            value = text(value) if sort == TEXT else held(runtime, value)
        found = runtime.step(value, position, ANY_ITEM[how.restricted])
    elif sort in (MAP, OTHER) and key_sort in (LIST, OTHER) and key.__hash__:
        found = runtime.step(value, key, ANY_ITEM[how.restricted])
    if found is MISSING and how.fallback is REQUIRED:
        raise RenderError(f"there is no item {as_json(runtime, key, 0)[:40]}")
    return None if found is MISSING else found


def traversal(restricted: bool, strict: bool, method: bool = False) -> Traversal:
    """A map shows only its keys, and a list or string nothing, unless a `method` is called."""
    own = ("attribute",) * method
    fallback = REQUIRED if strict or method else None
    return Traversal(("item", *own), own, ("attribute", "item"), restricted, fallback)


def make_range(start: Any, end: Any, inclusive: bool) -> range:
    if is_empty(start) or is_empty(end):
        return range(0)
    first, last = whole(start), whole(end)
    if first is None or last is None:
        found = as_json(None, start if first is None else end, 0)
        raise RenderError(f"a range needs whole numbers, not {found[:40]}")
    numbers = range(min(first, last), max(first, last) + inclusive)
    return numbers if first <= last else numbers[::-1]


def make_list(runtime: State, *operands: Any) -> list[Any]:
    """The last operand says which of the others are spliced."""
    made: list[Any] = []
    for count, spliced in enumerate(operands[-1]):
        made += held(runtime, operands[count]) if spliced else (operands[count],)
    return made


def make_map(*operands: Any) -> Map:
    """The last operand has the keys of the others, and None for a splice. The earlier key wins."""
    made = Map()
    for count, key in enumerate(operands[-1]):
        value = operands[count]
        if key is not None:
            made.setdefault(key_in(made, key), value)
        elif sort_of(value) == MAP:
            for name, item in entries(value):
                made.setdefault(key_in(made, name), item)
        elif not is_empty(value):
            raise RenderError("only a map can be spliced into a map")
    return made


PRINTER = Printer("tatl.print", printed, floats=True)
FOR_SCRIPT = Primitive("tatl.for_script", for_script, runtime=True)
FRAGMENT = Primitive("tatl.fragment", fragment)
EMPTY = Primitive("tatl.empty", is_empty)
PRESENT = Primitive("tatl.present", lambda value: None if is_empty(value) else value)
REGEX = Primitive("tatl.regex", partial(re.compile, flags=re.ASCII))
MATCHES = Primitive("tatl.matches", lambda value, regex: bool(regex.search(text(value))))
ITEMS = Primitive("tatl.items", items)
INDEX = Primitive("tatl.index", index, runtime=True)
MAKE_RANGE = Primitive("tatl.range", make_range)
MAKE_LIST = Primitive("tatl.list", make_list, runtime=True)
MAKE_MAP = Primitive("tatl.map", make_map)
COMPARISONS = {
    name: Primitive(f"tatl.{name}", partial(compare, getattr(operator, name)))
    for name in ("ne", "lt", "le", "gt", "ge")
} | {"eq": Primitive("tatl.eq", equal)}
