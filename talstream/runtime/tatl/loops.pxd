cimport cython

from talstream.kinds cimport kind_behind, kind_of
from talstream.runtime.state cimport State
cimport talstream.runtime.tatl.calls as calls
cimport talstream.runtime.tatl.values as values

cdef Py_ssize_t BEFORE, AFTER

cdef class Row


@cython.final
cdef class Walk:
    cdef readonly State runtime
    cdef readonly object source, options, pairs, total, count
    cdef public Row row
    cdef list seen
    cdef readonly bint asynchronous, owes_pre

    cpdef settle(self, Row row, tuple pair)
    cdef Row after(self, Row row)
    cdef totalled(self)


# Without the trashcan, a long chain would be freed by recursion as deep as it is long.
@cython.final
@cython.trashcan(True)
cdef class Row:
    cdef readonly object key, value
    cdef readonly bint first, pre, post, _settled
    cdef readonly Walk _walk
    cdef readonly Row _following
    cdef Py_ssize_t _index, _index_before
    cdef object _key_before, _value_before

    cdef _later(self, name, bint all_of_them)


cdef rows_of(source, in_turn, awaiting, tuple arguments)
cdef opened(source)
cdef opened_in(stack, source, bint waits)
cdef close_all(list iterators)
cdef listed(State runtime, rows, source)
@cython.locals(row=Row)
cdef Row new_row(Walk walk, Py_ssize_t index, key, value, Row before)
