cimport cython

from talstream.escaping.escapers cimport Escaper
from talstream.kinds cimport is_markup
from talstream.runtime.buffer cimport Buffer, new_buffer
from talstream.runtime.state cimport State
cimport talstream.runtime.tatl.values as values

cdef Py_ssize_t ALL
cdef int RAW
cdef object MISSING


@cython.final
cdef class Rule:
    cdef object name, opening, folded
    cdef bint is_boolean, is_script
    cdef Escaper escaper


@cython.final
cdef class Element:
    cdef readonly object options, name, opening, closing
    cdef readonly bint is_xml, is_void, is_checked
    cdef int table
    cdef dict rules

    @cython.locals(rule=Rule, found=dict)
    cdef dict settings(self, attributes)


cdef markup_of(value)
@cython.locals(out=Buffer, element=Element)
cpdef tag(State runtime, name, attributes=*, inner=*)
@cython.locals(out=Buffer, element=Element)
cpdef attrs(State runtime, attributes, inner)
cdef write_attribute(State runtime, Buffer out, Rule rule, value)
cdef Element element_for(program, name)
