cimport cython

from talstream.dialects.tal.statements.compilation cimport Compilation
from talstream.markup.events cimport Attribute, Event
from talstream.program.builder cimport Builder


@cython.final
cdef class Recurring:
    cdef Compilation compiler
    cdef object handle
    cdef dict known

    @cython.locals(events=list, start=Event, end=Event, each=Attribute, builder=Builder)
    cpdef Py_ssize_t compile(self, list batch, Py_ssize_t index) except -1
