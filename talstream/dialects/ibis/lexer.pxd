cimport cython

cdef dict CLOSERS
cdef str COMMENT


@cython.final
cdef class Lexer:
    cdef readonly object place, carry, opener
    cdef object limits, wanted, opened_at, inside
    cdef Py_ssize_t size

    @cython.locals(
        source=str, lines=str, opener=str, text=str, is_last=bint, line=Py_ssize_t,
        column=Py_ssize_t, start=Py_ssize_t, end=Py_ssize_t, line_start=Py_ssize_t,
        breaks=Py_ssize_t,
    )
    cpdef feed(self, piece, take)
    cdef undecided(self, source, start, opener)
