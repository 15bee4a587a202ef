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


@cython.locals(event=Event)
cdef Event as_read(str kind, str source, Py_ssize_t line, Py_ssize_t column, decoder)
@cython.locals(attribute=Attribute)
cdef Attribute attribute_as_read(str name, str source, decoder, Py_ssize_t start, Py_ssize_t name_start, Py_ssize_t name_end)
cdef void delimit_value(Attribute attribute, Py_ssize_t start, Py_ssize_t end) noexcept
cdef void delimit(Event event, Py_ssize_t lead, Py_ssize_t trail) noexcept
