cimport cython

from talstream.program cimport opcodes as ops
from talstream.program.routine cimport Callee
from talstream.runtime cimport values
from talstream.runtime.buffer cimport Buffer
from talstream.runtime.code cimport Code, Op, load
from talstream.runtime.loops cimport Loop, new_loop
from talstream.runtime.stack cimport Cell, Frame, Handler
from talstream.runtime.state cimport Settings, State

cdef object MISSING, REQUIRED, END, NOT_YET, Routine, ModuleType
cdef Py_ssize_t SLICE


@cython.final
cdef class Machine(State):
    cpdef int run(self) except -1
    @cython.locals(stop=int)
    cpdef next_chunk(self, bint as_bytes, on_done)

    @cython.locals(
        cells=list, stack=list, out=Buffer, turn_ends=Py_ssize_t, op=Op, kind=int, cell=Cell,
        mapping=dict, text=str, loop=Loop,
    )
    cdef int execute(self) except -1

    @cython.locals(kind=int, cell=Cell, loop=Loop, items=tuple, index=Py_ssize_t)
    cdef execute_rare(self, Op op, value)
    @cython.locals(start=Py_ssize_t, end=Py_ssize_t)
    cdef bint write_slice(self, Op op, str text) except -1
    cdef write(self, Op op, value)
    cdef look_up(self, Op op)
    cdef attribute(self, Op op, value)
    @cython.locals(found=list, index=Py_ssize_t)
    cdef list arguments(self, Py_ssize_t count, last)
    cdef consult(self, Op op, value)
    @cython.locals(callee=Code, frame=Frame)
    cdef Op enter(self, Op op, routine)
    cdef bint has_chunk(self, value, Op following) except -1
    cdef int pause(self, value, Op op) except -1
    @cython.locals(nature=int)
    cdef bint must_wait(self, Op op, value) except -1
    cdef int wait_for_item(self, Loop loop, Op op) except -1
    cpdef continue_with(self, Code code, label)
    @cython.locals(inner=Machine)
    cdef run_inside(self, routine, value)


@cython.locals(machine=Machine)
cpdef Machine new_machine(Code code, data, Settings settings, bint streaming)
@cython.locals(machine=Machine)
cpdef render(Code code, data, Settings settings)
