# cython: annotation_typing=True
"""What `repeat`, `switch`, `on-error`, f-strings and code blocks do while a template renders."""

from collections.abc import Callable
from typing import Any

from talstream.program.operands import DEFAULT, MISSING, primitive
from talstream.program.routine import Place
from talstream.runtime.core import with_fixed
from talstream.runtime.state import State

SWITCH = "%switch"
CONVERSIONS: dict[int, Callable[[Any], str]] = {ord("s"): str, ord("r"): repr, ord("a"): ascii}


@primitive("tal.items")
def items(value: Any) -> Any:
    if value is None or (isinstance(value, int) and not value):  # as in `python:shown and rows`
        return ()
    return (MISSING,) if value is DEFAULT else value


@primitive("tal.is_case")
def is_case(switch: Any, value: Any) -> Any:
    return value is DEFAULT or value == switch


@primitive("tal.case", runtime=True)
def matches(runtime: State, value: Any) -> bool:
    """As modules of 0.1.0 ask: the variable holds a list of the value, until a case takes it."""
    undecided = runtime.get(SWITCH)
    if value is DEFAULT or value == undecided[0]:
        undecided.clear()
        return True
    return False


class ErrorInfo:
    """The variable `error`, inside `tal:on-error`."""

    def __init__(self, error: Exception, place: Place) -> None:
        self.type = type(error)
        self.value = error
        self.traceback = error.__traceback__
        self.lineno, self.offset = place[0], place[1] - 1


@primitive("tal.error", runtime=True)
def error_info(runtime: State, error: Exception) -> ErrorInfo:
    return ErrorInfo(error, runtime.caught_at)


@primitive("tal.format")
def formatted(value: Any, specification: Any, conversion: int) -> str:
    value = CONVERSIONS[conversion](value) if conversion > 0 else value
    return with_fixed("f-string", specification, value) or format(value, specification)


@primitive("chameleon.defined")
def defined(names: dict[str, Any], name: str) -> Any:
    return names.get(name, MISSING)
