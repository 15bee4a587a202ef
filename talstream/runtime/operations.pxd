cimport cython

cimport talstream.program.opcodes as ops
from talstream.kinds cimport Kind, kind_of
cimport talstream.runtime.c_calling as calling
cimport talstream.runtime.restrictions as restrictions
cimport talstream.runtime.traversal as traversal
cimport talstream.runtime.values as values
from talstream.runtime.traversal cimport Route
from talstream.runtime.buffer cimport Buffer
from talstream.runtime.code cimport Code, Op, load
from talstream.runtime.lines cimport Line
from talstream.runtime.loops cimport Loop, new_loop
from talstream.runtime.pieces cimport splicer
from talstream.runtime.stack cimport Cell, Diversion, Frame
from talstream.runtime.state cimport State

cdef object MISSING, Sentinel
cdef Py_ssize_t SLICE


cdef class Operations(State):
    cdef Line line

    @cython.locals(kind=int, cell=Cell, items=tuple, index=Py_ssize_t)
    cdef execute_rare(self, Op op, value)
    @cython.locals(start=Py_ssize_t, end=Py_ssize_t)
    cdef bint write_slice(self, Op op, str text) except -1
    @cython.locals(loop=Loop)
    cdef bint splices(self, Op op, value) except -1
    cdef Line current_line(self)
    @cython.locals(diversion=Diversion, size=Py_ssize_t)
    cdef undivert_line(self, Line line, value, bint passing_on)
    cdef write(self, Op op, value)
    cdef look_up(self, Op op)
    @cython.locals(following=Op)
    cdef Op undefined(self, Op op)
    @cython.locals(kind=Kind, route=Route)
    cdef step_into(self, Op op, value)
    @cython.locals(plan=int)
    cdef follow(self, Op op, Route route, value)
    @cython.locals(following=Op)
    cdef Op absent(self, Op op, value)
    @cython.locals(count=Py_ssize_t, constant=bint, index=Py_ssize_t)
    cdef apply(self, Op op, value)
    @cython.locals(start=Py_ssize_t)
    cdef call_on_stack(self, function, Py_ssize_t count, keywords)
    @cython.locals(callee=Code, frame=Frame)
    cdef Op enter(self, Op op, routine)
    cdef bint has_chunk(self, value, Op following) except -1
    cdef pause(self, value, Op op)
    @cython.locals(kind=Kind)
    cdef bint is_plain(self, Op op, value) except -1
    cdef bint must_wait(self, Op op, value) except -1
    cdef wait_for_item(self, Loop loop, Op op)
