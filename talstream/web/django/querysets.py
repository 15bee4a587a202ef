"""Keep a QuerySet from loading whole, which it does when it is iterated, measured or tested.

One in the context is replaced by a `Rows`. One that is reached through an object is met only by the
loop over it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any

from django.db.models import Manager, QuerySet

from talstream.kinds import iterate_with

ROWS_PER_FETCH = 1000
DEEPEST = 4  # dicts and lists within one another
STREAMING = ContextVar("streaming", default=False)  # any other render keeps Django's cache of rows

iterate_with(QuerySet, lambda rows: streamed(rows) if STREAMING.get() else rows)


@contextmanager
def streaming() -> Iterator[None]:
    token = STREAMING.set(True)
    try:
        yield
    finally:
        STREAMING.reset(token)


def streamed(value: Any, depth: int = 0) -> Any:
    """The value, with a `Rows` for each QuerySet or manager in it that has not been loaded."""
    kind = type(value)  # `isinstance` would wake a lazy object
    if issubclass(kind, Manager) or (issubclass(kind, QuerySet) and not is_loaded(value)):
        return Rows(value)
    if depth > DEEPEST or kind not in (dict, list, tuple):
        return value
    before = value.values() if kind is dict else value
    after = [streamed(each, depth + 1) for each in before]
    if all(new is old for new, old in zip(after, before, strict=True)):
        return value
    return dict(zip(value, after, strict=True)) if kind is dict else kind(after)


def is_loaded(rows: Any) -> bool:
    """A slice is a list if the rows are there, and otherwise a query that has not been run."""
    return isinstance(rows[:0], list)


class Rows:
    """Stands for a QuerySet, and asks the database each time rather than keeping the rows."""

    def __init__(self, source: Any) -> None:
        self._source = source

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return type(self._source)

    def __iter__(self) -> Iterator[Any]:
        return self._source.iterator(ROWS_PER_FETCH)  # type: ignore[no-any-return]

    def __repr__(self) -> str:
        """Not `__str__`, which a QuerySet lacks too: TATL takes what has one for no list."""
        return str(self._source)

    def __bool__(self) -> bool:
        return bool(self._source.exists())

    def __len__(self) -> int:
        return int(self._source.count())

    def __getitem__(self, key: Any) -> Any:
        return streamed(self._source[key])

    def __and__(self, other: Any) -> Any:
        return streamed(self._source & getattr(other, "_source", other))

    def __or__(self, other: Any) -> Any:
        return streamed(self._source | getattr(other, "_source", other))

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._source, name)
        if getattr(found, "__self__", None) is not self._source:
            return found

        @wraps(found)
        def method(*args: Any, **kwargs: Any) -> Any:
            return streamed(found(*args, **kwargs), DEEPEST + 1)

        return method
