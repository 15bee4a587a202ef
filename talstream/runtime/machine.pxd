cimport cython

cimport talstream.program.opcodes as ops
cimport talstream.runtime.c_calling as calling
cimport talstream.runtime.values as values
from talstream.escaping.escapers cimport settles_scheme
from talstream.runtime.buffer cimport Buffer
from talstream.runtime.code cimport Code, Op, load
from talstream.runtime.loops cimport Loop, new_loop
from talstream.runtime.operations cimport Operations
from talstream.runtime.stack cimport Cell
from talstream.runtime.state cimport Settings, State

cdef object MISSING, REQUIRED, END, NOT_YET, MethodType, Routine, Sentinel, give_way
cdef Py_ssize_t SLICE
cdef list LEFT_OVER


@cython.final
cdef class Machine(Operations):
    cdef bint as_bytes
    cdef object on_done

    @cython.locals(stop=int)
    cpdef int run(self) except -1

    @cython.locals(
        cells=list, stack=list, out=Buffer, turn_ends=Py_ssize_t, op=Op, kind=int, cell=Cell,
        mapping=dict, text=str, loop=Loop, step=Op,
    )
    cdef int execute(self) except -1

    cdef inline bint is_routed(self, Op op, value) noexcept
    cdef inline bint is_method(self, Op op, value) noexcept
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
