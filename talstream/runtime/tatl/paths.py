"""Look inside a value: `user.name`, `rows[0]`, `labels[key]`."""

from typing import Any

from talstream.errors import RenderError
from talstream.program.operands import MISSING, REQUIRED, Traversal, primitive
from talstream.runtime.state import State
from talstream.runtime.tatl.values import (
    LIST,
    MAP,
    NUMBER,
    OTHER,
    TEXT,
    as_json,
    key_in,
    kind,
    ready,
    text,
    whole,
)

ANY_ITEM = Traversal(("item",), ("item",), ("item",), True, MISSING)


def traversal(restricted: bool, strict: bool, method: bool = False) -> Traversal:
    """A map shows only its keys, and a list or string nothing, unless a `method` is called."""
    own = ("attribute",) * method
    fallback = REQUIRED if strict or method else None
    return Traversal(("item", *own), own, ("attribute", "item"), restricted, fallback)


@primitive("tatl.index", runtime=True)
def index(runtime: State, value: Any, key: Any, how: Traversal) -> Any:
    sort, found = kind(ready(value)), MISSING
    if kind(key) == TEXT:
        key = text(key)
    if sort == MAP and kind(key) in (NUMBER, TEXT):
        return runtime.step(value, key_in(value, key), how)
    if type(key) is str and sort != TEXT:
        return runtime.step(value, key, how)
    if sort in (TEXT, LIST, OTHER) and (position := whole(key)) is not None:
        sequence = text(value) if sort == TEXT else value
        if sort == LIST and not hasattr(value, "__getitem__"):
            sequence = list(value)
        found = runtime.step(sequence, position, ANY_ITEM)
    elif sort in (MAP, OTHER) and kind(key) in (LIST, OTHER) and key.__hash__:
        found = runtime.step(value, key, ANY_ITEM)
    if found is MISSING and how.fallback is REQUIRED:
        raise RenderError(f"there is no item {as_json(key, 0)[:40]}")
    return None if found is MISSING else found


def column(runtime: State, rows: list[Any], key: Any) -> list[Any]:
    how = traversal(not runtime.routine.program.options.trusted, strict=False)
    return [index.function(runtime, row, key, how) for row in rows]
