# cython: boundscheck=False, wraparound=False
"""The loop that runs instructions. program/ops.py says what each of them does.

The machine does no I/O and never calls itself. `run` goes on until there is a chunk to take, a
value to await, a turn to give others, or nothing left to do; streams.py drives it from there.

This source is also what Cython compiles, with the C types of machine.pxd. There the chain of `if`s
is a switch; interpreted, its order matters, so the commonest instructions come first.
"""

from types import MethodType
from typing import Any

from talstream.errors import LimitError
from talstream.escaping.escapers import settles_scheme
from talstream.program import ops
from talstream.program.operands import MISSING, REQUIRED, Sentinel
from talstream.program.routine import Label, Routine
from talstream.runtime import calling, values
from talstream.runtime.code import Code, Op, load
from talstream.runtime.loops import END, NOT_YET, new_loop
from talstream.runtime.operations import Operations
from talstream.runtime.state import Settings

ENGINE = "python" if __file__.endswith((".py", ".pyc")) else "compiled"

# Why `run` returned
DONE = 0  # the template, or this segment of it, has ended
CHUNK = 1  # at least `chunk_size` is waiting
FLUSHED = 2  # the template wants whatever is waiting to go out
WAIT = 3  # await the value, and put the result in its place
PAUSE = 4  # it has run for a while; other threads, tasks and signal handlers get a turn

SLICE = 65536  # characters; `write_slice` takes what is longer
DEPTH_OF_A_CALL_FROM_PYTHON = 10  # it uses Python's stack too, which is far smaller
LEFT_OVER: list[Any] = []


