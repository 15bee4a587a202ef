cimport cython

from talstream.kinds cimport Kind, kind_behind


@cython.final
cdef class Splicer:
    cdef object markup, serializer, unfinished


@cython.locals(kind=Kind, in_pieces=bint)
cpdef Splicer splicer(markup, value)
