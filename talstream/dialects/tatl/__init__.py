"""TATL, the Tag and Attribute Template Language: one template for the server and the browser.

tokens, parser and patterns read expressions; substitutions finds them in markup; landings and
branches follow the markup round them; scope, expressions, statements and compiler emit the program.
What its instructions call is in runtime/tatl/.
"""

from collections.abc import Iterable, Iterator

from talstream.markup import Syntax
from talstream.options import Options
from talstream.program.builder import Builder
from talstream.runtime.tatl import functions  # noqa: F401 (it brings in the primitives)


def compile(pieces: Iterable[str], builder: Builder, options: Options) -> Iterator[None]:
    from talstream.dialects.tatl.compiler import Compiler  # a precompiled module never needs it

    return Compiler(builder, options).run(pieces)


def syntax_for_repair(options: Options) -> Syntax:
    from talstream.dialects.tatl.compiler import syntax
    from talstream.dialects.tatl.substitutions import Reader

    return syntax(Reader("html", options.limits), "html")
