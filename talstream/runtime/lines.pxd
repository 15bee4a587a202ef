cimport cython

from talstream.runtime.buffer cimport Buffer


@cython.final
cdef class Line:
    cdef Buffer buffer
    cdef Py_ssize_t start, end
    cdef list outer
    cdef object withheld

    cdef bint is_empty(self, Buffer out) noexcept
    @cython.locals(is_empty=bint)
    cdef write(self, Buffer out, text, int blank)
    cdef divert(self, Buffer outer, Buffer out, str how)
    cdef undivert(self, Buffer inner)
    cdef resume(self, Buffer out, Py_ssize_t size, indent)
    cdef withhold(self, Buffer root)
    cdef restore(self, Buffer root, Buffer out)
