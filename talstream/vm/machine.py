"""The loop that runs instructions. program/ops.py says what each of them does.

The machine does no I/O and never calls itself. `run` goes on until there is a chunk to take, a
value to await, a turn to give others, or nothing left to do; streams.py drives it from there.

This source is also what Cython compiles, with the C types of machine.pxd. There the chain of `if`s
is a switch; interpreted, its order matters, so the commonest instructions come first.
"""

from types import ModuleType
from typing import Any

from talstream.limits import exceeded
from talstream.program import ops
from talstream.program.operands import MISSING, REQUIRED
from talstream.program.routine import Label, Routine
from talstream.vm import restrictions, traversal, values
from talstream.vm.code import SPLICE, Code, Op, load
from talstream.vm.loops import END, NOT_YET, Loop
from talstream.vm.stack import Frame, Handler
from talstream.vm.state import Settings, State

ENGINE = "python" if __file__.endswith((".py", ".pyc")) else "compiled"

# Why `run` returned
DONE = 0  # the template, or this segment of it, has ended
CHUNK = 1  # at least `chunk_size` is waiting
FLUSHED = 2  # the template wants whatever is waiting to go out
WAIT = 3  # await the value, and put the result in its place
PAUSE = 4  # it has run for a while; other threads, tasks and signal handlers get a turn

STEPS_PER_TURN = 1024
DEPTH_OF_A_CALL_FROM_PYTHON = 10  # it uses Python's stack too, which is far smaller


