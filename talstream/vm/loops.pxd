cimport cython


@cython.final
@cython.freelist(16)
cdef class Loop:
    cdef readonly object name, item, previous, iterator
    cdef readonly Py_ssize_t index
    cdef readonly bint asynchronous
    cdef object source, convert, spill, ahead
    cdef bint ended

    cdef open(self, source, bint may_wait)
    cdef take(self)
    cdef read_one(self)
