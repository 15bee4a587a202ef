cimport cython

cdef int UNSEEN, PRESENT, LACKING


@cython.final
cdef class Repertoire:
    cdef str encoding, decoder, misread
    cdef bytearray known
    cdef bint is_unknown, extends_ascii

    @cython.locals(code=int)
    cdef bint lacks(self, Py_UCS4 char) except -1
    cdef bint has(self, str char) except -1


@cython.final
cdef class Encoder:
    cdef object encoding, program, encoder, context, head
    cdef Repertoire repertoire

    @cython.locals(
        char=Py_UCS4, at=Py_ssize_t, copied=Py_ssize_t, tag=Py_ssize_t, followed=Py_ssize_t,
        ordinary=Py_ssize_t, pieces=list,
    )
    cpdef encode(self, str text)
    cdef str spelled(self, str char, str reader)
