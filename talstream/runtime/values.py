"""What the machine needs to know of a value: whether to await it, call it or unpack it."""

from itertools import islice
from types import CoroutineType, ModuleType
from typing import Any

from talstream.errors import RenderError
from talstream.program.operands import Sentinel

# The nature of a value
PLAIN = 0  # every value of its type is data and nothing more
NOTABLE = 1  # callable, or a Sentinel
AWAITABLE = 2
UNCERTAIN = 3  # other values of its type may differ: a proxy, say

NATURES: dict[type, int] = {}
MOST_TYPES = 1000  # programs make classes on the fly, and those must not pile up here


def nature(value: Any) -> int:
    kind = type(value)
    known = NATURES.get(kind)
    if known is None:
        if len(NATURES) > MOST_TYPES:
            NATURES.clear()
        if hasattr(kind, "__await__"):
            known = AWAITABLE
        elif isinstance(value, ModuleType):
            known = UNCERTAIN
        else:
            known = NOTABLE if kind is Sentinel or callable(value) else PLAIN
        NATURES[kind] = known
    if known == AWAITABLE and kind is not CoroutineType:
        # A proxy's class has every method; and a query that can also be iterated should stream.
        if not hasattr(value, "__await__") or hasattr(value, "__aiter__"):
            return UNCERTAIN
    return known


def is_awaitable(value: Any) -> bool:
    return nature(value) == AWAITABLE


def is_callable(value: Any) -> bool:
    """Whether a path that ends in this value calls it. Django's two marks are honoured."""
    if not callable(value) or getattr(value, "do_not_call_in_templates", False) is True:
        return False
    if getattr(value, "alters_data", False) is True:
        raise RenderError("this method is marked alters_data, so a path does not call it")
    kind = value.__class__  # a proxy is callable only if what it stands for is
    return kind is type(value) or any(["__call__" in vars(base) for base in kind.__mro__])  # noqa: C419


def call(operands: list[Any], keywords: tuple[str, ...] | None) -> Any:
    """The first operand, called with the others. `keywords` names the last of them."""
    if not keywords:
        return operands[0](*operands[1:])
    split = len(operands) - len(keywords)
    return operands[0](*operands[1:split], **dict(zip(keywords, operands[split:], strict=True)))


def unpacked(value: Any, names: tuple[str, ...]) -> Any:
    items = value if type(value) is tuple else tuple(islice(value, len(names) + 1))
    if len(items) != len(names):
        found = "more" if len(items) > len(names) else len(items)
        raise ValueError(f"{len(names)} names need as many items, but there are {found}")
    return items


def cannot_wait(value: Any, ours: bool) -> RenderError:
    """`ours`: the template's own call made the value, so nobody else will ever await it."""
    if ours and type(value) is CoroutineType:
        value.close()
    return RenderError(
        f"the value is asynchronous ({type(value).__name__}); "
        "use render_async, stream_async or stream_bytes_async"
    )
