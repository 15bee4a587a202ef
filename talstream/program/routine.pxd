cimport cython


@cython.final
cdef class Label:
    pass


@cython.final
@cython.no_gc
@cython.freelist(256)
cdef class Instruction:
    cdef readonly int op
    cdef readonly object a, b, c, place
