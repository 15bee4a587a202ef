"""Write an expression's value.

With escaping by context, a `string:` is not joined first: its fixed parts are template text and
each `${...}` is a value, so that each is escaped for the very place where it lands.
"""

import re
from collections.abc import Callable
from operator import call

from talstream.dialects.tal.element import Argument
from talstream.dialects.tal.expressions import Emitter, Expression, Structure
from talstream.program import ops
from talstream.program.operands import IN_QUOTE, MISSING

Write = Callable[[], None]

KEYWORD = re.compile(r"\s*(text|structure)\s+(?=[^\s|])")


def without_keyword(argument: Argument) -> tuple[Argument, bool]:
    """The expression after `text` or `structure`, and whether it was `structure`."""
    keyword = KEYWORD.match(argument.text)
    if keyword is None:
        return argument, False
    return argument.after(keyword.end()), keyword[1] == "structure"


class Output:
    def __init__(self, emitter: Emitter) -> None:
        self.emitter = emitter
        self.builder = emitter.builder

    def value(self, quote: str = "", structure: bool = False) -> None:
        """Write the value: in text, or in an attribute that has this quote."""
        if structure:
            self.builder.emit(ops.MARKUP, None, self.emitter.printer)
            return
        escaper: tuple[str, ...] = (IN_QUOTE[quote] if quote else "text",)
        if self.builder.program.markup == "text":
            escaper = ("raw",)
        elif quote and self.emitter.flavour.classic_markup_in_attributes:
            escaper = ("markup", *escaper)
        self.builder.emit(ops.WRITE, escaper, self.emitter.printer)

    def part(self, expression: Expression, quote: str = "") -> None:
        """Write one `${...}` among other text."""
        self.expression(expression, False, quote=quote)

    def expression(
        self,
        expression: Expression,
        structure: bool,
        around_value: Callable[[Write], None] = call,
        around_string: Callable[[Write], None] = call,
        quote: str = "",
    ) -> None:
        """Evaluate and write. Each `around` is given the function that emits the writing.

        `around_value` runs with the value at hand, and may jump past the writing.
        """
        builder = self.builder
        if isinstance(expression, Structure):
            expression, structure = expression.inner, True
        first: Expression | None = expression
        string = None
        if builder.program.contextual and not structure:
            first, string = expression.split()
        done = None
        if first is not None:
            first.emit(self.emitter)
            absent = builder.jump(ops.JUMP_IF_IS, MISSING) if string else None
            around_value(lambda: self.value(quote, structure))
            if absent is not None:
                done = builder.jump()
                builder.mark(absent)
        if string is not None:
            around_string(lambda: string.write(self, quote))
        if done is not None:
            builder.mark(done)
