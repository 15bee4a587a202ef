cimport cython

from talstream.markup.events cimport Attribute, Event


@cython.final
cdef class Cursor:
    cdef Event event
    cdef Py_ssize_t offset
    cdef readonly tuple place
    cdef dict shifts

    cpdef at(self, Py_ssize_t offset)
    cpdef in_value(self, Attribute attribute, index)


@cython.final
cdef class Argument:
    cdef readonly object text, start
    cdef Cursor cursor
    cdef Attribute attribute


@cython.final
cdef class Element:
    cdef readonly Event event
    cdef readonly Cursor cursor
    cdef readonly object place, family
    cdef readonly dict statements
    cdef readonly list attributes, steps, faults
    cdef public object end, indent, content, gains_end_tag, replaced, omitted

    @cython.locals(argument=Argument)
    cdef sort(self, Attribute attribute, bint strict)
