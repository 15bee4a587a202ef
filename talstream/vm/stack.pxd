cimport cython

from talstream.vm.buffer cimport Buffer
from talstream.vm.code cimport Code


@cython.final
@cython.freelist(64)
cdef class Cell:
    cdef object value


@cython.final
@cython.freelist(16)
cdef class Frame:
    cdef Code code
    cdef list cells
    cdef Py_ssize_t pc


@cython.final
@cython.freelist(8)
cdef class Handler:
    cdef object kinds
    cdef Py_ssize_t pc


@cython.final
@cython.freelist(8)
cdef class Diversion:
    cdef Buffer buffer, outer
    cdef object filter
