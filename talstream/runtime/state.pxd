cimport cython

from talstream.runtime.buffer cimport Buffer, new_buffer
from talstream.runtime.code cimport Code, Op
from talstream.escaping.escapers cimport Escaper
cimport talstream.runtime.c_calling as calling
cimport talstream.runtime.traversal as traversal
from talstream.runtime.loops cimport Loop
from talstream.runtime.stack cimport Cell, Diversion, Frame

cdef Py_ssize_t ALL, MOST_LINKS, SMALL
cdef object MISSING
cdef int RAW


@cython.final
cdef class Settings:
    cdef dict globals
    cdef object limits, markup
    cdef Py_ssize_t macro_depth, output_size, steps, chunk_size


@cython.locals(cell=Cell)
cdef Cell new_cell()


cdef class State:
    cdef readonly object data, start, caught_at, left_by
    cdef readonly Py_ssize_t chunk_size
    cdef public object value, closing, finish
    cdef public bint may_wait
    cdef public Py_ssize_t turn
    cdef bint ended, hurries
    cdef Settings settings
    cdef dict variables, links, kept
    cdef Code code
    cdef list cells, stack, begun
    cdef Diversion spare
    cdef object translation
    cdef Op op, next
    cdef Py_ssize_t height, depth, sliced, steps, sent
    cdef Buffer root, out
    cdef State parent

    cdef begin(self, Code code)
    cdef restart(self, data, Settings settings, bint streaming)
    @cython.locals(cell=Cell, unshared=bint)
    cdef retire(self)
    @cython.final
    cdef int push(self, entry) except -1
    @cython.final
    cdef pop(self)
    cdef Op leave(self, Frame frame)
    cdef dict all_variables(self)
    cdef list find_cells(self, Code code)
    cdef list link(self, Code code)
    @cython.locals(names=dict)
    cdef given(self, name)
    @cython.locals(variables=dict)
    cdef Cell cell(self, name)
    @cython.locals(cell=Cell)
    cpdef get(self, name)
    @cython.locals(index=Py_ssize_t)
    cdef publish(self, Cell cell, value, bint everywhere)
    @cython.locals(index=Py_ssize_t, loop=Loop)
    cpdef Loop loop(self, name)
    cpdef step(self, value, key, how)
    cpdef spend(self, Py_ssize_t steps, Py_ssize_t size)
    cpdef close_later(self, iterator)
    @cython.locals(escaper=Escaper, out=Buffer)
    cpdef escape(self, value, names, printer)
    @cython.locals(diversion=Diversion, limit=Py_ssize_t)
    cdef divert(self, filter)
    @cython.locals(diversion=Diversion, buffer=Buffer)
    cdef undivert(self, bint passing_on)
    @cython.locals(index=Py_ssize_t, buffer=Buffer, diversion=Diversion)
    cdef drain(self)
    cdef check_size(self, Py_ssize_t size)
    @cython.locals(size=Py_ssize_t, most=Py_ssize_t)
    cpdef take(self, bint as_bytes)
    @cython.locals(index=Py_ssize_t, frame=Frame)
    cdef trail(self)
    cdef too_deep(self)
    @cython.locals(index=Py_ssize_t, handler=Op)
    cpdef recover(self, error)
    @cython.locals(index=Py_ssize_t, handler=Op)
    cdef Op rescue(self, kind)
    @cython.locals(cell=Cell, diversion=Diversion, loop=Loop)
    cdef unwind(self, Py_ssize_t height)
    cdef close_source(self, iterator, bint asynchronous)
    cpdef close(self)
