"""Front ends: source in, program out.

A dialect is a package here with one function, `compile(pieces, builder, options)`. It reads the
source piece by piece and emits into the builder. It is a generator that yields whenever it has
dealt with a piece, so that one-pass mode can run what is ready.

If its statements are not TAL's, it also has `syntax_for_repair(options)`, for `repair` to keep.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from importlib import import_module
from typing import Any, Protocol

from talstream.markup import Syntax
from talstream.options import Options
from talstream.program.builder import Builder
from talstream.program.routine import Routine

Compile = Callable[[Iterable[str], Builder, Options], Iterator[None]]


class Owner(Protocol):
    """The template that a program belongs to, as primitives see it: `routine.program.owner`."""

    _options: Options
    _routine: Routine

    @property
    def macros(self) -> Mapping[str, Any]: ...

    def _load(self, name: str) -> "Owner":
        """The template of that name: beside this one, or else wherever the loader has it."""


def syntax_for_repair(options: Options) -> Syntax | None:
    own = getattr(import_module(f"talstream.dialects.{options.dialect}"), "syntax_for_repair", None)
    return own(options) if own else None


def front_end(dialect: str) -> Compile:
    compile: Compile = import_module(f"talstream.dialects.{dialect}").compile
    return compile
