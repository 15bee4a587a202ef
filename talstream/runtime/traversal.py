"""Look inside a value, in the ways and the order that a Traversal gives.

The machine takes the two commonest cases itself, a dict's key and a plain object's attribute, and
comes here for the rest and for every miss.
"""

from collections.abc import Mapping
from typing import Any

from talstream.errors import RenderError
from talstream.program.operands import MISSING, REQUIRED, Traversal
from talstream.runtime import restrictions
from talstream.runtime.faults import is_explained, suggesting

BUILTIN = frozenset({str, bytes, list, tuple, range, int, float, bool, type(None)})


def ways_for(value: Any, traversal: Traversal) -> tuple[str, ...]:
    if type(value) in BUILTIN:
        return traversal.builtin
    return traversal.mapping if isinstance(value, (dict, Mapping)) else traversal.other


def begins_with_attribute(value: Any, key: Any, traversal: Traversal) -> bool:
    """True if, for every value of this type, the step starts with a plain `getattr`."""
    return (
        type(key) is str
        and value is not MISSING
        and value.__class__ is type(value)  # a proxy answers for other types
        and ways_for(value, traversal)[:1] == ("attribute",)
        and (
            not traversal.restricted
            or (restrictions.is_ordinary(key) and restrictions.is_open(value))
        )
    )


def begins_with_key(key: Any, traversal: Traversal) -> bool:
    """True if a key that a plain dict has is the answer."""
    ways = traversal.mapping
    return ways[:1] == ("item",) or (
        ways[:2] == ("attribute", "item") and type(key) is str and not hasattr(dict, key)
    )


def step(value: Any, key: Any, traversal: Traversal, failure: Exception | None = None) -> Any:
    """`failure` is the AttributeError of a `getattr` that the caller has tried already."""
    if value is MISSING:
        return missed(value, key, traversal, None)
    ways = ways_for(value, traversal)
    refused = False
    for way in ways:
        if way == "attribute":
            if failure is not None or not isinstance(key, str):
                continue
            if traversal.restricted and restrictions.is_forbidden(value, key):
                refused = restrictions.is_withheld(value, key)
                continue
            try:
                found = getattr(value, key)
            except AttributeError as error:
                failure = error
                continue
            return restrictions.vetted(value, key, found) if traversal.restricted else found
        index = key if way == "item" else as_index(key)
        if index is MISSING or not hasattr(type(value), "__getitem__"):
            continue
        if "attribute" in ways and would_invent(value, key):
            continue
        try:
            return value[index]
        except (LookupError, TypeError) as error:
            if traversal.fallback is REQUIRED and type(value) is not dict:
                if len(ways) == 1 or (is_explained(error) and not hasattr(value, str(key))):
                    raise
    if refused:
        raise restrictions.refusal(f"the attribute {key!r}")
    return missed(value, key, traversal, failure)


def as_index(key: Any) -> Any:
    if type(key) is str and key.isascii() and key.removeprefix("-").isdigit() and len(key) < 20:
        return int(key)
    return MISSING


def would_invent(value: Any, key: Any) -> bool:
    """A defaultdict would make up a key called `items`, and hide its own method."""
    kind = type(value)
    if kind is dict or not isinstance(key, str):
        return False
    return hasattr(kind, "__missing__") and hasattr(kind, key) and key not in value


def missed(value: Any, key: Any, traversal: Traversal, failure: Exception | None) -> Any:
    if traversal.fallback is not REQUIRED:
        return traversal.fallback
    if failure is not None and hasattr(type(value), key):
        raise failure  # the attribute is there, and its own code failed
    if value is MISSING:
        raise RenderError(f"there is nothing to look up {key!r} in")
    ways = ways_for(value, traversal)
    kind = AttributeError if ways[:1] == ("attribute",) else KeyError
    if isinstance(value, Mapping):
        error = kind(f"the {type(value).__name__} has no key {key!r}")
        raise suggesting(error, key, lambda: value)
    what = "None" if value is None else f"the {type(value).__name__}"
    error = kind(
        f"{what} has no {'attribute' if ways == ('attribute',) else 'attribute or item'} {key!r}"
    )
    raise suggesting(error, key, lambda: [name for name in dir(value) if name[:1] != "_"])
