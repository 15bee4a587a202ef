cimport cython

from talstream.runtime.state cimport State

cdef object MISSING


@cython.final
cdef class Whole:
    cdef object tree, code, names, globals
    cdef dict functions