class Machine(Operations):
    as_bytes: bool  # are its chunks
    on_done: Any  # called when the template has ended, before its last chunks are taken

    def run(self) -> int:
        if self.line is not None:
            self.line.restore(self.root, self.out)
        while True:
            try:
                if calling.stack_is_short():
                    raise LimitError("renders are nested too deeply for this thread's stack")
                stop = self.execute()
            except Exception as error:
                self.recover(error)
                if self.line is not None:
                    self.line.resume(self.out, self.out.size, None)
            else:
                if self.line is not None:
                    self.line.withhold(self.root)
                return stop

    def __del__(self) -> None:
        # Its data may hold another stream, and so on. Where the stack runs short, the rest of such
        # a chain is left for the machine above to free.
        if calling.stack_is_short():
            LEFT_OVER.append(self.data)
        self.data = None
        while LEFT_OVER and not calling.stack_is_short():
            LEFT_OVER.pop()

    def __iter__(self) -> "Machine":
        return self

    def __next__(self) -> Any:
        """Run until there is a chunk, and take it. At the end the machine retires."""
        while self.root.size < (1 if self.hurries else self.chunk_size):
            if self.ended:
                self.on_done = None
                self.retire()
                raise StopIteration
            stop = self.run()
            self.ended = not stop
            self.hurries = self.ended or stop == FLUSHED
            if not self.ended:
                give_way()
            elif self.on_done is not None:
                self.on_done()
        return self.take(self.as_bytes)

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
                elif kind == ops.LOAD_STEP or kind == ops.LOAD:
                    cell = cells[op.cell]
                    value = cell.value
                    if value is MISSING:
                        value = self.look_up(op)
                        if value is REQUIRED:
                            op = self.undefined(op)
                            continue
                    if kind == ops.LOAD_STEP:
                        if type(value) is dict and op.next.by_key:
                            mapping = value
                            found = mapping.get(op.next.key, MISSING)
                            if found is not MISSING:
                                op, value = op.next, found
                        elif self.is_routed(op.next, value) and not op.next.route.is_method:
                            op = op.next
                            found = self.follow(op, op.route, value)
                            if found is MISSING and op.traversal.fallback is REQUIRED:
                                op = self.absent(op, value)
                                continue
                            value = op.traversal.fallback if found is MISSING else found

                elif kind == ops.WRITE_TEXT or kind == ops.WRITE or kind == ops.MARKUP:
                    if type(value) is str and (
                        op.direct or (op.escaper.is_url and settles_scheme(value))
                    ):
                        text = value
                        if len(text) <= SLICE:
                            out.write_text(text, op.table)
                        elif self.write_slice(op, text):
                            if self.has_chunk(value, op):
                                return CHUNK
                            continue
                    elif (type(value) is int and op.escaper.ints) or (
                        type(value) is float and op.floats
                    ):
                        out.write_number(value)
                    elif kind == ops.MARKUP and self.splices(op, value):
                        op, cells = self.next, self.cells
                        continue
                    else:
                        self.write(op, value)
                    if kind == ops.WRITE_TEXT:
                        out.write(op.text)
                    if out.size >= out.limit and self.has_chunk(value, op.next):
                        return CHUNK
                    op = op.next
                    continue

                elif kind == ops.STEP:
                    owner = value
                    if op.call is not None and self.is_method(op, owner):
                        step, op = op, op.call
                        value = calling.call_method(owner, step.key, step.constants, op.keywords)
                    elif type(owner) is dict and op.by_key:
                        mapping = owner
                        value = mapping.get(op.key, MISSING)
                        if value is MISSING:
                            value = self.step_into(op, owner)
                    else:
                        value = self.step_into(op, owner)
                    if value is MISSING and op.code == ops.STEP:
                        value = op.traversal.fallback
                        if value is REQUIRED:
                            op = self.absent(op, owner)
                            continue

                elif kind == ops.NEXT_STORE or kind == ops.NEXT:
                    loop = stack[self.height - 1]
                    value = loop.advance()
                    if value is END:
                        self.pop()
                        op, value = op.next, None
                        continue
                    if value is NOT_YET:
                        self.wait_for_item(loop, op)
                        return WAIT
                    if kind == ops.NEXT_STORE:
                        cell = cells[op.cell]
                        cell.value = value
                    op = op.target
                    self.steps += 1
                    if self.steps > turn_ends:
                        self.pause(value, op)
                        return PAUSE
                    continue

                elif kind == ops.JUMP_IF_FALSE:
                    op = op.next if value else op.target
                    continue

                elif kind == ops.JUMP:
                    op = op.target
                    continue

                elif kind == ops.CONST:
                    value = op.constant
                    op = op.next
                    continue

                elif kind == ops.APPLY_CONST:
                    if op.count == 1 and not op.consults:
                        value = op.function(value, op.constant)
                    else:
                        value = self.apply(op, value)

                elif kind == ops.APPLY:
                    if op.count == 1 and not op.consults:
                        value = op.function(value)
                    elif op.count == 2 and not op.consults:
                        value = op.function(self.pop(), value)
                    else:
                        value = self.apply(op, value)

                elif kind == ops.INDEX:
                    loop = self.loop(op.name)
                    value = MISSING if loop is None else loop.index + op.start

                elif kind == ops.BIND:
                    cell = cells[op.cell]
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

                elif kind == ops.PUSH_CONST:
                    self.push(value)
                    op, value = op.next, op.constant
                    continue

                elif kind == ops.JUMP_IF_IS:
                    op = op.target if value is op.constant else op.next
                    continue

                elif kind == ops.JUMP_IF_TRUE:
                    op = op.target if value else op.next
                    continue

                elif kind == ops.JUMP_IF_UNSETTLED:
                    op = op.next if settles_scheme(value) else op.target
                    continue

                elif kind == ops.RESOLVE:
                    if values.is_callable(value):
                        value = value()
                    else:
                        op = op.next
                        continue

                elif kind == ops.CALL:
                    if op.count == 0:
                        value = value()
                    elif op.count == 1 and op.keywords is None:
                        value = self.pop()(value)
                    else:
                        self.push(value)
                        function = stack[self.height - op.count - 1]
                        value = self.call_on_stack(function, op.count, op.keywords)
                        self.pop()

                elif kind == ops.LOOP:
                    if op.function is not None and type(value) is not list:
                        value = op.function(value)
                    self.push(new_loop(op.name, value, self.may_wait, self.settings.limits))
                    op = op.next
                    continue

                elif kind == ops.ENTER:
                    if type(value) is Routine:
                        op = self.enter(op, value)
                    else:
                        op = self.enter(op, value.routine)
                    cells = self.cells
                    self.steps += 1
                    if self.steps > turn_ends:
                        self.pause(value, op)
                        return PAUSE
                    continue

                elif kind == ops.RETURN:
                    if not self.height:
                        if self.begun is not None:
                            self.close()
                        self.value = value
                        return DONE
                    op = self.leave(self.pop()).next
                    cells = self.cells
                    continue

                elif kind == ops.STORE:
                    cell = cells[op.cell]
                    cell.value = value
                    op = op.next
                    continue

                elif kind == ops.TRY or kind == ops.END_TRY:
                    if kind == ops.TRY:
                        self.push(op)
                    else:
                        self.pop()
                    op = op.next
                    continue

                elif kind == ops.RELEASE or kind == ops.COLLECT:
                    if self.line is not None:
                        value = self.undivert_line(self.line, value, kind == ops.RELEASE)
                    elif kind == ops.RELEASE:
                        self.undivert(True)
                    else:
                        value = self.undivert(False)
                    op, out = op.next, self.out
                    if out.size >= out.limit and self.has_chunk(value, op):
                        return CHUNK
                    continue

                elif kind == ops.HOLD or kind == ops.CAPTURE:
                    self.divert(None)
                    if self.line is not None:
                        self.line.divert(out, self.out, "held" if kind == ops.HOLD else "captured")
                    op, out = op.next, self.out
                    continue

                elif kind == ops.FLUSH or kind == ops.LEAVE:
                    self.drain()
                    self.value, self.next, self.left_by = value, op.next, op.label
                    return FLUSHED if kind == ops.FLUSH else DONE

                else:
                    self.op, self.next = op, op.next
                    value = self.execute_rare(op, value)
                    op, cells, out = self.next, self.cells, self.out
                    if out.size >= out.limit and self.has_chunk(value, op):
                        return CHUNK
                    continue

                if type(value) is op.plain or calling.version_of(value) == op.version:
                    op = op.after
                elif value is None or type(value) is Sentinel or type(value) is MethodType:
                    op = op.next
                elif self.is_plain(op, value):
                    op = op.after
                elif self.must_wait(op, value):
                    return WAIT
                else:
                    op = op.next
        except BaseException:
            self.op = op
            raise

    def is_routed(self, op: Op, value: Any) -> bool:
        """Whether STEP's route is for this value. Only compiled code can tell so quickly."""
        return op.route is not None and op.route.version == calling.version_of(value)

    def is_method(self, op: Op, value: Any) -> bool:
        if not self.is_routed(op, value):
            return False
        return op.route.is_method if op.call.code == ops.CALL else op.route.is_built_in  # type: ignore[no-any-return]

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
        if self.depth >= self.settings.macro_depth:
            raise self.too_deep()
        inner = new_machine(load(routine), self.data, self.settings, False)
        inner.parent, inner.variables, inner.value = self, self.all_variables(), value
        inner.start, inner.cells = self.start, inner.find_cells(inner.code)
        inner.depth = self.depth = self.depth + DEPTH_OF_A_CALL_FROM_PYTHON
        inner.steps, inner.may_wait, inner.finish = self.steps + 1, self.may_wait, self.finish
        try:
            return finish_call(inner)
        finally:
            self.depth -= DEPTH_OF_A_CALL_FROM_PYTHON
            self.steps = inner.steps


def new_machine(code: Code, data: Any, settings: Settings, streaming: bool) -> Machine:
    machine: Machine | None = calling.swap(code.idle, 0, None)
    if machine is None:
        machine = Machine.__new__(Machine)
        machine.begin(code)
    machine.line = None
    machine.restart(data, settings, streaming)
    return machine


def chunks_of(code: Code, data: Any, settings: Settings, as_bytes: bool, on_done: Any) -> Machine:
    machine = new_machine(code, data, settings, True)
    machine.as_bytes, machine.on_done = as_bytes, on_done
    return machine


def finish_call(machine: Machine) -> Any:
    """Run to the end and give the last value; or, if it has to wait, an awaitable of that."""
    try:
        while (stop := machine.run()) != DONE and stop != WAIT:
            pass
    except BaseException:
        machine.close()
        raise
    return machine.value if stop == DONE else machine.finish(machine, stop)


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
