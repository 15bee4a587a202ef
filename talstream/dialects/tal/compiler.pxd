cimport cython

from talstream.dialects.tal.element cimport Argument, Element
from talstream.dialects.tal.recurring cimport Recurring
from talstream.dialects.tal.statements.compilation cimport Compilation
from talstream.markup.events cimport Attribute, Event


cdef class Compiler(Compilation):
    @cython.locals(event=Event, taken=Py_ssize_t)
    cdef Py_ssize_t compile_some(self, list batch, Py_ssize_t index, Recurring recurring) except -1
    @cython.locals(element=Element)
    cdef bint ends_a_test(self, Event event) except -1
    cpdef handle(self, Event event)
    @cython.locals(source=str)
    cpdef other(self, Event event)
    @cython.locals(element=Element, source=str)
    cdef start(self, Event event)
    @cython.locals(element=Element)
    cdef end(self, Event event)


@cython.final
cdef class Pairing:
    cdef readonly list held
    cdef bint unslashed

    @cython.locals(event=Event, passed=list)
    cpdef list passed(self, list batch)
