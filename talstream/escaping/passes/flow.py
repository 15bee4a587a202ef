"""Choose every escaper, by following the output's context through a routine's jumps.

This is the one mechanism behind `escape="context"`. A dialect only emits text and values; here the
context is carried down each path, paths that meet are joined, and a loop is walked again until its
context stops changing. A called routine goes through the same pass for its caller's context.
"""

from collections.abc import Iterator
from typing import Any

from talstream.errors import TemplateError, TemplateSyntaxError
from talstream.escaping import context as contexts
from talstream.escaping.context import Context, Unsafe
from talstream.escaping.escapers import FOLLOW_URL, KEYWORDS, QUOTED, warn
from talstream.escaping.passes import origins, placeholders, schemes
from talstream.program import ops
from talstream.program.routine import Instruction, Label, Place, Program, Routine

# The context, and the state in which each open diversion began.
State = tuple[Context, "State | None"]

STEERING = frozenset(
    {ops.TEXT, ops.LITERAL, ops.WRITE, ops.MARKUP, ops.ENTER}
    | {ops.HOLD, ops.CAPTURE, ops.FILTER, ops.RELEASE, ops.COLLECT}
)
MOST_POINTED_OUT = 50  # a template with more is in the wrong dialect, and that has been said
CDATA_IN_HTML = (
    "this is read as HTML, which has no CDATA sections, so the value is escaped for HTML;"
    ' for XML, add an XML declaration or pass markup="xml"'
)


class Flow:
    """The pass. In one-pass mode it lives on from one segment to the next."""

    def __init__(
        self, program: Program, start: Context | None, faults: list[TemplateError] | None = None
    ) -> None:
        """`start` is a caller's context, or None for the start of the document."""
        self.program = program
        self.faults = faults  # a list, if refusals are to be noted there and passed over
        start = contexts.with_options(start or contexts.start(program.markup), program.options)
        self.start = start
        self.state: State | None = (start, None)  # None where no path leads
        self.at_label: dict[Label, State] = {}
        self.place: Place = (1, 1)
        self.guesses = False  # a value may finish a URL's scheme that another began
        self.in_cdata = False  # as the author sees it; in HTML there is no such thing
        self.pointing = MOST_POINTED_OUT * (program.options.dialect == "tal")
        self.given: list[Instruction] = []
        self.traced: dict[Instruction, origins.Origins] | None = None

    def bind(self, instructions: list[Instruction]) -> list[Instruction]:
        """The instructions that can be reached, each with its escaper or its callee's context."""
        self.given, self.traced = instructions, None
        bound = self.walk(instructions)
        is_portable = self.program.options.dialect == "tatl"  # JavaScript has no shortcut
        return schemes.check_whole(bound, not is_portable) if self.guesses else bound

    def check_return(self) -> None:
        """The caller goes on without knowing how this routine ended, so it must end as it began."""
        try:
            if self.state is not None:
                contexts.check_return(self.start, self.state[0])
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
            if op in (ops.CONST, ops.JUMP_IF_FALSE) and contexts.between_attributes(self.state[0]):
                instructions = self.with_own_text(instructions, index - 1)
                instruction = instructions[index - 1]
                label = instruction.label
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

    def with_own_text(self, instructions: list[Instruction], index: int) -> list[Instruction]:
        """In `<option${' selected' if on else ''}>` the literals are the template's text."""
        constant = instructions[index].constant
        if instructions[index].op == ops.JUMP_IF_FALSE:
            return origins.past_or(instructions, index)
        is_none = constant is None and self.program.options.dialect != "ibis"  # which prints it
        if is_none or (type(constant) is str and not contexts.is_plain_name(constant)):
            return origins.as_text(instructions, index)
        return instructions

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
        if op == ops.TEXT or op == ops.LITERAL:
            given = instruction.text
            if self.pointing > 0 and op == ops.TEXT and "${" in given:
                self.point_out(context, given)
            context, text = contexts.after_text(
                context, given if op == ops.TEXT else contexts.literal(context, given)
            )
            is_same = op == ops.TEXT and text == given
            bound.append(instruction if is_same else Instruction(ops.TEXT, place, text))
            if self.in_cdata or "<![CDATA[" in text:
                self.in_cdata = text.rfind("<![CDATA[") >= text.rfind("]]>")
            if context.called:
                bound += self.following(contexts.parts_after(text))
            return context, outer
        if op in (ops.WRITE, ops.MARKUP, ops.ENTER):
            operand: Any = None
            if op == ops.WRITE:
                prefix, operand, context = contexts.at_value(context)
                operand = self.refined(operand, instruction, state[0])
            elif op == ops.ENTER:
                prefix, operand, context = contexts.at_call(context)
                if operand.called and not state[0].called:
                    at = len(bound) - bool(bound and bound[-1].op == ops.CONST)  # the routine
                    bound[at:at] = self.following({None: contexts.part_of_url(operand)})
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
            context, outer = contexts.start(context.markup, self.program.options), state
        elif outer is not None:
            context, outer = (context, outer[1]) if op == ops.RELEASE else outer
        bound.append(instruction)
        return context, outer

    def refined(self, escaper: tuple[str, ...], write: Instruction, context: Context) -> Any:
        """What the context calls for, in the light of where the value comes from."""
        if self.in_cdata and contexts.is_html(context):
            self.warn("cdata", CDATA_IN_HTML)
        first = escaper[0]
        if first == "json":
            for word in sorted(KEYWORDS & origins.literals(self.origins_of(write))):
                self.warn("quoted", QUOTED.format(word))
        self.guesses |= schemes.guesses(escaper)
        if first == "url-part":
            return origins.query_encoder(self.origins_of(write)), *escaper[1:]
        if context.called and contexts.may_be_query(context):
            return f"called:{origins.query_encoder(self.origins_of(write))}", *escaper
        return escaper

    def origins_of(self, write: Instruction) -> origins.Origins:
        if self.traced is None:
            self.traced = origins.traced(self.given, self.program.facts.get("defs", ()))
        return self.traced[write]

    def warn(self, subject: str, message: str) -> None:
        warn(self.program, self.place, subject, message)

    def point_out(self, context: Context, text: str) -> None:
        start = self.place
        for place, message in placeholders.pointed_out(context, text, start, self.program.source):
            self.place = place
            self.warn("placeholder", message)
            self.pointing -= 1
            if not self.pointing:
                break
        self.place = start

    def following(self, parts: dict[Any, str]) -> list[Instruction]:
        """Which part of a URL a callee ends in is known only as it runs. These keep track."""
        if not parts or self.program.options.dialect == "tatl":  # there a def's output is a value
            return []
        return [
            Instruction(ops.PUSH, self.place),
            Instruction(ops.CONST, self.place, parts),
            Instruction(ops.APPLY, self.place, FOLLOW_URL, 2),
        ]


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
    flow = Flow(program, called_in, faults)
    try:
        instructions = flow.bind(routine.instructions)
        if called_in is not None:
            flow.check_return()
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
