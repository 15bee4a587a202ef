# cython: boundscheck=False, wraparound=False
"""What instructions do beyond their commonest case, and the rare instructions whole."""

from typing import Any

from talstream.kinds import kind_of
from talstream.program import ops
from talstream.program.operands import MISSING, Sentinel
from talstream.program.routine import Routine
from talstream.runtime import calling, restrictions, traversal, values
from talstream.runtime.code import SPLICE, Op, load
from talstream.runtime.lines import Line
from talstream.runtime.loops import Loop, new_loop
from talstream.runtime.pieces import splicer
from talstream.runtime.stack import Frame
from talstream.runtime.state import State
from talstream.runtime.traversal import Route

SLICE = 65536  # characters


class Operations(State):
    line: Line | None

    def execute_rare(self, op: Op, value: Any) -> Any:
        kind = op.code
        if kind == ops.POP:
            return self.pop()
        elif kind == ops.FILTER:
            outer = self.out
            self.divert(op.function())
            self.current_line().divert(outer, self.out, "filtered")
        elif kind == ops.BLANK:
            self.current_line().write(self.out, op.text, op.blank)
        elif kind == ops.UNPACK:
            items = values.unpacked(value, len(op.cells))
            for index in range(len(items)):
                cell = self.cells[op.cells[index]]
                cell.value = items[index]
        elif kind == ops.BIND_ALL:
            for cell, entry in value.items():
                self.push(cell.value)
                self.push(cell)
                cell.value = entry
            self.push(len(value))
        elif kind == ops.UNBIND_ALL:
            index = 2 * self.pop()
            self.unwind(self.height - index)
        elif kind == ops.PUBLISH:
            self.publish(self.cells[op.cell], value, op.everywhere)
        else:
            raise SystemError(f"the machine has no instruction {kind}")
        return value

    def splices(self, op: Op, value: Any) -> bool:
        """If the value of a MARKUP comes in pieces, begin the routine that writes them."""
        convert = splicer(self.settings.markup, value)
        if convert is not None:
            self.next = self.enter(op, SPLICE)
            loop = new_loop(None, value, self.may_wait, None)
            loop.convert_with(convert)
            self.push(loop)
        return convert is not None

    def current_line(self) -> Line:
        if self.line is None:
            self.line = Line()
        return self.line

    def undivert_line(self, line: Line, value: Any, passing_on: bool) -> Any:
        diversion = self.stack[self.height - 1]
        size, indent = diversion.outer.size, line.undivert(self.out)
        text = self.undivert(passing_on)
        line.resume(self.out, size, indent if passing_on else None)
        return value if passing_on else text

    def write(self, op: Op, value: Any) -> None:
        self.op = op  # a warning names its place
        text = op.escaper.text(value, op.printer, self)
        self.out.write_text(text, op.table if type(text) is str else 0)

    def write_slice(self, op: Op, text: str) -> bool:
        """So that a huge value is never copied whole. True if the instruction must run again."""
        start, end = self.sliced, self.sliced + SLICE
        self.sliced = end if end < len(text) else 0
        self.out.write_text(text[start:end], op.table)
        return self.sliced > 0

    def look_up(self, op: Op) -> Any:
        value = self.given(op.name)
        if value is not MISSING:
            return value
        return op.function(self, *op.fallback) if op.consults else op.fallback

    def undefined(self, op: Op) -> Op:
        following = self.rescue(NameError)
        if following is None:
            raise NameError(f"name {op.name!r} is not defined", name=op.name)
        return following

    def step_into(self, op: Op, value: Any) -> Any:
        kind, route = kind_of(value), op.route
        if route is None or route.kind is not kind:
            if kind.proxy or type(value) is Sentinel:
                return traversal.find(self, value, op.key, op.traversal)
            if route is None:
                route = traversal.route_for(kind, op.key, op.traversal)
            else:
                op.routes = op.routes or {}
                route = traversal.known_route(op.routes, kind, op.key, op.traversal)
            op.route = route
        return self.follow(op, route, value)

    def follow(self, op: Op, route: Route, value: Any) -> Any:
        plan = route.plan
        if plan & 7 == traversal.ATTRIBUTE:
            found = getattr(value, op.key, MISSING)
            if found is not MISSING:
                return found
            plan >>= 3
        return traversal.follow(self, value, op.key, route.index, op.traversal, plan)

    def absent(self, op: Op, value: Any) -> Op:
        following = None if value is MISSING else self.rescue(LookupError)
        if following is None:
            raise traversal.missed(value, op.key, op.traversal)
        return following

    def apply(self, op: Op, value: Any) -> Any:
        count, constant = op.count, op.code == ops.APPLY_CONST
        if op.consults:
            self.op = op
            if count == 1:
                return (
                    op.function(self, value, op.constant) if constant else op.function(self, value)
                )
            if count == 0:
                return op.function(self)
            self.push(None)  # the machine goes in under the operands that are on the stack
            for index in range(self.height - 1, self.height - count, -1):
                self.stack[index] = self.stack[index - 1]
            self.stack[self.height - count] = self
        if count:
            self.push(value)
        if constant:
            self.push(op.constant)
        return self.call_on_stack(op.function, count + constant + op.consults, None)

    def call_on_stack(self, function: Any, count: int, keywords: Any) -> Any:
        start = self.height - count
        try:
            return calling.call_with(function, self.stack, start, count, keywords)
        finally:
            while self.height > start:
                self.pop()

    def enter(self, op: Op, routine: Routine) -> Op:
        if self.depth >= self.settings.macro_depth:
            self.op = op
            raise self.too_deep()
        callee = op.callee
        if callee is None or callee.routine is not routine:
            callee = op.callee = load(routine, op.context)
        frame = Frame.__new__(Frame)
        frame.code, frame.cells, frame.op = self.code, self.cells, op
        self.push(frame)
        self.cells = self.link(callee)
        self.code = callee
        self.depth += 1
        return callee.first

    def has_chunk(self, value: Any, following: Op) -> bool:
        self.value, self.next = value, following
        self.drain()
        return self.root.size >= self.chunk_size

    def pause(self, value: Any, op: Op) -> None:
        self.value, self.next = value, op
        self.spend(0, 0)

    def is_plain(self, op: Op, value: Any) -> bool:
        kind = kind_of(value)
        if kind.module and self.code.restricted:
            restrictions.check_module(self, value)
        if kind.plain or (op.after is op.next and not (kind.awaitable or kind.module)):
            if kind.immutable:
                op.plain = kind.cls
            elif kind.version:
                op.version = kind.version
            return True
        return False

    def must_wait(self, op: Op, value: Any) -> bool:
        if not values.is_awaitable(value):
            return False
        if not self.may_wait:
            raise values.cannot_wait(value, op.code == ops.CALL or op.code == ops.RESOLVE)
        self.value, self.op, self.next = value, op, op.next
        self.drain()
        return True

    def wait_for_item(self, loop: Loop, op: Op) -> None:
        if not self.may_wait:
            raise values.cannot_wait(loop.iterator, False)
        self.drain()
        self.value, self.op, self.next = loop, op, op  # the NEXT runs again, once there is an item
