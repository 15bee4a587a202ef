"""Choose every escaper, by following the output's context through a routine's jumps.

This is the one mechanism behind `escape="context"`. A dialect only emits text and values; here the
context is carried down each path, paths that meet are joined, and a loop is walked again until its
context stops changing. A called routine goes through the same pass for its caller's context.
"""

from collections.abc import Iterator
from typing import Any

from talstream.errors import TemplateError, TemplateSyntaxError
from talstream.escaping import context as contexts
from talstream.escaping import schemes
from talstream.escaping.context import Context, Unsafe
from talstream.program import ops
from talstream.program.routine import Instruction, Label, Place, Program, Routine

# The context, and the state in which each open diversion began.
State = tuple[Context, "State | None"]

STEERING = frozenset(
    {ops.TEXT, ops.LITERAL, ops.WRITE, ops.MARKUP, ops.ENTER}
    | {ops.HOLD, ops.CAPTURE, ops.FILTER, ops.RELEASE, ops.COLLECT}
)


class Flow:
    """The pass. In one-pass mode it lives on from one segment to the next."""

    def __init__(self, start: Context, faults: list[TemplateError] | None = None) -> None:
        self.faults = faults  # a list, if refusals are to be noted there and passed over
        self.state: State | None = (start, None)  # None where no path leads
        self.at_label: dict[Label, State] = {}
        self.place: Place = (1, 1)
        self.guesses = False  # a value may finish a URL's scheme that another began

    def bind(self, instructions: list[Instruction]) -> list[Instruction]:
        """The instructions that can be reached, each with its escaper or its callee's context."""
        bound = self.walk(instructions)
        return schemes.check_whole(bound) if self.guesses else bound

    def check_return(self, called_in: Context) -> None:
        """The caller goes on without knowing how this routine ended, so it must end as it began."""
        try:
            if self.state is not None:
                contexts.check_return(called_in, self.state[0])
        except Unsafe as unsafe:
            self.refuse(unsafe)

    def refuse(self, unsafe: Unsafe) -> None:
        error = TemplateSyntaxError(str(unsafe), None, *self.place)
        if self.faults is None:
            raise error from None
        self.faults.append(error)

    def walk(self, instructions: list[Instruction]) -> list[Instruction]:
        bound: list[Instruction] = []
        passed: dict[Label, tuple[int, int]] = {}  # a label's index in each of the two lists
        index = 0
        while index < len(instructions):
            instruction = instructions[index]
            op, label = instruction.op, instruction.label
            self.place = instruction.place
            if op == ops.LABEL or op == ops.JUMP or op == ops.NEXT:
                self.approach(label, bound)
            if op == ops.JUMP and index + 1 < len(instructions):
                # The other branch, which this one meets later, starts at the label after it.
                other = instructions[index + 1]
                if other.op == ops.LABEL:
                    self.approach(other.label, bound)
            if op == ops.LABEL:
                passed[label] = (index, len(bound))
                self.reach(label)
                self.state = self.at_label.get(label)
            index += 1
            if self.state is None:
                continue
            if op in STEERING:
                try:
                    self.state = self.steer(instruction, self.state, bound)
                except Unsafe as unsafe:
                    self.refuse(unsafe)
                continue
            bound.append(instruction)
            is_news = label is not None and op != ops.LABEL and self.reach(label)
            if is_news and label in passed and passed[label][0] < index:
                index, size = passed[label]
                del bound[size:]
                self.state = None
            elif op == ops.JUMP:
                self.state = None
        for label in passed:
            self.at_label.pop(label, None)
        return bound

    def approach(self, label: Label, bound: list[Instruction]) -> None:
        """A quote that an attribute gained on this path alone closes before it meets another."""
        state, known = self.state, self.at_label.get(label)
        if state is not None and known is not None and state[0] != known[0]:
            text, context = contexts.before_join(state[0], known[0])
            if text:
                bound.append(Instruction(ops.TEXT, self.place, text))
                self.state = context, state[1]

    def reach(self, label: Label) -> bool:
        """Let the present path arrive at a label. True if that is news there."""
        state, known = self.state, self.at_label.get(label)
        if state is None or state is known:
            return False
        try:
            self.at_label[label] = joined = state if known is None else join(known, state)
        except Unsafe as unsafe:
            self.refuse(unsafe)
            return False
        return joined != known

    def steer(self, instruction: Instruction, state: State, bound: list[Instruction]) -> State:
        op, place = instruction.op, instruction.place
        context, outer = state
        if op == ops.TEXT:
            context, text = contexts.after_text(context, instruction.text)
            if text is not instruction.text:
                instruction = Instruction(op, place, text)
        elif op == ops.LITERAL:
            context, text = contexts.after_text(
                context, contexts.literal(context, instruction.text)
            )
            instruction = Instruction(ops.TEXT, place, text)
        elif op in (ops.WRITE, ops.MARKUP, ops.ENTER):
            operand: Any = None
            if op == ops.WRITE:
                prefix, operand, context = contexts.at_value(context)
                self.guesses |= not schemes.GUESSES.isdisjoint(operand)
            elif op == ops.ENTER:
                prefix, operand, context = contexts.at_call(context)
            else:
                prefix, context = contexts.after_markup(context)
            if prefix:
                bound.append(Instruction(ops.TEXT, place, prefix))
            instruction = Instruction(op, place, operand, instruction.printer)
        elif op in (ops.HOLD, ops.FILTER):
            if op == ops.FILTER:
                contexts.check_strippable(context)
            outer = state
        elif op == ops.CAPTURE:
            context, outer = contexts.start(context.markup), state
        elif outer is not None:
            context, outer = (context, outer[1]) if op == ops.RELEASE else outer
        bound.append(instruction)
        return context, outer


