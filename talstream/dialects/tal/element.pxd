cimport cython

from talstream.markup.events cimport Attribute, Event


@cython.final
cdef class Cursor:
    cdef Event event
    cdef Py_ssize_t offset
    cdef readonly tuple place
    cdef dict shifts

    cpdef at(self, Py_ssize_t offset)
    cpdef in_value(self, Attribute attribute, Py_ssize_t index)


@cython.final
cdef class Argument:
    cdef readonly str text
    cdef readonly Py_ssize_t start
    cdef Cursor cursor
    cdef Attribute attribute

    cpdef Argument after(self, Py_ssize_t count)
    cpdef tuple without_keyword(self)
    cpdef list clauses(self)


@cython.final
cdef class Element:
    cdef readonly Event event
    cdef readonly Cursor cursor
    cdef readonly object place, family
    cdef readonly dict statements
    cdef readonly list attributes, steps, faults
    cdef public object end, indent, content, gains_end_tag, replaced, omitted

    cpdef bint is_untouched(self) except -1
    @cython.locals(argument=Argument, name=str)
    cdef sort(self, Attribute attribute, bint strict, bint lenient)
