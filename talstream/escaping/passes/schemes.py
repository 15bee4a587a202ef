"""Check a URL whole, where several values make its scheme.

In `${a}${b}` or `${scheme}:${rest}` no value is a danger alone. Their escapers can only guess, and
so block some harmless values too. Where nothing branches between them, this pass does better: it
holds their output back, and checks the URL that they have made.
"""

from collections import Counter

from talstream.program import ops
from talstream.program.routine import Instruction, Label

GUESSES = frozenset({"url-rest", "url-inert", "url-line"})
FINALS = ("double", "single")  # these change no character that a scheme can hold
COMPUTING = frozenset(
    {ops.CONST, ops.PUSH, ops.POP, ops.STEP, ops.RESOLVE, ops.CALL, ops.APPLY, ops.LOAD, ops.INDEX}
    | {ops.JUMP, ops.JUMP_IF_TRUE, ops.JUMP_IF_FALSE, ops.JUMP_IF_IS, ops.TRY, ops.END_TRY}
    | {ops.LABEL, ops.STORE}
)
PARTS = frozenset({"query", "url-part", "url-quoted", "url-encoded"})


def family(name: str) -> str:
    return name.partition(":")[0]


def guesses(escaper: tuple[str, ...]) -> bool:
    return len(escaper) > 1 and not GUESSES.isdisjoint(map(family, escaper))


def check_whole(bound: list[Instruction], shortcuts: bool) -> list[Instruction]:
    """With `shortcuts`, nothing is held when the first value is seen to settle the scheme."""
    mentions = Counter(each.label for each in bound if each.label is not None)
    checked: list[Instruction] = []
    index = 0
    while index < len(bound):
        first = bound[index]
        begins = (
            first.op == ops.WRITE
            and family(first.escaper[0]) == "url"
            and first.escaper[1] in FINALS
        )
        end = end_of_scheme(bound, index, mentions) if begins else index + 1
        if end == index + 1:
            checked.append(first)
        else:
            place, parts = first.place, list(map(unchecked, bound[index:end]))
            whole = Instruction(ops.WRITE, place, (first.escaper[0], "raw"))
            held = [Instruction(ops.HOLD, place), *parts, Instruction(ops.COLLECT, place), whole]
            is_straight = shortcuts and all(each.label is None for each in parts)
            checked += unless_settled(held, parts) if is_straight else held
        index = end
    return checked


def unless_settled(held: list[Instruction], parts: list[Instruction]) -> list[Instruction]:
    place, unsettled, done = parts[0].place, Label(), Label()
    return [
        Instruction(ops.JUMP_IF_UNSETTLED, place, unsettled),
        *[Instruction(each.op, each.place, *each.operands()) for each in parts],
        Instruction(ops.JUMP, place, done),
        Instruction(ops.LABEL, place, unsettled),
        *held,
        Instruction(ops.LABEL, place, done),
    ]


def end_of_scheme(bound: list[Instruction], start: int, mentions: Counter[Label]) -> int:
    """The index after the last guessing value that always follows the one at `start`."""
    end = start + 1
    unmet: dict[Label, int] = {}  # how many mentions of each label are still to come
    for index in range(start + 1, len(bound)):
        this = bound[index]
        if this.op == ops.TEXT:
            if any(mark in this.text.replace("&amp;", "") for mark in "\"'&>"):
                break  # the attribute may end here, or a reference hide a colon
        elif this.op == ops.WRITE:
            stages = set(map(family, this.escaper[:-1]))
            if this.escaper[-1] not in FINALS or not stages <= GUESSES | PARTS:
                break
            if not unmet and guesses(this.escaper):
                end = index + 1
        elif this.op not in COMPUTING:
            break
        elif this.label is not None:
            unmet[this.label] = unmet.get(this.label, mentions[this.label]) - 1
            if not unmet[this.label]:
                del unmet[this.label]
            elif this.op == ops.LABEL:
                break  # a jump from outside leads here
    return end


def unchecked(this: Instruction) -> Instruction:
    if this.op != ops.WRITE:
        return this
    escaper = tuple(name for name in this.escaper if family(name) not in ("url", *GUESSES))
    return Instruction(this.op, this.place, escaper, this.printer)