def join(one: State, other: State) -> State:
    """Paths that meet are inside the same diversions, which began in the same states."""
    return one if one[0] == other[0] else (contexts.join(one[0], other[0]), one[1])


def bound(
    routine: Routine, called_in: Context | None = None, faults: list[TemplateError] | None = None
) -> list[Instruction]:
    """A routine's instructions with their escapers: for a caller's context, or on its own."""
    program = routine.program
    if not program.contextual:
        return routine.instructions
    flow = Flow(contexts.start(program.markup) if called_in is None else called_in, faults)
    try:
        instructions = flow.bind(routine.instructions)
        if called_in is not None:
            flow.check_return(called_in)
    except TemplateError as error:
        raise program.source.blame(error) from None
    return instructions


def each_bound(program: Program) -> Iterator[tuple[Routine, Context | None, list[Instruction]]]:
    """Every routine, for each context that it is known to be entered in, or else a likely one."""
    waiting: list[tuple[Routine, Context | None]] = [(program.main, None)]
    seen = set(waiting)
    for routine, context in waiting:
        instructions = bound(routine, context, program.faults)
        yield routine, context, instructions
        for call in known_calls(instructions):
            if call not in seen:
                seen.add(call)
                waiting.append(call)
    entered = {routine for routine, _ in waiting}
    for routine in program.routines:
        if routine not in entered:
            yield routine, *for_an_unknown_caller(routine)


def known_calls(instructions: list[Instruction]) -> list[tuple[Routine, Context | None]]:
    calls = []
    constant: Any = None
    for each in instructions:
        if each.op == ops.ENTER and type(constant) is Routine:
            calls.append((constant, each.context))
        constant = each.constant if each.op == ops.CONST else None
    return calls


def for_an_unknown_caller(routine: Routine) -> tuple[Context | None, list[Instruction]]:
    """A fill or a block nearly always lands in text. It is refused now only if it would be refused
    in a script as well, since `i<n` is no tag there."""
    program = routine.program
    for before in ("", "<script>") if program.contextual else ():
        caller = contexts.after_text(contexts.start(program.markup), before)[0]
        context = contexts.at_call(caller)[1]
        try:
            return context, bound(routine, context)
        except TemplateError:
            pass
    return None, bound(routine, None, program.faults)
