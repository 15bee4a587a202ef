"""TAL, TALES, METAL and i18n, as Zope has them. Chameleon's dialect is built on this compiler."""

from collections.abc import Iterable, Iterator

from talstream.dialects.tal.compiler import Compiler
from talstream.dialects.tal.expressions import Emitter
from talstream.dialects.tal.tales import Parser
from talstream.options import Options
from talstream.program.builder import Builder
from talstream.program.routine import NOWHERE, Program, Routine


def compile(pieces: Iterable[str], builder: Builder, options: Options) -> Iterator[None]:
    return Compiler(builder, options).run(pieces)


def compile_expression(text: str, program: Program) -> Routine:
    builder = Builder(program)
    builder.place = NOWHERE
    parser = Parser(program.options, program)
    with builder.writing(routine := Routine("template", program)):
        parser.parse(text).emit(Emitter(builder, parser))
    return routine
