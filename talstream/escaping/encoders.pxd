cimport cython


cdef class Encoder:
    cdef object function
    cdef bytes marks
    cdef readonly str instead

    @cython.locals(marks=bytes, char=Py_UCS4)
    cpdef encode(self, str text)


cdef class Spelling(Encoder):
    cdef list spellings
    cdef bint wide

    @cython.locals(pieces=list, size=Py_ssize_t, start=Py_ssize_t, at=Py_ssize_t, end=Py_ssize_t, char=Py_UCS4)
    cpdef encode(self, str text)


cdef class Scheme(Encoder):
    cdef str source

    @cython.locals(marks=bytes, first=Py_UCS4)
    cpdef encode(self, str text)


cdef Spelling HTML, UNQUOTED, JS_STRING, JS_STRICT, JS_FILTER, CSS_QUOTED

cdef str with_first_spelled(str text, str marks)
cdef str without_dashes(str text)
cdef str unbroken(str text)
cpdef str js_string(str text)
cpdef str js_strict(str text)
@cython.locals(size=Py_ssize_t, start=Py_ssize_t, at=Py_ssize_t, end=Py_ssize_t, char=Py_UCS4, closers=str)
cpdef css(str allowed, str text)
