"""Tokenize, compile and run at once, for templates too big to hold.

Whenever the front end has dealt with a piece of input, what it has emitted is cut off as a segment,
run, and dropped. Only what must be replayed is kept whole: a loop's body, a macro, a fill.
"""

import os
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from typing import Any, Unpack

from talstream.dialects import compiling
from talstream.errors import TemplateError
from talstream.escaping.passes.flow import Flow
from talstream.escaping.transcoding import Encoder, is_utf8
from talstream.markup import declare_encoding
from talstream.markup.decoding.sources import Readable
from talstream.options import Keywords, Options, checked
from talstream.program.builder import Builder
from talstream.program.optimizer import optimize
from talstream.program.routine import Label, Source
from talstream.program.segments import with_exits
from talstream.runtime import streams
from talstream.runtime.code import Code
from talstream.runtime.machine import Machine, new_machine
from talstream.runtime.renderable import Data, combined
from talstream.runtime.state import Settings
from talstream.template import beside_file, owner_for

SOURCE_KEPT = 200_000  # characters, for the source line in an error
SEGMENT = 8192  # characters; a longer one's instructions outgrow the processor's cache
TOO_EARLY = " so far; in one pass, a macro must be defined before it is used"


def process(
    source: Readable, data: Data = None, **options: Unpack[Keywords]
) -> Generator[bytes, None, None]:
    """Render a template while reading it, in little memory however long it is.

    `source` is markup, a path, an open file, or an iterable of pieces or events.

    >>> b"".join(process(['<p tal:content="n"', "></p>"], {"n": 1}))
    b'<p>1</p>'
    """
    return processing(source, combined(data, {}), checked(options))


def processing(source: Any, data: Any, options: Options) -> Generator[bytes, None, None]:
    filename = (
        os.fspath(source) if isinstance(source, os.PathLike) else getattr(source, "name", None)
    )
    if not isinstance(filename, str):
        filename = None
    library, name = None, None
    if filename is not None and os.path.isfile(filename):
        library, name = beside_file(filename, options)
    document, options = compiling.opened(source, options.for_file(filename), filename)
    with closing(document.pieces):
        builder = compiling.new_builder(Source(filename), options, one_pass=True)
        owner = owner_for(builder.program, name, library, TOO_EARLY)
        pieces = compiling.repaired(document, options)
        pieces = remembered(declare_encoding(pieces, owner.markup, owner.encoding), builder)
        machine = new_machine(Code(builder.routine, []), data, Settings(options), True)
        codes = segments(compiling.compiling(pieces, builder, options), builder, machine)
        if is_utf8(owner.encoding):
            yield from streams.stream_segments(machine, codes, True)
        else:
            yield from Encoder(owner.encoding, owner.program).chunks(
                streams.stream_segments(machine, codes, False)
            )


def remembered(pieces: Iterable[str], builder: Builder) -> Iterator[str]:
    for piece in pieces:
        builder.program.source.extend(piece, SOURCE_KEPT * (10 if builder.replayed else 1))
        for start in range(0, len(piece), SEGMENT):
            yield piece[start : start + SEGMENT]


def segments(pauses: Iterator[None], builder: Builder, machine: Machine) -> Iterator[Code]:
    program = builder.program
    flow = Flow(program, None) if program.contextual else None
    ahead: set[Label] = set()  # labels that have been jumped to, but not yet marked
    finished = False
    while not finished:
        finished = next(pauses, True) is True
        if instructions := builder.cut(machine.left_by):
            try:
                bound = instructions if flow is None else flow.bind(instructions)
            except TemplateError as error:
                raise program.source.blame(error) from None
            if bound:
                yield Code(program.main, optimize(with_exits(bound, ahead)))
