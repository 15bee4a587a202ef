cimport cython

cdef bint COMPILED


@cython.final
cdef class Attribute:
    cdef public str name, namespace, local, source, _value
    cdef public object _decoder
    cdef public Py_ssize_t _start, _name_start, _name_end, _raw_start, _raw_end


@cython.final
cdef class Event:
    cdef public str kind, source, name, namespace, closure, original_name, _text
    cdef public tuple attributes
    cdef public object _decoder
    cdef public Py_ssize_t line, column, _lead, _trail
    cdef public bint self_closing, more, raw

    cdef _begin(self, str kind, str source, Py_ssize_t line, Py_ssize_t column)
