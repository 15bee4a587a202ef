"""The bounds that turn runaway input into a quick error."""

from typing import NamedTuple

from talstream.errors import LimitError


class Limits(NamedTuple):
    """The `limits=` option. Each default is far above real use; None is no limit.

    >>> Limits(macro_depth=20).macro_depth
    20
    """

    element_depth: int = 10_000
    expression_depth: int = 100
    macro_depth: int = 500
    tag_size: int = 16_000_000
    entity_expansion: int = 1_000_000
    output_size: int | None = None
    steps: int | None = None


def exceeded(
    limits: Limits, name: str, found: str, line: int | None = None, column: int | None = None
) -> LimitError:
    """The error for passing the limit called `name`; `found` says how."""
    advice = f"if that is meant, raise it with limits={{{name!r}: ...}}"
    message = f"{found} (the limit {name} is {getattr(limits, name):,}); {advice}"
    return LimitError(message, None, line, column)
