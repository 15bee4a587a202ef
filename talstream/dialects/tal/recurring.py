# cython: binding=False, infer_types=True, optimize.unpack_method_calls=False
"""In one pass, compile an element that keeps recurring only once.

A huge template is mostly records, and their statements are the same few elements over and over. The
second time that one is seen, with the same source from start tag to end tag, it becomes a routine.
From then on it costs two instructions. Only what means the same anywhere is treated so.
"""

from collections.abc import Callable
from typing import Any

from talstream.dialects.tal.element import Element
from talstream.dialects.tal.statements.compilation import Compilation
from talstream.dialects.tal.statements.otherwise import may_follow
from talstream.markup.events import Event
from talstream.program.routine import Routine

SELF_CONTAINED = frozenset(
    "tal:attributes tal:condition tal:content tal:define tal:omit-tag tal:replace "
    "i18n:attributes i18n:translate".split()
)
LONGEST = 1000  # characters
MOST_KEPT = 1000


class Recurring:
    def __init__(self, compiler: Compilation, handle: Callable[[Event], None]) -> None:
        self.compiler = compiler
        self.handle = handle
        self.known: dict[Any, Routine | bool] = {}  # True: seen once. False: it does not qualify

    def compile(self, batch: list[Event], index: int) -> int:
        """Compile the element that starts at `index`, if it recurs. Gives the events it took."""
        events = batch[index : index + 3]
        if len(events) > 1 and events[1].kind == "end":
            del events[2:]
        elif len(events) < 3 or events[1].kind != "verbatim":
            return 0
        start, end = events[0], events[len(events) - 1]
        builder = self.compiler.builder
        if end.kind != "end" or end.closure == "stray" or builder.replayed:
            return 0
        key = (start.source, events[1].source, end.source, end.closure, start.namespace)
        key += tuple([each.namespace for each in start.attributes])  # type: ignore[assignment]
        routine = self.known.get(key)
        if routine is None:
            if len(self.known) > MOST_KEPT:
                self.known.clear()
            if len(start.source or "") + len(events[1].source or "") <= LONGEST:
                self.known[key] = True
            return 0
        if routine is True:
            routine = self.known[key] = self.as_routine(events)
        if not isinstance(routine, Routine):
            return 0
        if "condition" in (start.source or "").lower() and may_follow(batch, index + len(events)):
            return 0
        self.compiler.write_indent()
        builder.enter(routine)
        return len(events)

    def as_routine(self, events: list[Event]) -> Routine | bool:
        compiler, builder = self.compiler, self.compiler.builder
        statements = Element(events[0], False).statements
        if not statements or not SELF_CONTAINED.issuperset(statements):
            return False
        routine = builder.new_routine(builder.routine.name)
        routine.stands_at = place = builder.place
        compiler.write_indent()
        with builder.writing(routine):
            for event in events:
                self.handle(event)
        builder.place = place
        return routine
