"""TAL, TALES, METAL and i18n, in each of the flavours that flavour.py lists."""

from collections.abc import Iterable, Iterator

from talstream.dialects.tal.compiler import Compiler
from talstream.dialects.tal.expressions.emitter import Emitter
from talstream.dialects.tal.expressions.parser import Parser
from talstream.options import Options
from talstream.program import ops
from talstream.program.builder import Builder
from talstream.program.routine import NOWHERE, Program, Routine
from talstream.runtime.tal.names import ATTRIBUTES


def compile(pieces: Iterable[str], builder: Builder, options: Options) -> Iterator[None]:
    return Compiler(builder).run(pieces)


def emit_expression(text: str, builder: Builder) -> None:
    emitter = Emitter(builder)
    Parser(emitter).parse(text).emit(emitter)


def compile_expression(text: str, program: Program) -> Routine:
    builder = Builder(program)
    builder.place = NOWHERE
    with builder.writing(routine := Routine("template", program)):
        builder.emit(ops.BIND, ATTRIBUTES)  # the caller passes its element's
        emit_expression(text, builder)
        builder.emit(ops.UNBIND)
    return routine
