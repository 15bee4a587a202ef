"""The `repeat` variable: each field of a running loop, worked out only when it is read."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from talstream.program.operands import MISSING, Traversal, is_missing, primitive
from talstream.runtime.loops import Loop
from talstream.runtime.state import State

NUMERALS = dict(
    zip(
        (1000, 900, 500, 400, 100, 90, 50, 40, 10, 9, 5, 4, 1),
        "m cm d cd c xc l xl x ix v iv i".split(),
        strict=True,
    )
)


def roman(loop: Loop) -> str:
    rest, text = loop.index + 1, ""
    for worth, numeral in NUMERALS.items():
        count, rest = divmod(rest, worth)
        text += numeral * count
    return text


def letter(loop: Loop) -> str:
    """The index in base 26, as both Zope and Chameleon count: after z comes ba."""
    rest, text = loop.index, ""
    while rest or not text:
        rest, digit = divmod(rest, 26)
        text = chr(ord("a") + digit) + text
    return text


FIELDS = "index number even odd parity start end length letter Letter roman Roman".split()


def same(word: str, other: str) -> bool:
    """Compiled, this tells two words apart far sooner than `==`."""
    return word is other or (len(word) == len(other) and word[0] == other[0] and word == other)


def field_of(loop: Loop, name: str, chameleon: bool) -> Any:
    """MISSING if there is no such field. Chameleon gives words and numbers for Zope's truths."""
    odd = loop.index % 2 == 1
    if same(name, "odd") or same(name, "even"):
        holds = odd == same(name, "odd")
        return (name if holds else "") if chameleon else holds
    if same(name, "end"):
        return loop.peek(is_last if chameleon else is_missing)
    if same(name, "start"):
        return (0 if loop.index else 1) if chameleon else loop.index == 0
    if same(name, "parity"):  # Zope's is that of the number, not the index
        return "odd" if odd == chameleon else "even"
    if same(name, "index") or same(name, "number"):
        return loop.index + same(name, "number")
    if same(name, "length"):
        return loop.length()
    if same(name, "letter") or same(name, "Letter"):
        return letter(loop) if same(name, "letter") else letter(loop).upper()
    if same(name, "roman") or same(name, "Roman"):
        return roman(loop) if same(name, "roman") else roman(loop).upper()
    return MISSING


def is_last(following: Any) -> int:
    return 1 if following is MISSING else 0


# From Python a field works called or not, as Zope and Chameleon each expect.
class CallableInt(int):
    def __call__(self) -> int:
        return int(self)


class CallableBool(int):
    def __call__(self) -> bool:
        return bool(self)

    def __repr__(self) -> str:
        return repr(bool(self))


class CallableStr(str):
    def __call__(self) -> str:
        return str(self)


CALLABLE: dict[type, Callable[[Any], Any]] = {
    int: CallableInt,
    bool: CallableBool,
    str: CallableStr,
}


class Later:
    """A field of an async loop, made callable once it is known."""

    def __init__(self, pending: Any) -> None:
        self._pending = pending

    def __await__(self) -> Any:
        value = yield from self._pending.__await__()
        return CALLABLE[type(value)](value)

    def __bool__(self) -> bool:
        return bool(self._pending)

    __call__ = __str__ = __bool__  # type: ignore[assignment]


class Boundary:
    """`first` and `last`: whether a run of equal items begins or ends here.

    `repeat/x/first/colour`, or `first("colour")`, compares that part of the items instead.
    """

    def __init__(self, item: Any, neighbour: Any, step: Callable[[Any, str], Any]) -> None:
        self._item, self._neighbour, self._step = item, neighbour, step

    def __getitem__(self, key: str) -> "Boundary":
        if self._neighbour is MISSING:
            return self
        return Boundary(self._step(self._item, key), self._step(self._neighbour, key), self._step)

    def __call__(self, path: str | None = None) -> bool:
        boundary = self
        for key in path.split("/") if path else ():
            boundary = boundary[key]
        return bool(boundary)

    def __bool__(self) -> bool:
        return self._neighbour is MISSING or bool(self._item != self._neighbour)

    def __repr__(self) -> str:
        return repr(bool(self))


class RepeatVariable:
    def __init__(self, loop: Loop, repeats: "Repeats") -> None:
        self._loop, self._repeats = loop, repeats

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        loop, step = self._loop, self._repeats._step
        if name == "first":
            return Boundary(loop.item, loop.previous, step)
        if name == "last":
            return loop.peek(lambda following: Boundary(loop.item, following, step))
        if name == "item":
            return lambda: loop.item
        value = field_of(loop, str(name), self._repeats._chameleon)
        if value is MISSING:
            raise AttributeError(f"a repeat variable has no field {name!r}")
        return CALLABLE.get(type(value), Later)(value)

    def __dir__(self) -> list[str]:
        return [*FIELDS, "first", "last", "item"]


# Whose fields a flavour's loops have. In the last two, a name stands for the latest loop that began
# with it, even once that has ended.
CHAMELEONS = ("chameleon", "exact")
LINGERING = ("exact", "zope")


def keep_loop(runtime: State, name: Any) -> None:
    runtime.memo[LINGERING, name] = runtime.loop(name)


KEEP_LOOP = primitive("tal.keep_loop", runtime=True)(keep_loop)


def loop_named(runtime: State, name: Any, flavour: str) -> Any:
    loop = (
        runtime.memo.get((LINGERING, name))
        if same(flavour, "exact") or same(flavour, "zope")
        else None
    )
    return runtime.loop(name) if loop is None else loop


class Repeats(Mapping[Any, RepeatVariable]):
    """The running loops, by the names of their variables."""

    def __init__(self, runtime: State, flavour: str, traversal: Traversal) -> None:
        self._runtime, self._traversal = runtime, traversal
        self._flavour, self._chameleon = flavour, flavour in CHAMELEONS

    def _step(self, item: Any, key: str) -> Any:
        found = self._runtime.step(item, key, self._traversal)
        return found() if callable(found) else found

    def __getitem__(self, name: Any) -> RepeatVariable:
        loop = None if name is None else loop_named(self._runtime, name, self._flavour)
        if loop is None:
            raise KeyError(name)
        return RepeatVariable(loop, self)

    def __contains__(self, name: object) -> bool:
        return name is not None and loop_named(self._runtime, name, self._flavour) is not None

    def __getattr__(self, name: str) -> RepeatVariable:
        if name.startswith("_") or name not in self:
            raise AttributeError(name)
        return self[name]

    def __iter__(self) -> Iterator[Any]:
        return iter({loop.name: None for loop in self._runtime.loops() if loop.name is not None})

    def __len__(self) -> int:
        return len(list(iter(self)))


REPEATS = primitive("tal.repeats", runtime=True)(Repeats)


def loop_field(runtime: State, wanted: tuple[str, str, str]) -> Any:
    """`repeat/x/even` in one go, with no objects made on the way; MISSING if there is no `x`."""
    flavour, name, field = wanted
    loop = loop_named(runtime, name, flavour)
    if loop is None:
        return MISSING
    return field_of(loop, field, same(flavour, "chameleon") or same(flavour, "exact"))


LOOP_FIELD = primitive("tal.loop_field", runtime=True)(loop_field)
