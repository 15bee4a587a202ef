"""For `talstream check`: values in attributes of a library that `front_end` does not name."""

from talstream.escaping import context as contexts
from talstream.escaping.context import Context
from talstream.escaping.context.attributes import FRONT_ENDS, matching
from talstream.escaping.context.places import VALUE
from talstream.escaping.escapers import warn
from talstream.escaping.passes.flow import Flow, State
from talstream.program import ops
from talstream.program.routine import Instruction, Program


class Survey(Flow):
    """The pass, run as if every library had been named."""

    def warn(self, subject: str, message: str) -> None:
        pass

    def steer(self, instruction: Instruction, state: State, bound: list[Instruction]) -> State:
        if instruction.op == ops.WRITE and (libraries := self.unnamed(state[0])):
            advice = " or ".join(f'front_end=["{library}"]' for library in libraries)
            message = f"this value is escaped as text, but {' or '.join(libraries)} reads it"
            warn(self.program, self.place, "library", f"{message} as code or a URL; pass {advice}")
        return super().steer(instruction, state, bound)

    def unnamed(self, context: Context) -> list[str]:
        own = contexts.types_of(self.program.options)
        names = {place.name for place in context.places if place.state == VALUE}
        names = {name for name in names if not own.language(name)}
        return [
            each for each, table in FRONT_ENDS.items() if any(matching(table, n) for n in names)
        ]


def point_out(program: Program) -> None:
    """Give a TemplateWarning for each such value."""
    start = contexts.start(program.markup, program.options._replace(front_end=tuple(FRONT_ENDS)))
    for routine in program.routines:
        Survey(program, start, []).bind(routine.instructions)
