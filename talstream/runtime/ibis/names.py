"""What a name can mean besides the caller's data: a built-in, or nothing at all."""

from collections.abc import Awaitable, Callable
from datetime import datetime
from inspect import isawaitable
from typing import Any

from talstream.options import Options
from talstream.program.operands import (
    MISSING,
    Computed,
    Made,
    Primitive,
    Printer,
    Traversal,
    primitive,
)
from talstream.runtime.ibis import loops
from talstream.runtime.state import State

WAYS = ("attribute", "item", "index")


def traversal(options: Options, fallback: Any) -> Traversal:
    return Traversal(WAYS, WAYS, WAYS, not options.trusted, fallback)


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
undefined = Primitive("ibis.undefined", lambda: UNDEFINED)


class Names(Undefined):
    """The variable `options`. Ibis has none, so it seems undefined until a name is looked up."""

    __slots__ = ("_data",)

    def __init__(self, runtime: State) -> None:
        self._data = runtime.data

    def __getitem__(self, name: Any) -> Any:
        return self._data[name] if isinstance(name, str) else super().__getitem__(name)


PRINTER = Printer("ibis.print", lambda _, value: "None" if value is None else value)
CLASSIC_PRINTER = Printer("ibis.str", lambda _, value: "" if value is MISSING else f"{value!s}")


@primitive("ibis.loop", runtime=True)
def loop(runtime: State, required: bool) -> Any:
    found = loops.meaning(runtime, runtime.loop(loops.FOR))
    if found is MISSING and required:
        raise NameError("name 'loop' is not defined", name="loop")
    return UNDEFINED if found is MISSING else found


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
            found = loops.meaning(runtime, runtime.loop(loops.FOR))
        else:
            found = runtime.get(name)
        if found is MISSING and name in BUILT_IN:
            built_in = BUILT_IN[name]
            return built_in.maker.function(*([runtime] if built_in.maker.runtime else []))
        return default if found is MISSING else found

    def resolve(self, path: str, _token: Any = None) -> Any:
        return self._look_up(path, lambda found: UNDEFINED if found is MISSING else found)

    def is_defined(self, path: str) -> Any:
        return self._look_up(path, lambda found: found is not MISSING and type(found) is not Names)

    def _look_up(self, path: str, then: Callable[[Any], Any]) -> Any:
        name, *keys = str(path).split(".")
        return follow(self._runtime, self.get(name, MISSING), keys, then)


def follow(runtime: State, value: Any, keys: list[str], then: Callable[[Any], Any]) -> Any:
    """`then` of what the keys lead to; or an awaitable of that, if one lies on the way."""
    how = traversal(runtime.routine.program.options, MISSING)
    for index, key in enumerate(keys):
        if isawaitable(value):
            return follow_later(runtime, value, keys[index:], then)
        value = runtime.step(value, key, how)
    return then(value)


async def follow_later(
    runtime: State, value: Awaitable[Any], keys: list[str], then: Callable[[Any], Any]
) -> Any:
    found = follow(runtime, await value, keys, then)
    return await found if isawaitable(found) else found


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
