cimport cython

from talstream.program.operands cimport Traversal
from talstream.runtime.state cimport State
from talstream.runtime.traversal cimport step

cdef object MISSING, partial


@cython.final
cdef class Whole:
    cdef object tree, code, names, traversal
    cdef dict functions
