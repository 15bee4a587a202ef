"""Front ends: source in, program out.

A dialect is a package here with one function, `compile(pieces, builder, options)`. It reads the
source piece by piece and emits into the builder. It is a generator that yields whenever it has
dealt with a piece, so that one-pass mode can run what is ready.

If its statements are not TAL's, it also has `syntax_for_repair(options)`, for `repair` to keep.
"""

from collections.abc import Callable, Iterable, Iterator
from importlib import import_module
from types import ModuleType

from talstream.markup import Syntax
from talstream.options import Options
from talstream.program.builder import Builder
from talstream.program.routine import Program, Routine

Compile = Callable[[Iterable[str], Builder, Options], Iterator[None]]


def package_of(dialect: str) -> ModuleType:
    """Every dialect but these two is a flavour of TAL."""
    return import_module(f"talstream.dialects.{dialect if dialect in ('ibis', 'tatl') else 'tal'}")


def compile_expression(text: str, program: Program) -> Routine:
    """TALES that turns up while a template renders, as in `path("a/b")`."""
    routine: Routine = package_of("tal").compile_expression(text, program)
    return routine


def syntax_for_repair(options: Options) -> Syntax | None:
    own = getattr(package_of(options.dialect), "syntax_for_repair", None)
    return own(options) if own else None


def front_end(dialect: str) -> Compile:
    compile: Compile = package_of(dialect).compile
    return compile
