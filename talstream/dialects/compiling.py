"""From a source to a program: the steps that `Template` and `process` share."""

from collections.abc import Iterable, Iterator
from typing import Any

from talstream.dialects import compile_expression, front_end, syntax_for_repair
from talstream.errors import TemplateError
from talstream.limits import exceeded
from talstream.markup import Document, read_source
from talstream.markup.decoding.charsets import python_codec
from talstream.options import Options
from talstream.program import ops
from talstream.program.builder import Builder
from talstream.program.routine import Program, Source


def opened(source: Any, options: Options, filename: str | None) -> tuple[Document, Options]:
    """The document, and the options with its markup and the output's encoding settled."""
    document = read_source(
        source, markup=options.markup, source_encoding=options.source_encoding, filename=filename
    )
    declared = document.declared if document.markup == "xml" else None
    encoding = options.encoding or (declared and python_codec(declared)) or "utf-8"
    return document, options._replace(markup=document.markup, encoding=encoding)


def repaired(document: Document, options: Options) -> Iterable[str]:
    if not options.repair or options.markup != "html":
        return document.pieces
    from talstream.markup.html.repairing import ZOPE, repair

    text = "".join(document.pieces)
    try:
        return [repair(text, syntax_for_repair(options) or ZOPE, options.limits)]
    except TemplateError as error:
        raise Source(document.filename, text).blame(error) from None


def new_builder(source: Source, options: Options, one_pass: bool = False) -> Builder:
    program = Program(source, options)
    program.compile_expression = compile_expression
    return Builder(program, one_pass)


def compiling(pieces: Iterable[str], builder: Builder, options: Options) -> Iterator[None]:
    """Run the dialect's front end, pausing where it does. Every fault gets its place."""
    source = builder.program.source
    try:
        yield from front_end(options.dialect)(pieces, builder, options)
        builder.end_source()
    except TemplateError as error:
        raise source.blame(error, builder.place) from None
    except RecursionError:
        deep = exceeded(options.limits, "expression_depth", "this is too deep for Python's stack")
        raise source.blame(deep, builder.place) from None


def compiled(
    text: str, filename: str | None, options: Options, as_written: str | None = None
) -> Program:
    source = Source(filename, text)
    if as_written is not None and as_written != text:
        source.as_written = Source(filename, as_written)
    builder = new_builder(source, options)
    for _ in compiling([text], builder, options):
        pass
    builder.emit(ops.RETURN)
    return builder.program
