"""What the machine does more directly in C. Compiled, they are those of c_calling.pxd."""

from typing import Any


def call_with(function: Any, stack: list[Any], start: int, count: int, keywords: Any) -> Any:
    """Call it with `count` entries of the stack. `keywords` names the last of them, or is None."""
    end = start + count
    if keywords is None:
        return function(*stack[start:end])
    split = end - len(keywords)
    return function(*stack[start:split], **dict(zip(keywords, stack[split:end], strict=True)))


def call_method(value: Any, name: str, constants: tuple[Any, ...], keywords: Any) -> Any:
    """In C this makes no bound method."""
    return call_with(getattr(value, name), list(constants), 0, len(constants), keywords)


def call_translator(function: Any, msgid: Any, *named: Any) -> Any:
    """The last of `named` is the keywords of the five before it."""
    return function(msgid, **dict(zip(named[-1], named, strict=False)))


def version_of(value: Any) -> int:
    """The number of the present state of the value's class, if that can be known; else 0."""
    return 0


def fixed(number: float, places: int) -> Any:
    """A float with so many decimal places, as `%f` gives it."""
    return f"{number:.{places}f}"


def swap(stack: list[Any], index: int, entry: Any) -> Any:
    """Put the entry there, and give the one that was."""
    former, stack[index] = stack[index], entry
    return former


def stack_is_short() -> bool:
    """Whether this thread's C stack is nearly used up. Interpreted, Python's limit comes first."""
    return False
