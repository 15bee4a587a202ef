"""TAL, TALES, METAL and i18n, as Zope has them. Chameleon's dialect is built on this compiler."""

from collections.abc import Iterable, Iterator

from talstream.dialects.tal.compiler import Compiler
from talstream.options import Options
from talstream.program.builder import Builder


def compile(pieces: Iterable[str], builder: Builder, options: Options) -> Iterator[None]:
    return Compiler(builder, options).run(pieces)
