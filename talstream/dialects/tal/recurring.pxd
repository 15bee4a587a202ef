cimport cython

from talstream.program.builder cimport Builder


@cython.final
cdef class Recurring:
    cdef object compiler, handle
    cdef dict known

    @cython.locals(events=list, builder=Builder)
    cpdef Py_ssize_t compile(self, list batch, Py_ssize_t index) except -1
