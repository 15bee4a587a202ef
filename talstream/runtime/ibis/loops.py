"""What `for` and `cycle` need as they run, and the variable `loop`.

`loop` is never bound, so a loop that does not read it pays nothing. It is looked up among the
machine's running loops. A `with` that gives the name another value leaves a Shadow, which holds
until a further loop begins.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import cycle, dropwhile, islice
from typing import Any, NamedTuple

from talstream.program.operands import MISSING, Primitive, is_missing, primitive
from talstream.runtime.loops import Loop as LoopState
from talstream.runtime.state import State

FOR = "%for"  # the name of every Ibis loop
SHADOW = "%loop"
CYCLE = "%cycle"


@primitive("ibis.items")
def items(value: Any) -> Any:
    """In Ibis, what cannot be iterated has no items."""
    return value if hasattr(value, "__iter__") or hasattr(value, "__aiter__") else ()


@primitive("ibis.fit", runtime=True)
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
    return taken + tuple(map(runtime.get, names[len(taken) :]))


# The variable `loop`

FIELDS: dict[str, Callable[[Any], Any]] = {
    "index": lambda state: state.index,
    "count": lambda state: state.index + 1,
    "length": lambda state: state.length(),
    "is_first": lambda state: state.index == 0,
    "is_last": lambda state: state.peek(is_missing),
}


def quick_field(name: str) -> Primitive:
    read = FIELDS[name]
    return Primitive(f"ibis.loop.{name}", lambda runtime: read(runtime.loop(FOR)), runtime=True)


# For `loop.index` and the like, where the compiler can see which loop is meant.
QUICK_FIELDS = {name: quick_field(name) for name in FIELDS}


class Loop(Mapping[str, Any]):
    """`loop` as a value. Each field is worked out when it is read."""

    def __init__(self, runtime: State, state: LoopState) -> None:
        self._runtime = runtime
        self._state = state

    def __getitem__(self, name: str) -> Any:
        if name != "parent":
            return FIELDS[name](self._state)
        outwards = dropwhile(lambda state: state is not self._state, self._runtime.loops())
        outer = next((state for state in islice(outwards, 1, None) if state.name == FOR), None)
        parent = meaning(self._runtime, outer)
        return None if parent is MISSING else parent

    def __iter__(self) -> Iterator[str]:
        return iter([*FIELDS, "parent"])

    def __len__(self) -> int:
        return len(FIELDS) + 1

    def __repr__(self) -> str:
        return repr(dict(self))


class Shadow(NamedTuple):
    value: Any
    inside: LoopState | None
    outer: Any  # another Shadow, or MISSING


@primitive("ibis.shadow", runtime=True)
def shadow(runtime: State, value: Any) -> Shadow:
    return Shadow(value, runtime.loop(FOR), runtime.get(SHADOW))


def meaning(runtime: State, state: LoopState | None) -> Any:
    """What `loop` means directly inside this loop, or outside all; it may be MISSING."""
    found = runtime.get(SHADOW)
    while found is not MISSING:
        if found.inside is state:
            return found.value
        found = found.outer
    return runtime.get("loop") if state is None else Loop(runtime, state)


# Each `cycle` tag keeps its place for the whole render. It is known by its number in its template.


def cycle_key(runtime: State, number: int) -> tuple[Any, ...]:
    return CYCLE, runtime.routine.program, number


@primitive("ibis.find_cycle", runtime=True)
def find_cycle(runtime: State, number: int) -> Any:
    return runtime.memo.get(cycle_key(runtime, number))


@primitive("ibis.begin_cycle", runtime=True)
def begin_cycle(runtime: State, values: Any, number: int) -> Iterator[Any]:
    if hasattr(values, "__aiter__") and not isinstance(values, Iterable):
        raise TypeError("{% cycle %} cannot wait for an async iterable; give it a list")
    turning = runtime.memo[cycle_key(runtime, number)] = cycle(items.function(values))
    return turning


turn_cycle = Primitive("ibis.turn_cycle", lambda turning: next(turning, ""))


@primitive("ibis.forget_cycles", runtime=True)
def forget_cycles(runtime: State, numbers: tuple[int, ...]) -> None:
    for number in numbers:
        runtime.memo.pop(cycle_key(runtime, number), None)
