# cython: binding=False, always_allow_keywords=False, optimize.unpack_method_calls=False
"""What a name can mean besides the caller's data: a loop, a built-in, or nothing at all.

`loop` is never bound, so a loop that does not read it pays nothing. It is looked up among the
machine's running loops. A `with` that gives the name another value leaves a *shadow*, which holds
until a further loop begins.
"""

from collections.abc import Callable, Iterator, Mapping
from datetime import datetime
from functools import partial
from itertools import cycle, islice
from operator import attrgetter, is_
from typing import Any

from talstream.kinds import kind_behind, kind_of
from talstream.program.operands import (
    MISSING,
    REQUIRED,
    Computed,
    Made,
    Primitive,
    Printer,
    Traversal,
)
from talstream.runtime.state import State
from talstream.runtime.values import is_awaitable

FOR = "%for"  # the name of every Ibis loop
SHADOW = "%loop"  # the value, the loop that it was set in, and the shadow before it
CYCLE = "%cycle"

WAYS = ("attribute", "item", "index")
# By whether the template is restricted, and then by whether the step must lead somewhere.
TRAVERSALS = [
    [Traversal(WAYS, WAYS, WAYS, restricted, fallback) for fallback in (MISSING, REQUIRED)]
    for restricted in (False, True)
]


class Undefined:
    """It prints as nothing, is false and empty, and equals nothing, not even itself.

    It is iterated through `__getitem__`, so that a script gets "" for it and not an array.
    """

    __slots__ = ()

    def __str__(self) -> str:
        return ""

    def __repr__(self) -> str:
        return "Undefined"

    def __len__(self) -> int:
        return 0

    def __getitem__(self, index: Any) -> Any:
        raise IndexError("an undefined value has no items")

    def __eq__(self, other: object) -> bool:
        return False

    __hash__ = object.__hash__


UNDEFINED = Undefined()


class Names(Undefined):
    """The variable `options`. Ibis has none, so it seems undefined until a name is looked up."""

    __slots__ = ("_data",)

    def __init__(self, runtime: State) -> None:
        self._data = runtime.data

    def __getitem__(self, name: Any) -> Any:
        return self._data[name] if isinstance(name, str) else UNDEFINED[name]


# Loops


def items(value: Any) -> Any:
    """In Ibis, what cannot be iterated has no items."""
    kind = kind_behind(value)
    return value if kind.asynchronous or "__iter__" in kind.names else ()


def fit(runtime: State, item: Any, names: tuple[str, ...]) -> tuple[Any, ...]:
    """One part of the item for each name. Spare parts are dropped; spare names stay as they are."""
    if type(item) is tuple and len(item) == len(names):
        return item
    try:
        parts = iter(item)
    except TypeError:
        found = f"an item of type {type(item).__name__}"
        raise TypeError(f"{found} cannot be unpacked into {', '.join(names)}") from None
    taken = tuple(islice(parts, len(names)))
    if "close" in kind_of(parts).names:
        parts.close()
    return taken + tuple([runtime.get(name) for name in names[len(taken) :]])


IS_MISSING = partial(is_, MISSING)
FIELDS: dict[str, Callable[[Any], Any]] = {
    "index": attrgetter("index"),
    "count": lambda state: state.index + 1,
    "length": lambda state: state.length(),
    "is_first": lambda state: state.index == 0,
    "is_last": lambda state: state.peek(IS_MISSING),
}


def quick_field(read: Callable[[Any], Any], runtime: State) -> Any:
    return read(runtime.loop(FOR))


class Fields(Mapping[str, Any]):
    """`loop` as a value. Each field is worked out when it is read."""

    def __init__(self, runtime: State, state: Any) -> None:
        self._runtime = runtime
        self._state = state

    def __getitem__(self, name: str) -> Any:
        if name != "parent":
            return FIELDS[name](self._state)
        outwards = [state for state in self._runtime.loops() if state.name == FOR] + [None]
        at = outwards.index(self._state) + 1 if self._state in outwards else -1
        parent = meaning(self._runtime, outwards[at])
        return None if parent is MISSING else parent

    def __iter__(self) -> Iterator[str]:
        return iter([*FIELDS, "parent"])

    def __len__(self) -> int:
        return len(FIELDS) + 1

    def __repr__(self) -> str:
        return repr(dict(self))


def shadow(runtime: State, value: Any) -> tuple[Any, ...]:
    return value, runtime.loop(FOR), runtime.get(SHADOW)


def meaning(runtime: State, state: Any) -> Any:
    """What `loop` means directly inside this loop, or outside all; it may be MISSING."""
    found = runtime.get(SHADOW)
    while found is not MISSING:
        value, inside, found = found
        if inside is state:
            return value
    return runtime.get("loop") if state is None else Fields(runtime, state)


def loop(runtime: State, required: bool) -> Any:
    found = meaning(runtime, runtime.loop(FOR))
    if found is MISSING and required:
        raise NameError("name 'loop' is not defined", name="loop")
    return UNDEFINED if found is MISSING else found


