cimport cython

from talstream.kinds cimport kind_behind, kind_of
from talstream.runtime.state cimport State
from talstream.runtime.tatl cimport calls, values

cdef Py_ssize_t BEFORE, AFTER


@cython.final
cdef class Link:
    cdef readonly Py_ssize_t index
    cdef readonly object key, value
    cdef readonly Link following
    cdef readonly bint settled


@cython.final
cdef class Walk:
    cdef readonly State runtime
    cdef readonly object source, options, pairs, total, count
    cdef list seen
    cdef bint asynchronous

    cpdef settle(self, Link link, pair)
    cdef Link after(self, Link link)
    cdef Link post(self)


@cython.final
cdef class Row:
    cdef Walk _walk
    cdef Link _link, _before
    cdef readonly object key, value, counter0, counter
    cdef readonly bint first, pre, post

    cdef _later(self, name, bint all_of_them)


cdef rows_of(source, in_turn, awaiting, tuple arguments)
cdef opened(source)
cdef opened_in(stack, source, bint waits)
cdef close_all(list iterators)
cdef listed(State runtime, rows, source)
