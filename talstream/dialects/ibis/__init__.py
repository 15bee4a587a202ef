"""The Ibis language: text with `{{ values }}` and `{% tags %}`.

lexer         pieces of source to text and tags
parser        what a tag holds, to the `nodes` of an expression
expressions   an expression, to instructions
tags          each tag, to instructions
compiler      the loop over the tokens, and the stack of open tags

What the instructions call is in runtime/ibis/.
"""

from collections.abc import Iterable, Iterator
from typing import NoReturn

from talstream.dialects.ibis.compiler import Compiler
from talstream.errors import TemplateSyntaxError
from talstream.options import Options
from talstream.program.builder import Builder


def compile(pieces: Iterable[str], builder: Builder, options: Options) -> Iterator[None]:
    return Compiler(builder, options).run(pieces)


def syntax_for_repair(options: Options) -> NoReturn:
    raise TemplateSyntaxError("repair=True would move Ibis's tags, which are text to a browser")
