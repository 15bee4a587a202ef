cimport cython

from talstream.program cimport opcodes as ops
from talstream.kinds cimport Kind, kind_of
from talstream.runtime cimport c_calling as calling
from talstream.runtime cimport restrictions, traversal, values
from talstream.runtime.traversal cimport Route
from talstream.runtime.buffer cimport Buffer
from talstream.runtime.code cimport Code, Op, load
from talstream.runtime.lines cimport Line
from talstream.runtime.loops cimport Loop, new_loop
from talstream.runtime.pieces cimport splicer
from talstream.runtime.stack cimport Cell, Diversion, Frame
from talstream.runtime.state cimport Settings, State

cdef object MISSING, REQUIRED, END, NOT_YET, Routine, Sentinel, give_way
cdef Py_ssize_t SLICE
cdef list LEFT_OVER


@cython.final
cdef class Machine(State):
    cdef Line line
    cdef bint as_bytes
    cdef object on_done

    @cython.locals(stop=int)
    cpdef int run(self) except -1

    @cython.locals(
        cells=list, stack=list, out=Buffer, turn_ends=Py_ssize_t, op=Op, kind=int, cell=Cell,
        mapping=dict, text=str, loop=Loop, step=Op,
    )
    cdef int execute(self) except -1

    @cython.locals(kind=int, cell=Cell, loop=Loop, items=tuple, index=Py_ssize_t)
    cdef execute_rare(self, Op op, value)
    @cython.locals(start=Py_ssize_t, end=Py_ssize_t)
    cdef bint write_slice(self, Op op, str text) except -1
    cdef Line current_line(self)
    @cython.locals(diversion=Diversion, size=Py_ssize_t)
    cdef undivert_line(self, Line line, value, bint passing_on)
    cdef write(self, Op op, value)
    cdef look_up(self, Op op)
    @cython.locals(following=Op)
    cdef Op undefined(self, Op op)
    @cython.locals(kind=Kind, route=Route)
    cdef step_into(self, Op op, value)
    cdef inline bint is_routed(self, Op op, value) noexcept
    cdef inline bint is_method(self, Op op, value) noexcept
    @cython.locals(plan=int)
    cdef inline follow(self, Op op, Route route, value)
    @cython.locals(following=Op)
    cdef Op absent(self, Op op, value)
    @cython.locals(count=Py_ssize_t, constant=bint, index=Py_ssize_t)
    cdef apply(self, Op op, value)
    @cython.locals(start=Py_ssize_t)
    cdef call_on_stack(self, function, Py_ssize_t count, keywords)
    @cython.locals(callee=Code, frame=Frame)
    cdef Op enter(self, Op op, routine)
    cdef bint has_chunk(self, value, Op following) except -1
    cdef int pause(self, value, Op op) except -1
    @cython.locals(kind=Kind)
    cdef bint is_plain(self, Op op, value) except -1
    cdef bint must_wait(self, Op op, value) except -1
    cdef int wait_for_item(self, Loop loop, Op op) except -1
    cpdef continue_with(self, Code code, label)
    @cython.locals(inner=Machine)
    cdef run_inside(self, routine, value)


@cython.locals(machine=Machine)
cpdef Machine new_machine(Code code, data, Settings settings, bint streaming)
@cython.locals(machine=Machine)
cpdef Machine chunks_of(Code code, data, Settings settings, bint as_bytes, on_done)
@cython.locals(stop=int)
cpdef finish_call(Machine machine)
@cython.locals(machine=Machine)
cpdef render(Code code, data, Settings settings)
