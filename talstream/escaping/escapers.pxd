cimport cython

from talstream.runtime.buffer cimport Buffer


@cython.final
cdef class Escaper:
    cdef int table
    cdef bint markup, json, direct, ints, plain
    cdef list encoders

    cdef write(self, Buffer out, value, printer, runtime)


cdef printed(value, printer, runtime, bint plain)
cdef bint is_markup(value) except -1
cdef spelled(markup)
cdef exact(text)
