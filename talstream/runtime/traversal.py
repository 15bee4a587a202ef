"""Look inside a value, in the ways and the order that a Traversal gives.

Which of those ways can succeed depends only on the value's kind and on the key. That is worked out
as a plan, which an instruction keeps for as long as it meets the same kind.
"""

from collections.abc import Callable, Iterable
from types import FunctionType, MemberDescriptorType, MethodDescriptorType
from typing import Any

from talstream.errors import RenderError
from talstream.kinds import Kind, declared, kind_behind, kind_of
from talstream.program.operands import MISSING, REQUIRED, Traversal
from talstream.runtime import restrictions

# The steps of a plan: three bits each, the first lowest. The first three are a Traversal's ways.
ATTRIBUTE = 1  # one that the class does not declare
ITEM = 2
INDEX = 3
DECLARED = 4  # an attribute of the class, whose own code may fail
GUARDED = 5  # an attribute that a restricted template may not be allowed
OWN_ITEM = 6  # one that the value has already: a defaultdict would hide its own method `items`
NO_VERSION = 1 << 63


class Route:
    """A plan for one kind. It is made whole and then shared, so threads cannot tear it."""

    __slots__ = ("index", "is_built_in", "is_method", "kind", "plan", "version")

    kind: Kind
    version: int  # the kind's, if its values are plain
    is_method: bool  # the plan begins with a function of the class
    is_built_in: bool  # one in C, which no value can hide and which bears no marks
    plan: int
    index: Any


def known_route(routes: dict[Kind, Route], kind: Kind, key: Any, traversal: Traversal) -> Route:
    """`routes` is those that one place has needed: a loop may mix classes."""
    route = routes.get(kind)
    if route is None or (route.version != kind.version and route.version != NO_VERSION):
        if len(routes) > 16:
            routes.clear()
        route = routes[kind] = route_for(kind, key, traversal)
    return route


def route_for(kind: Kind, key: Any, traversal: Traversal) -> Route:
    route = Route.__new__(Route)
    route.kind, route.index = kind, as_index(key)
    route.version = kind.version if kind.plain and kind.version else NO_VERSION
    route.plan = plan_for(kind, kind, key, route.index, traversal)
    found = type(declared(kind.cls, key)) if route.plan & 7 == DECLARED else None
    route.is_method = found is FunctionType or found is MethodDescriptorType
    route.is_built_in = found is MethodDescriptorType and kind.closed
    if kind.plain and (route.is_method or found is MemberDescriptorType):
        route.plan += ATTRIBUTE - DECLARED  # reading it runs no code that could fail
    return route


def ways_for(kind: Kind, behind: Kind, traversal: Traversal) -> int:
    if kind.builtin:
        return traversal.in_builtin
    return traversal.in_mapping if kind.mapping or behind.mapping else traversal.in_other


def plan_for(kind: Kind, behind: Kind, key: Any, index: Any, traversal: Traversal) -> int:
    ways = ways_for(kind, behind, traversal)
    named = isinstance(key, str)
    is_declared = named and key in kind.names
    plan = shift = 0
    rest = ways
    while rest:
        way = rest & 3
        rest >>= 2
        if way == ATTRIBUTE:
            if not named:
                continue
            if traversal.restricted and not restrictions.is_harmless(kind, key):
                way = GUARDED
            elif is_declared:
                way = DECLARED
            elif kind.closed:
                continue
        elif not kind.subscriptable or (way == INDEX and index is MISSING):
            continue
        elif way == ITEM and ways != ITEM and named and kind.indexed:
            continue
        elif kind.invents and is_declared and has_attributes(ways):
            way = OWN_ITEM
        plan |= way << shift
        shift += 3
    return plan


def has_attributes(ways: int) -> bool:
    return ways & 3 == ATTRIBUTE or ways >> 2 & 3 == ATTRIBUTE or ways >> 4 == ATTRIBUTE


def as_index(key: Any) -> Any:
    if type(key) is not str or not key:
        return MISSING
    text: str = key
    first = text[0]
    if first != "-" and not "0" <= first <= "9":
        return MISSING
    is_number = text.isascii() and text.removeprefix("-").isdigit() and len(text) < 20
    return int(text) if is_number else MISSING


def begins_with_key(key: Any, traversal: Traversal) -> bool:
    """True if a key that a plain dict has is the answer."""
    kind = kind_of({})
    plan = plan_for(kind, kind, key, MISSING, traversal)
    if plan & 7 == GUARDED and key not in kind.names:
        plan >>= 3
    return plan & 7 == ITEM


