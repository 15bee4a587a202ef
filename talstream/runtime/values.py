"""What the machine needs to know of a value: whether to await it, call it or unpack it."""

from itertools import islice
from types import BuiltinMethodType, CoroutineType, MethodType
from typing import Any

from talstream.errors import RenderError
from talstream.kinds import kind_behind, kind_of


def is_awaitable(value: Any) -> bool:
    if type(value) is CoroutineType:
        return True
    if not kind_of(value).awaitable:
        return False
    # A proxy's class has every method; and a query that can also be iterated should stream.
    return hasattr(value, "__await__") and not hasattr(value, "__aiter__")


def is_callable(value: Any) -> bool:
    """Whether a path that ends in this value calls it. Django's two marks are honoured."""
    if type(value) is BuiltinMethodType:
        return True
    if not callable(value):
        return False
    marked = value.__func__ if type(value) is MethodType else value  # it misses without raising
    if getattr(marked, "do_not_call_in_templates", False) is True:
        return False
    if getattr(marked, "alters_data", False) is True:
        raise RenderError("this method is marked alters_data, so a path does not call it")
    return marked is not value or kind_behind(value).callable


def unpacked(value: Any, count: int) -> tuple[Any, ...]:
    items: tuple[Any, ...]
    if type(value) is tuple:
        items = value
    else:
        items = tuple(value if type(value) is list else islice(value, count + 1))
    if len(items) != count:
        found = "more" if len(items) > count else len(items)
        raise ValueError(f"{count} names need as many items, but there are {found}")
    return items


def cannot_wait(value: Any, ours: bool) -> RenderError:
    """`ours`: the template's own call made the value, so nobody else will ever await it."""
    if ours and type(value) is CoroutineType:
        value.close()
    return RenderError(
        f"the value is asynchronous ({type(value).__name__}); "
        "use render_async, stream_async or stream_bytes_async"
    )
