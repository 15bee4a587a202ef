cimport cython

cdef object MISSING, GROUP


@cython.final
cdef class Loop:
    cdef readonly object name, item, previous, iterator
    cdef readonly Py_ssize_t index
    cdef readonly bint asynchronous
    cdef object source, convert, spill, ahead
    cdef list items
    cdef bint ended

    cdef begin(self, name, source, bint may_wait)
    cdef advance(self)
    cdef open(self, source, bint may_wait)
    cdef take(self)
    cdef read(self)
    cdef guarded(self, tuple item)
    cdef read_one(self)


@cython.locals(loop=Loop)
cpdef Loop new_loop(name, source, bint may_wait)