def follow(runtime: Any, value: Any, key: Any, index: Any, traversal: Traversal, plan: int) -> Any:
    """MISSING if it is merely not there. An error of the value's own, or a refusal, is raised."""
    refused = False
    while plan:
        way = plan & 7
        plan >>= 3
        if way == ATTRIBUTE:
            found = getattr(value, key, MISSING)
            if found is not MISSING:
                return found
        elif way == GUARDED and restrictions.is_forbidden(runtime, value, key):
            refused = restrictions.is_withheld(value, key)
        elif way in (DECLARED, GUARDED):
            try:
                found = getattr(value, key)
            except AttributeError:
                found = follow(runtime, value, key, index, traversal, plan)
                if found is MISSING and traversal.fallback is REQUIRED:
                    if key in kind_of(value).names:
                        raise  # the attribute is there, and its own code failed
                return found
            return restrictions.vetted(value, key, found) if way == GUARDED else found
        elif type(value) is dict and type(key) is str:
            entries: dict[Any, Any] = value
            found = entries.get(index if way == INDEX else key, MISSING)
            if found is not MISSING:
                return found
        elif way != OWN_ITEM or key in value:
            try:
                return value[index if way == INDEX else key]
            except (LookupError, TypeError) as error:
                if traversal.fallback is REQUIRED and tells_more(error, value, key, traversal):
                    raise
    if refused:
        raise restrictions.refusal(f"the attribute {key!r}")
    return MISSING


def tells_more(error: Exception, value: Any, key: Any, traversal: Traversal) -> bool:
    """Whether the value's own error about an item is better than ours."""
    if type(value) is dict:
        return False
    alone = ways_for(kind_of(value), kind_behind(value), traversal) < 4
    return alone or (suggestion_in(error) is not None and not hasattr(value, str(key)))


def find(runtime: Any, value: Any, key: Any, traversal: Traversal) -> Any:
    if value is MISSING:
        return MISSING
    kind, index = kind_of(value), as_index(key)
    plan = plan_for(kind, kind_behind(value) if kind.proxy else kind, key, index, traversal)
    return follow(runtime, value, key, index, traversal, plan)


class Site:
    """One `a.b` in Python that runs as a whole. It keeps its route, as an instruction does."""

    def __init__(self, key: str, traversal: Traversal) -> None:
        self.key, self.traversal = key, traversal
        self.route: Route | None = None
        self.routes: dict[Kind, Route] = {}

    def step(self, runtime: Any, value: Any) -> Any:
        kind, route = kind_of(value), self.route
        if kind.proxy:
            return step(runtime, value, self.key, self.traversal)
        if route is None or route.kind is not kind:
            route = self.route = known_route(self.routes, kind, self.key, self.traversal)
        found = follow(runtime, value, self.key, MISSING, self.traversal, route.plan)
        return settled(runtime, found, value, self.key, self.traversal)


def step(runtime: Any, value: Any, key: Any, traversal: Traversal) -> Any:
    """What the instruction STEP does, for a key that is known only now."""
    return settled(runtime, find(runtime, value, key, traversal), value, key, traversal)


def settled(runtime: Any, found: Any, value: Any, key: Any, traversal: Traversal) -> Any:
    if found is MISSING:
        if traversal.fallback is REQUIRED:
            raise missed(value, key, traversal)
        return traversal.fallback
    if traversal.restricted and type(found) is not str and kind_of(found).module:
        restrictions.check_module(runtime, found)
    return found


def missed(value: Any, key: Any, traversal: Traversal) -> Exception:
    if value is MISSING:
        return RenderError(f"there is nothing to look up {key!r} in")
    kind = kind_behind(value)
    ways = ways_for(kind_of(value), kind, traversal)
    error = AttributeError if ways & 3 == ATTRIBUTE else KeyError
    what = "None" if value is None else f"the {type(value).__name__}"
    if kind.mapping and ways != ATTRIBUTE:
        return suggesting(miss_in(value, error, f"{what} has no key {key!r}"), key, lambda: value)
    message = f"{what} has no attribute{'' if ways == ATTRIBUTE else ' or item'} {key!r}"
    if kind.mapping and key in value:
        message += f"; it has that key, so write [{key!r}]"
    miss = miss_in(value, error, message)
    return suggesting(miss, key, lambda: [n for n in dir(value) if n[:1] != "_"])


def miss_in(value: Any, error: type[Exception], message: str) -> Exception:
    return AttributeError(message, obj=value) if error is AttributeError else error(message)


def suggesting(error: Exception, word: Any, known: Callable[[], Iterable[Any]]) -> Exception:
    """Attach what is needed for "did you mean", which is too slow for an error that is caught."""
    vars(error)["_talstream_suggest"] = word, known
    return error


def suggestion_in(error: BaseException) -> Any:
    """The word, and a function that gives the known ones; or None."""
    return vars(error).get("_talstream_suggest")
