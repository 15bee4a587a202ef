"""A compiled template: flat lists of instructions, and the source that they point back to."""

from collections.abc import Callable
from typing import Any

from talstream.errors import TemplateError, TemplateNotFound
from talstream.options import Options
from talstream.program import ops
from talstream.program.ops import OPERANDS

Place = tuple[int, int]  # line and column, from 1
NOWHERE: Place = (0, 0)  # of an instruction that no template spells out; its caller is blamed
MOST_CACHED = 4096


class Label:
    """A place to jump to. It is known by its identity."""

    __slots__ = ()


class Instruction:
    """Its operands have the names that `ops.OPERANDS` gives them. The other names are None."""

    label: Any
    text: Any
    blank: Any
    escaper: Any
    printer: Any
    constant: Any
    key: Any
    traversal: Any
    count: Any
    keywords: Any
    primitive: Any
    name: Any
    names: Any
    fallback: Any
    everywhere: Any
    start: Any
    context: Any
    kinds: Any

    def __init__(
        self, op: int, place: Place, first: Any = None, second: Any = None, third: Any = None
    ) -> None:
        self.begin(op, place, first, second)
        if third is not None:
            setattr(self, OPERANDS[op][2], third)

    def begin(self, op: int, place: Place, first: Any, second: Any) -> None:
        self.op = op
        self.place = place
        if type(first) is Label:
            self.label = first
        elif op == ops.TEXT:
            self.text = first
        elif first is not None:
            setattr(self, OPERANDS[op][0], first)
        if second is not None:
            setattr(self, OPERANDS[op][1], second)

    def operands(self) -> list[Any]:
        return [getattr(self, name) for name in OPERANDS[self.op]]


if not hasattr(Instruction, "label"):  # compiled, they are fields that begin as None
    for operand in set().union(*OPERANDS.values()):
        setattr(Instruction, operand, None)


class Source:
    """A template's text, for error messages. In one-pass mode it holds the latest part only."""

    def __init__(self, filename: str | None, text: str = "") -> None:
        self.filename = filename
        self.pieces = [text]
        self.size = len(text)
        self.as_written: Source | None = None  # if its charset declaration has been corrected
        self.first_line = 1
        self.first_column = 1

    def extend(self, piece: str, keep: int) -> None:
        """Add to the text, and let go of all but the last `keep` characters or so."""
        self.pieces.append(piece)
        self.size += len(piece)
        if self.size > 2 * keep:
            text = "".join(self.pieces)
            cut = len(text) - keep + text.startswith("\r\n", len(text) - keep - 1)
            line_start = max(text.rfind("\n", 0, cut), text.rfind("\r", 0, cut)) + 1
            self.first_line += text.count("\n", 0, cut)
            if "\r" in text:
                self.first_line += text.count("\r", 0, cut) - text.count("\r\n", 0, cut)
            self.first_column = (1 if line_start else self.first_column) + cut - line_start
            self.pieces, self.size = [text[cut:]], len(text) - cut

    def line(self, number: int) -> str | None:
        lines = "".join(self.pieces).replace("\r\n", "\n").replace("\r", "\n").split("\n")
        index = number - self.first_line
        if not 0 <= index < len(lines) or not any(lines) or (index == 0 and self.first_column > 1):
            return None
        return lines[index]

    def shown(self, place: Place) -> tuple[Place, str | None]:
        """The place and its line, as the author has them."""
        (number, column), line = place, self.line(place[0])
        written = self.as_written.line(number) if self.as_written else line
        if line and written and written[: column - 1] != line[: column - 1]:
            column = max(1, column + len(written) - len(line))
        return (number, column), written

    def blame(self, error: TemplateError, place: Place | None = None) -> TemplateError:
        """Complete an error that has not been traced to another template already."""
        if error.filename in (None, self.filename):
            line, column = place or (None, None)
            error.locate(self.filename or "<template>", line, column)
            if error.source_line is None and error.line is not None:
                (_, error.column), error.source_line = self.shown((error.line, error.column or 1))
        return error


def alone(name: str) -> Any:
    advice = "to use other templates, load this one with from_file or an Environment"
    raise TemplateNotFound(f"cannot find {name!r}; {advice}")


class Program:
    """All the routines of one template."""

    def __init__(self, source: Source, options: Options) -> None:
        self.source = source
        self.text = source.pieces[0]  # what a pickle of its template holds
        self.options = options
        self.markup: str = options.markup
        self.contextual = options.escape == "context"  # else the dialect chooses the escapers
        self.main = Routine("template", self)
        self.routines = [self.main]
        self.macros: dict[str, Routine] = {}  # those that render on their own, or for others
        self.facts: dict[str, Any] = {}  # plain data that a dialect found, such as front matter
        self.faults: list[TemplateError] | None = None  # a list, if all are wanted, not the first
        self.owner: Any = None  # the template
        # The template that a name means in this one: beside it, or else wherever the loader has it.
        self.find: Callable[[str], Any] = alone
        # Compiles an expression that turns up during a render, as a part of a program.
        self.compile_expression: Callable[[str, Program], Routine]
        self.cache: dict[Any, Any] = {}  # what primitives work out once for the template

    def remember(self, key: Any, value: Any) -> None:
        """Cache something of which there may be no end of kinds."""
        if len(self.cache) > MOST_CACHED:
            self.cache.clear()
        self.cache[key] = value


class Routine:
    """A flat list of instructions that ends in RETURN: a template, a macro, a block, a fill."""

    def __init__(self, name: str, program: Program) -> None:
        self.name = name
        self.program = program
        self.instructions: list[Instruction] = []
        self.facts: dict[str, Any] = {}  # plain data for a dialect's primitives
        # Set if it stands for the same source wherever it is entered: where that was first read.
        self.stands_at: Place | None = None
        self.loaded: dict[Any, Any] = {}  # the machine's form of it, by calling context

    def __repr__(self) -> str:
        return f"<{self.name}>"


class Callee:
    """What ENTER takes beside a Routine: an object that brings one, and is its first value."""

    __talstream_public__ = ()

    routine: Routine
