cimport cython


cdef class Primitive:
    cdef readonly object name, function
    cdef readonly bint runtime


cdef class Printer(Primitive):
    cdef readonly bint floats


@cython.final
cdef class Traversal:
    cdef readonly tuple mapping, builtin, other
    cdef readonly object fallback
    cdef readonly bint restricted
    cdef int in_mapping, in_builtin, in_other
