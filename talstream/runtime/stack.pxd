cimport cython

from talstream.runtime.buffer cimport Buffer
from talstream.runtime.code cimport Code, Op


@cython.final
cdef class Cell:
    cdef object value


@cython.final
cdef class Frame:
    cdef Code code
    cdef list cells
    cdef Op op


@cython.final
cdef class Diversion:
    cdef Buffer buffer, outer
    cdef object filter
    cdef Diversion spare