class Machine(State):
    def run(self) -> int:
        while True:
            try:
                return self.execute()
            except Exception as error:
                self.recover(error)

    def execute(self) -> int:
        code, cells, stack, out = self.code.ops, self.cells, self.stack, self.out
        value, pc = self.value, self.pc
        turn_ends = min(self.steps + STEPS_PER_TURN, self.settings.steps)
        while True:
            op = code[pc]
            self.pc = pc = pc + 1
            kind = op.code

            # An instruction that makes a value falls through to the end of the loop.
            if kind == ops.LOAD:
                cell = cells[op.number]
                value = cell.value
                if value is MISSING:
                    value = self.look_up(op)

            elif kind == ops.TEXT:
                out.write(op.text)
                if out.size >= out.limit and self.has_chunk(value):
                    return CHUNK
                continue

            elif kind == ops.WRITE_TEXT or kind == ops.WRITE:
                if type(value) is str and op.escaper.direct:
                    out.write_text(value, op.escaper.table)
                elif (type(value) is int and op.escaper.ints) or (type(value) is float and op.flag):
                    out.write_number(value)
                else:
                    op.escaper.write(out, value, op.b, self)
                if kind == ops.WRITE_TEXT:
                    out.write(op.text)
                if out.size >= out.limit and self.has_chunk(value):
                    return CHUNK
                continue

            elif kind == ops.STEP:
                if type(value) is dict and op.flag:
                    mapping = value
                    value = mapping.get(op.a, MISSING)
                    if value is MISSING:
                        value = traversal.step(mapping, op.a, op.b)
                else:
                    value = self.attribute(op, value)

            elif kind == ops.NEXT_STORE or kind == ops.NEXT:
                loop = stack[self.height - 1]
                value = next(loop.iterator, END) if loop.ahead is None else loop.take()
                if value is END:
                    self.pop()
                    value = None
                    continue
                if value is NOT_YET:
                    return self.wait_for_item(loop)
                loop.previous = loop.item
                loop.item = value
                loop.index += 1
                if kind == ops.NEXT_STORE:
                    cell = cells[op.number]
                    cell.value = value
                pc = op.target
                self.steps += 1
                if self.steps > turn_ends:
                    return self.pause(value, pc)
                continue

            elif kind == ops.JUMP_IF_FALSE:
                if not value:
                    pc = op.target
                continue

            elif kind == ops.JUMP:
                pc = op.target
                continue

            elif kind == ops.CONST:
                value = op.a
                continue

            elif kind == ops.PUSH:
                self.push(value)
                continue

            elif kind == ops.APPLY_CONST:
                if op.number == 1:
                    value = op.a(self, value, op.b) if op.flag else op.a(value, op.b)
                else:
                    value = op.a(*self.arguments(op.number, value, op.flag), op.b)

            elif kind == ops.APPLY:
                if op.number == 1:
                    value = op.a(self, value) if op.flag else op.a(value)
                elif op.number == 2:
                    first = self.pop()
                    value = op.a(self, first, value) if op.flag else op.a(first, value)
                else:
                    value = op.a(*self.arguments(op.number, value, op.flag))

            elif kind == ops.BIND:
                cell = cells[op.number]
                self.push(cell.value)
                self.push(cell)
                cell.value = value
                continue

            elif kind == ops.UNBIND:
                cell = self.pop()
                cell.value = self.pop()
                continue

            elif kind == ops.JUMP_IF_IS:
                if value is op.b:
                    pc = op.target
                continue

            elif kind == ops.JUMP_IF_TRUE:
                if value:
                    pc = op.target
                continue

            elif kind == ops.RESOLVE:
                if not values.is_callable(value):
                    continue
                value = value()

            elif kind == ops.CALL:
                if op.number == 0:
                    value = value()
                elif op.number == 1 and not op.b:
                    value = self.pop()(value)
                else:
                    value = values.call(self.arguments(op.number + 1, value, False), op.b)

            elif kind == ops.LOOP:
                if op.b is not None and type(value) is not list:
                    value = op.b.function(value)
                self.push(Loop(op.a, value, self.may_wait))
                continue

            elif kind == ops.ENTER:
                self.enter(op, value if type(value) is Routine else value._routine)
                code, cells, pc = self.code.ops, self.cells, 0
                self.steps += 1
                if self.steps > turn_ends:
                    return self.pause(value, pc)
                continue

            elif kind == ops.RETURN:
                if not self.height:
                    self.value = value
                    return DONE
                frame = self.pop()
                self.code, self.cells = frame.code, frame.cells
                code, cells, pc = self.code.ops, self.cells, frame.pc
                self.depth -= 1
                continue

            elif kind == ops.STORE:
                cell = cells[op.number]
                cell.value = value
                continue

            elif kind == ops.POP:
                value = self.pop()
                continue

            elif kind == ops.FLUSH or kind == ops.LEAVE:
                self.drain()
                self.value, self.left_by = value, op.a
                return FLUSHED if kind == ops.FLUSH else DONE

            else:
                value = self.execute_rare(op, value)
                code, cells, out, pc = self.code.ops, self.cells, self.out, self.pc
                if out.size >= out.limit and self.has_chunk(value):
                    return CHUNK
                continue

            if type(value) is op.plain:
                pc = op.after
            elif value is not None and self.must_wait(op, value):
                return WAIT

    def execute_rare(self, op: Op, value: Any) -> Any:
        kind = op.code
        if kind == ops.MARKUP:
            convert = None if type(value) is str else self.settings.splicer(value)
            if convert is None:
                op.escaper.write(self.out, value, op.b, self)
            else:
                loop = Loop(None, value, self.may_wait)
                loop.convert_with(convert)
                self.enter(op, SPLICE)
                self.push(loop)
                self.pc = 0
        elif kind == ops.TRY:
            self.push(Handler(op.b, op.target))
        elif kind == ops.END_TRY:
            self.pop()
        elif kind == ops.HOLD or kind == ops.CAPTURE:
            self.divert(None)
        elif kind == ops.FILTER:
            self.divert(op.a.function())
        elif kind == ops.RELEASE:
            self.release()
        elif kind == ops.COLLECT:
            return self.undivert()
        elif kind == ops.UNPACK:
            for number, item in zip(op.b, values.unpacked(value, op.a), strict=True):
                cell = self.cells[number]
                cell.value = item
        elif kind == ops.PUBLISH:
            self.publish(self.cells[op.number], value, op.b)
        else:
            raise SystemError(f"the machine has no instruction {kind}")
        return value

    def look_up(self, op: Op) -> Any:
        value = self.given(op.a)
        if value is not MISSING:
            return value
        if op.flag:
            return op.b.maker.function(self, *op.b.arguments)
        if op.b is REQUIRED:
            raise NameError(f"name {op.a!r} is not defined", name=op.a)
        return op.b

    def attribute(self, op: Op, value: Any) -> Any:
        if type(value) is not op.receiver:
            if not traversal.begins_with_attribute(value, op.a, op.b):
                return traversal.step(value, op.a, op.b)
            op.receiver = type(value)
        try:
            found = getattr(value, op.a)
        except AttributeError as error:
            failure = error
        else:
            if op.restricted and type(found) is not op.plain and isinstance(found, ModuleType):
                return restrictions.vetted(value, op.a, found)
            return found
        try:
            return traversal.step(value, op.a, op.b, failure)
        finally:
            del failure

    def arguments(self, count: int, last: Any, runtime: bool) -> list[Any]:
        found: list[Any] = [self] if runtime else []
        if count:
            for index in range(self.height - count + 1, self.height):
                found.append(self.stack[index])
                self.stack[index] = None
            self.height -= count - 1
            found.append(last)
        return found

    def enter(self, op: Op, routine: Routine) -> None:
        if self.depth >= self.settings.macro_depth:
            raise self.too_deep()
        callee = op.callee
        if callee is None or callee.routine is not routine:
            callee = op.callee = load(routine, op.a)
        self.push(Frame(self.code, self.cells, self.pc))
        self.code, self.cells = callee, self.link(callee)
        self.depth += 1

    def has_chunk(self, value: Any) -> bool:
        self.value = value
        self.drain()
        return self.root.size >= self.chunk_size

    def pause(self, value: Any, pc: int) -> int:
        if self.steps > self.settings.steps:
            self.pc = pc + 1
            found = "the template has repeated or called too many times"
            raise exceeded(self.settings.limits, "steps", found)
        self.value, self.pc = value, pc
        return PAUSE

    def must_wait(self, op: Op, value: Any) -> bool:
        nature = values.nature(value)
        if nature == values.AWAITABLE:
            if not self.may_wait:
                raise values.cannot_wait(value, op.code == ops.CALL or op.code == ops.RESOLVE)
            self.value = value
            self.drain()
            return True
        if nature == values.PLAIN or (nature == values.NOTABLE and op.after == self.pc):
            op.plain = type(value)
        return False

    def wait_for_item(self, loop: Loop) -> int:
        if not self.may_wait:
            raise values.cannot_wait(loop.iterator, False)
        self.drain()
        self.value = loop
        return WAIT

    def resume(self, value: Any) -> None:
        """Go on after a WAIT. A loop that has fetched its item runs its NEXT again."""
        if type(self.value) is Loop:
            self.pc -= 1
        self.value = value

    def continue_with(self, code: Code, label: Label | None) -> None:
        """Run another segment of the same template, with the stack as it stands."""
        self.code, self.cells = code, self.find_cells(code)
        self.pc = 0 if label is None else code.labels[label]

    def call(self, routine: Routine, value: Any = None) -> Any:
        from talstream.vm.streams import finish_call

        if self.depth >= self.settings.macro_depth:
            raise self.too_deep()
        inner = Machine(load(routine), self.data, self.settings, False)
        inner.parent, inner.variables, inner.value = self, self.variables, value
        inner.start, inner.cells = self.start, inner.find_cells(inner.code)
        inner.depth = self.depth = self.depth + DEPTH_OF_A_CALL_FROM_PYTHON
        inner.steps, inner.may_wait = self.steps + 1, self.may_wait
        try:
            return finish_call(inner)
        finally:
            self.depth -= DEPTH_OF_A_CALL_FROM_PYTHON
            self.steps = inner.steps


def render(code: Code, data: Any, settings: Settings) -> str:
    """The whole output at once."""
    machine = Machine(code, data, settings, False)
    try:
        while machine.run() != DONE:
            give_way()
    finally:
        if machine.height:
            machine.close()
    text: str = machine.root.take_text(machine.root.size)
    return text


# Compiled code neither takes signals nor lets other threads run; calling interpreted code does.
give_way = eval("lambda: None")
