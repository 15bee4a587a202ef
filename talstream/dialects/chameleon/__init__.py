"""Chameleon's dialect: the TAL compiler, with Python by default and `${...}` everywhere.

The differences in the statements are a row of `tal/flavour.py`. This package adds what stands
between the tags: interpolation, code blocks and the special comments.
"""

from collections.abc import Iterable, Iterator

from talstream.dialects.chameleon.compiler import ChameleonCompiler
from talstream.options import Options
from talstream.program.builder import Builder


def compile(pieces: Iterable[str], builder: Builder, options: Options) -> Iterator[None]:
    compiler = ChameleonCompiler(builder, options)
    return compiler.run_text(pieces) if builder.program.markup == "text" else compiler.run(pieces)