# Each `cycle` tag keeps its place for the whole render. It is known by its number in its template.


def find_cycle(runtime: State, number: int) -> Any:
    return runtime.memo.get((CYCLE, runtime.routine.program, number))


def begin_cycle(runtime: State, values: Any, number: int) -> Iterator[Any]:
    kind = kind_behind(values)
    if kind.asynchronous and "__iter__" not in kind.names:
        raise TypeError("{% cycle %} cannot wait for an async iterable; give it a list")
    runtime.close_later(source := iter(items(values)))
    turning = runtime.memo[CYCLE, runtime.routine.program, number] = cycle(source)
    return turning


def forget_cycles(runtime: State, numbers: tuple[int, ...]) -> None:
    for number in numbers:
        runtime.memo.pop((CYCLE, runtime.routine.program, number), None)


class Context:
    """The variable `context`: the others, by names that are known only as the template runs."""

    def __init__(self, runtime: State) -> None:
        self._runtime = runtime

    def __getitem__(self, name: Any) -> Any:
        found = self.get(name, MISSING)
        if found is MISSING:
            raise KeyError(name)
        return found

    def __contains__(self, name: Any) -> bool:
        return self.get(name, MISSING) is not MISSING

    __iter__ = None

    def __repr__(self) -> str:
        return "<context>"

    def get(self, name: Any, default: Any = None) -> Any:
        runtime = self._runtime
        if not isinstance(name, str) or name.startswith("%"):
            return default
        if name == "loop":
            found = meaning(runtime, runtime.loop(FOR))
        else:
            found = runtime.get(name)
        if found is MISSING and name in BUILT_IN:
            built_in = BUILT_IN[name]
            return built_in.maker.function(*([runtime] if built_in.maker.runtime else []))
        return default if found is MISSING else found

    def resolve(self, path: str, _token: Any = None) -> Any:
        name, *keys = str(path).split(".")
        return follow(self._runtime, self.get(name, MISSING), keys, or_undefined)

    def is_defined(self, path: str) -> Any:
        name, *keys = str(path).split(".")
        return follow(self._runtime, self.get(name, MISSING), keys, is_found)


def or_undefined(found: Any) -> Any:
    return UNDEFINED if found is MISSING else found


def is_found(found: Any) -> bool:
    return found is not MISSING and type(found) is not Names


def follow(runtime: State, value: Any, keys: list[str], then: Callable[[Any], Any]) -> Any:
    """`then` of what the keys lead to; or an awaitable of that, if one lies on the way."""
    restricted = not runtime.routine.program.options.trusted
    for index, key in enumerate(keys):
        if is_awaitable(value):
            return follow_later(runtime, value, keys[index:], then)
        value = runtime.step(value, key, TRAVERSALS[restricted][False])
    return then(value)


async def follow_later(runtime: State, value: Any, keys: list[str], then: Any) -> Any:
    found = follow(runtime, await value, keys, then)
    return await found if is_awaitable(found) else found


PRINTER = Printer("ibis.print", lambda _, value: "None" if value is None else value)
CLASSIC_PRINTER = Printer("ibis.str", lambda _, value: "" if value is MISSING else f"{value!s}")
MAKE_UNDEFINED = Primitive("ibis.undefined", partial(or_undefined, MISSING))
OR_UNDEFINED = Primitive("ibis.or_undefined", or_undefined)
SET = Primitive("ibis.set", lambda *members: set(members))
COMPLEX = Primitive("ibis.complex", complex)
ELLIPSIS = Primitive("ibis.ellipsis", type(...))
ITEMS = Primitive("ibis.items", items)
FIT = Primitive("ibis.fit", fit, runtime=True)
LOOP = Primitive("ibis.loop", loop, runtime=True)
MAKE_SHADOW = Primitive("ibis.shadow", shadow, runtime=True)
FIND_CYCLE = Primitive("ibis.find_cycle", find_cycle, runtime=True)
BEGIN_CYCLE = Primitive("ibis.begin_cycle", begin_cycle, runtime=True)
TURN_CYCLE = Primitive("ibis.turn_cycle", lambda turning: next(turning, ""))
FORGET_CYCLES = Primitive("ibis.forget_cycles", forget_cycles, runtime=True)
# For `loop.is_last` and the like, where the compiler can see which loop is meant.
QUICK_FIELDS = {
    name: Primitive(f"ibis.loop.{name}", partial(quick_field, read), runtime=True)
    for name, read in FIELDS.items()
}

# The fallback of each built-in name. The caller's own names come first.
BUILT_IN: dict[str, Made | Computed] = {
    "range": Made(Primitive("ibis.range", lambda: range)),
    "now": Made(Primitive("ibis.now", lambda: datetime.now)),
    "options": Computed(Primitive("ibis.options", Names, runtime=True)),
    "context": Computed(Primitive("ibis.context", Context, runtime=True)),
    "is_defined": Computed(
        Primitive("ibis.is_defined", lambda runtime: Context(runtime).is_defined, runtime=True)
    ),
}
