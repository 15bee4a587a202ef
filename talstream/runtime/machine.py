# cython: wraparound=False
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
from talstream.program.routine import Callee, Label, Routine
from talstream.runtime import restrictions, traversal, values
from talstream.runtime.code import SPLICE, Code, Op, load
from talstream.runtime.loops import END, NOT_YET, Loop, new_loop
from talstream.runtime.stack import Frame, Handler
from talstream.runtime.state import Settings, State

ENGINE = "python" if __file__.endswith((".py", ".pyc")) else "compiled"

# Why `run` returned
DONE = 0  # the template, or this segment of it, has ended
CHUNK = 1  # at least `chunk_size` is waiting
FLUSHED = 2  # the template wants whatever is waiting to go out
WAIT = 3  # await the value, and put the result in its place
PAUSE = 4  # it has run for a while; other threads, tasks and signal handlers get a turn

SLICE = 65536  # characters
DEPTH_OF_A_CALL_FROM_PYTHON = 10  # it uses Python's stack too, which is far smaller


class Machine(State):
    def run(self) -> int:
        while True:
            try:
                return self.execute()
            except Exception as error:
                self.recover(error)

    def next_chunk(self, as_bytes: bool, on_done: Any) -> Any:
        """Run until there is a chunk, and take it. None at the end, when the machine retires."""
        while self.root.size < (1 if self.hurries else self.chunk_size):
            if self.ended:
                self.retire()
                return None
            stop = self.run()
            self.ended = not stop
            self.hurries = self.ended or stop == FLUSHED
            if not self.ended:
                give_way()
            elif on_done is not None:
                on_done()
        return self.take(as_bytes)

    def execute(self) -> int:
        cells, stack, out = self.cells, self.stack, self.out
        op, value = self.next, self.value
        turn_ends = min(self.steps + self.turn, self.settings.steps)
        try:
            while True:
                kind = op.code

                if kind == ops.TEXT:
                    out.write(op.text)
                    if out.size >= out.limit and self.has_chunk(value, op.next):
                        return CHUNK
                    op = op.next
                    continue

                # An instruction that makes a value falls through to the end of the loop.
                elif kind == ops.LOAD:
                    cell = cells[op.number]
                    value = cell.value
                    if value is MISSING:
                        value = self.look_up(op)

                elif kind == ops.WRITE_TEXT or kind == ops.WRITE:
                    if type(value) is str and op.direct:
                        text = value
                        if len(text) <= SLICE:
                            out.write_text(text, op.number)
                        elif self.write_slice(op, text):
                            if self.has_chunk(value, op):
                                return CHUNK
                            continue
                    elif (type(value) is int and op.escaper.ints) or (
                        type(value) is float and op.flag
                    ):
                        out.write_number(value)
                    else:
                        self.write(op, value)
                    if kind == ops.WRITE_TEXT:
                        out.write(op.text)
                    if out.size >= out.limit and self.has_chunk(value, op.next):
                        return CHUNK
                    op = op.next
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
                    value = loop.advance()
                    if value is END:
                        self.pop()
                        op, value = op.next, None
                        continue
                    if value is NOT_YET:
                        return self.wait_for_item(loop, op)
                    if kind == ops.NEXT_STORE:
                        cell = cells[op.number]
                        cell.value = value
                    op = op.target
                    self.steps += 1
                    if self.steps > turn_ends:
                        return self.pause(value, op)
                    continue

                elif kind == ops.JUMP_IF_FALSE:
                    op = op.next if value else op.target
                    continue

                elif kind == ops.JUMP:
                    op = op.target
                    continue

                elif kind == ops.CONST:
                    value = op.a
                    op = op.next
                    continue

                elif kind == ops.APPLY_CONST:
                    if op.flag:
                        value = self.consult(op, value)
                    elif op.number == 1:
                        value = op.a(value, op.b)
                    else:
                        value = op.a(*self.arguments(op.number, value), op.b)

                elif kind == ops.APPLY:
                    if op.flag:
                        value = self.consult(op, value)
                    elif op.number == 1:
                        value = op.a(value)
                    elif op.number == 2:
                        value = op.a(self.pop(), value)
                    else:
                        value = op.a(*self.arguments(op.number, value))

                elif kind == ops.INDEX:
                    loop = self.loop(op.a)
                    value = MISSING if loop is None else loop.index + op.number

                elif kind == ops.BIND:
                    cell = cells[op.number]
                    self.push(cell.value)
                    self.push(cell)
                    cell.value = value
                    op = op.next
                    continue

                elif kind == ops.UNBIND:
                    cell = self.pop()
                    cell.value = self.pop()
                    op = op.next
                    continue

                elif kind == ops.PUSH:
                    self.push(value)
                    op = op.next
                    continue

                elif kind == ops.JUMP_IF_IS:
                    op = op.target if value is op.b else op.next
                    continue

                elif kind == ops.JUMP_IF_TRUE:
                    op = op.target if value else op.next
                    continue

                elif kind == ops.RESOLVE:
                    if values.is_callable(value):
                        value = value()
                    else:
                        op = op.next
                        continue

                elif kind == ops.CALL:
                    if op.number == 0:
                        value = value()
                    elif op.number == 1 and not op.b:
                        value = self.pop()(value)
                    else:
                        value = values.call(self.arguments(op.number + 1, value), op.b)

                elif kind == ops.LOOP:
                    if op.b is not None and type(value) is not list:
                        value = op.b.function(value)
                    self.push(new_loop(op.a, value, self.may_wait))
                    op = op.next
                    continue

                elif kind == ops.ENTER:
                    if type(value) is Routine:
                        op = self.enter(op, value)
                    else:
                        op = self.enter(
                            op, value.routine if isinstance(value, Callee) else value._routine
                        )
                    cells = self.cells
                    self.steps += 1
                    if self.steps > turn_ends:
                        return self.pause(value, op)
                    continue

                elif kind == ops.RETURN:
                    if not self.height:
                        self.value = value
                        return DONE
                    op = self.leave(self.pop()).next
                    cells = self.cells
                    continue

                elif kind == ops.STORE:
                    cell = cells[op.number]
                    cell.value = value
                    op = op.next
                    continue

                elif kind == ops.FLUSH or kind == ops.LEAVE:
                    self.drain()
                    self.value, self.next, self.left_by = value, op.next, op.a
                    return FLUSHED if kind == ops.FLUSH else DONE

                else:
                    self.op, self.next = op, op.next
                    value = self.execute_rare(op, value)
                    op, cells, out = self.next, self.cells, self.out
                    if out.size >= out.limit and self.has_chunk(value, op):
                        return CHUNK
                    continue

                if type(value) is op.plain:
                    op = op.after
                elif value is not None and value is not MISSING and self.must_wait(op, value):
                    return WAIT
                else:
                    op = op.next
        except BaseException:
            self.op = op
            raise

    def execute_rare(self, op: Op, value: Any) -> Any:
        kind = op.code
        if kind == ops.MARKUP:
            convert = None if type(value) is str else self.settings.splicer(value)
            if type(value) is str:
                self.next = op if self.write_slice(op, value) else op.next
            elif convert is None:
                self.write(op, value)
            else:
                self.next = self.enter(op, SPLICE)
                loop = new_loop(None, value, self.may_wait)
                loop.convert_with(convert)
                self.push(loop)
        elif kind == ops.POP:
            return self.pop()
        elif kind == ops.TRY:
            self.push(Handler(op))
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
            items = values.unpacked(value, op.a)
            for index in range(len(items)):
                cell = self.cells[op.b[index]]
                cell.value = items[index]
        elif kind == ops.PUBLISH:
            self.publish(self.cells[op.number], value, op.b)
        else:
            raise SystemError(f"the machine has no instruction {kind}")
        return value

    def write(self, op: Op, value: Any) -> None:
        text = op.escaper.text(value, op.b, self)
        self.out.write_text(text, op.escaper.table if type(text) is str else 0)

    def write_slice(self, op: Op, text: str) -> bool:
        """So that a huge value is never copied whole. True if the instruction must run again."""
        start, end = self.sliced, self.sliced + SLICE
        self.sliced = end if end < len(text) else 0
        self.out.write_text(text[start:end], op.number)
        return self.sliced > 0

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

    def arguments(self, count: int, last: Any) -> list[Any]:
        if not count:
            return []
        self.push(last)
        self.height -= count
        found = self.stack[self.height : self.height + count]
        for index in range(self.height, self.height + count):
            self.stack[index] = None
        return found

    def consult(self, op: Op, value: Any) -> Any:
        """APPLY or APPLY_CONST, for a primitive that is given the machine."""
        self.op = op
        if op.number == 1:
            return op.a(self, value) if op.code == ops.APPLY else op.a(self, value, op.b)
        if op.code == ops.APPLY:
            return op.a(self, *self.arguments(op.number, value))
        return op.a(self, *self.arguments(op.number, value), op.b)

    def enter(self, op: Op, routine: Routine) -> Op:
        if self.depth >= self.settings.macro_depth:
            self.op = op
            raise self.too_deep()
        callee = op.callee
        if callee is None or callee.routine is not routine:
            callee = op.callee = load(routine, op.a)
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

    def pause(self, value: Any, op: Op) -> int:
        self.value, self.next = value, op
        if self.steps > self.settings.steps:
            found = "the template has repeated or called too many times"
            raise exceeded(self.settings.limits, "steps", found)
        return PAUSE

    def must_wait(self, op: Op, value: Any) -> bool:
        nature = values.nature(value)
        if nature == values.AWAITABLE:
            if not self.may_wait:
                raise values.cannot_wait(value, op.code == ops.CALL or op.code == ops.RESOLVE)
            self.value, self.op, self.next = value, op, op.next
            self.drain()
            return True
        if nature == values.PLAIN or (nature == values.NOTABLE and op.after is op.next):
            op.plain = type(value)
        return False

    def wait_for_item(self, loop: Loop, op: Op) -> int:
        if not self.may_wait:
            raise values.cannot_wait(loop.iterator, False)
        self.drain()
        self.value, self.op, self.next = loop, op, op  # the NEXT runs again, once there is an item
        return WAIT

    def resume(self, value: Any) -> None:
        """Go on after a WAIT, with what was awaited."""
        self.value = value

    def continue_with(self, code: Code, label: Label | None) -> None:
        """Run another segment of the same template, with the stack as it stands."""
        self.cells = self.find_cells(code)
        self.code = code
        self.next = code.first if label is None else code.labels[label]

    def call(self, routine: Routine, value: Any = None) -> Any:
        return self.run_inside(routine, value)

    def run_inside(self, routine: Routine, value: Any) -> Any:
        from talstream.runtime.streams import finish_call

        if self.depth >= self.settings.macro_depth:
            raise self.too_deep()
        inner = new_machine(load(routine), self.data, self.settings, False)
        inner.parent, inner.variables, inner.value = self, self.all_variables(), value
        inner.start, inner.cells = self.start, inner.find_cells(inner.code)
        inner.depth = self.depth = self.depth + DEPTH_OF_A_CALL_FROM_PYTHON
        inner.steps, inner.may_wait = self.steps + 1, self.may_wait
        try:
            return finish_call(inner)
        finally:
            self.depth -= DEPTH_OF_A_CALL_FROM_PYTHON
            self.steps = inner.steps


def new_machine(code: Code, data: Any, settings: Settings, streaming: bool) -> Machine:
    if code.idle:
        machine: Machine = code.idle.pop()
    else:
        machine = Machine.__new__(Machine)
        machine.begin(code)
    machine.restart(data, settings, streaming)
    return machine


def render(code: Code, data: Any, settings: Settings) -> str:
    """The whole output at once."""
    machine = new_machine(code, data, settings, False)
    try:
        while machine.run():  # until DONE
            give_way()
    except BaseException:
        machine.close()
        raise
    machine.sent = machine.root.size
    text: str = machine.root.take_text(machine.sent)
    machine.retire()
    return text


# Compiled code neither takes signals nor lets other threads run; calling interpreted code does.
give_way = eval("lambda: None")
