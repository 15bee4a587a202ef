cimport cython

from talstream.kinds cimport Kind, kind_behind

cdef object MISSING, GROUP


@cython.final
cdef class Loop:
    cdef readonly object name, item, previous, iterator
    cdef readonly Py_ssize_t index
    cdef readonly bint asynchronous
    cdef object source, convert, spill, ahead, limits
    cdef list items
    cdef bint ended

    cdef begin(self, name, source, bint may_wait, limits)
    cdef advance(self)
    @cython.locals(kind=Kind)
    cdef open(self, source, bint may_wait)
    cdef take(self)
    cdef read(self)
    cdef guarded(self, tuple item)
    cdef read_one(self)
    cpdef peek(self, then)
    cdef keep(self, kept, item)


@cython.locals(loop=Loop)
cpdef Loop new_loop(name, source, bint may_wait, limits)
