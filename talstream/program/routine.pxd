cimport cython


@cython.final
cdef class Label:
    pass


@cython.final
cdef class Instruction:
    cdef readonly int op
    cdef readonly object a, b, c, place
