cimport cython

from talstream.kinds cimport is_markup

cdef object Fragment, Markup


@cython.final
cdef class Escaper:
    cdef int table
    cdef bint markup, json, direct, ints, plain
    cdef list encoders

    cpdef text(self, value, printer, runtime)


cdef printed(value, printer, runtime, bint plain)
cdef finished(markup)
cdef spelled(markup)
cdef exact(text)
