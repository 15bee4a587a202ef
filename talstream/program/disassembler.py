"""List a routine's instructions for people to read: `talstream dis`.

A line of the listing holds the place in the source (where it changes), the index, the instruction
and its operands. A `>` marks an index that something jumps to. Operands that are the same nearly
everywhere, such as a dialect's printer and its rules of traversal, are left out.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from talstream.program import ops
from talstream.program.operands import REQUIRED, Computed, Made, Traversal
from talstream.program.routine import NOWHERE, Instruction, Label

BLANKS = {ops.INDENT: "indent", ops.SPACE: "space", ops.BREAK: "break"}
LONGEST_OPERAND = 60
LONGEST_LINE = 88
WITHOUT_SOURCE = (ops.TEXT, ops.RETURN)  # they speak for themselves


def disassemble(
    name: str,
    instructions: list[Instruction],
    source_lines: Sequence[str],
    describe: Callable[[Any], str],
) -> Iterator[str]:
    """The listing's lines. A line of the source comes above the first instruction made from it."""
    indexes: dict[Label, int] = {}
    listed: list[Instruction] = []
    for each in instructions:
        if each.op == ops.LABEL:
            indexes[each.label] = len(listed)
        else:
            listed.append(each)
    targets = {indexes[each.label] for each in listed if each.op in ops.JUMPS}
    quoted = {0}
    yield f"{name}:"
    last_place = None
    for index, each in enumerate(listed):
        line = each.place[0]
        if line not in quoted and line <= len(source_lines) and each.op not in WITHOUT_SOURCE:
            quoted.add(line)
            yield f"  # {shortened(source_lines[line - 1].strip(), LONGEST_LINE)}"
        place = "" if each.place in (last_place, NOWHERE) else "{}:{}".format(*each.place)
        last_place = each.place
        number = f"{'>' * (index in targets)}{index}"
        shown = " ".join(filter(None, operands(each, indexes)))
        if each.context is not None:
            shown = f"in {describe(each.context)}"
        yield f"{place:>8} {number:>5}  {ops.NAMES[each.op]:<14} {shown}".rstrip()


def operands(instruction: Instruction, indexes: dict[Label, int]) -> Iterator[str]:
    given = instruction.operands()
    for show, operand in zip(OPERANDS.get(instruction.op, ()), given, strict=False):
        yield f"-> {indexes[operand]}" if type(operand) is Label else show(operand)


def constant(value: Any) -> str:
    return shortened(spelled(value), LONGEST_OPERAND)


def spelled(value: Any) -> str:
    if isinstance(value, Traversal):
        return "<traversal>"
    if type(value) in (Made, Computed):
        return f"{value.maker}({', '.join(map(spelled, value.arguments))})"
    if type(value) is tuple and len(value) > 1:
        return f"({', '.join(map(spelled, value))})"
    return repr(value)


def shortened(text: str, longest: int) -> str:
    """Both ends are kept: the end of a text shows where the next value lands."""
    keep = (longest - 5) // 2
    return text if len(text) <= longest else f"{text[:keep]} ... {text[-keep:]}"


def names(given: Any) -> str:
    return ", ".join(map(str, given)) if isinstance(given, tuple | list) else str(given or "")


def key(given: Any) -> str:
    return given if isinstance(given, str) and given.isidentifier() else constant(given)


def fallback(value: Any) -> str:
    return "" if value is REQUIRED else f"else {constant(value)}"


def count(number: int) -> str:
    return f"({number} argument{'s' * (number != 1)})"


def escaper(stages: tuple[str, ...]) -> str:
    return f"as {'+'.join(stages)}"


def hidden(operand: Any) -> str:
    return ""


# How to show each operand of an instruction. A label always shows as the index that it marks.
OPERANDS: dict[int, tuple[Callable[[Any], str], ...]] = {
    **dict.fromkeys(ops.JUMPS, (hidden,)),
    **dict.fromkeys([ops.LITERAL, ops.CONST, ops.PUSH_CONST, ops.FILTER], (constant,)),
    **dict.fromkeys([ops.STORE, ops.BIND, ops.UNPACK, ops.LOOP], (names,)),
    ops.TEXT: (constant, lambda blank: f"as {BLANKS[blank]}" if blank else ""),
    ops.WRITE: (escaper,),
    ops.WRITE_TEXT: (escaper, hidden, lambda text: f"then {constant(text)}"),
    ops.STEP: (key, lambda traversal: fallback(traversal.fallback)),
    ops.CALL: (count, lambda keywords: f"named {names(keywords)}" if keywords else ""),
    ops.APPLY: (repr, count),
    ops.APPLY_CONST: (repr, count, lambda last: f"last {constant(last)}"),
    ops.LOAD: (names, fallback),
    ops.PUBLISH: (names, lambda everywhere: "everywhere" if everywhere else ""),
    ops.JUMP_IF_IS: (hidden, lambda value: f"if {constant(value)}"),
    ops.NEXT_STORE: (hidden, lambda name: f"into {name}"),
    ops.TRY: (hidden, lambda kinds: f"on {names(kinds) or 'any error'}"),
}
