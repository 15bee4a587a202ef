cimport cython

cimport talstream.markup.scanning.native as inner
cimport talstream.markup.events as events
from talstream.markup.events cimport Event


@cython.final
cdef class Window:
    cdef readonly object limits, decoder
    cdef readonly str buffer
    cdef readonly Py_ssize_t size, offset
    cdef bint sparse
    cdef tuple triggers
    cdef list events, trigger_indexes
    cdef str breaks, opener
    cdef Py_ssize_t reported, reported_line, reported_column, first_line, first_column
    cdef Py_ssize_t line, line_start, next_break, next_trigger, next_opener, opener_sought

    cdef slide(self, Py_ssize_t consumed, str text)
    cdef void count_lines(self, Py_ssize_t index)
    cdef bint has(self, str text, Py_ssize_t start, Py_ssize_t end)
    cdef Py_ssize_t find_opener(self, Py_ssize_t start) except? -9
    @cython.locals(wanted=bint, number=Py_ssize_t, index=Py_ssize_t, trigger=str)
    cdef bint wants(self, Py_ssize_t start, Py_ssize_t end)
    @cython.locals(event=Event)
    cdef Event report(self, str kind, Py_ssize_t start, Py_ssize_t end)
    cdef Event report_end(self, str name, str namespace, str closure, Py_ssize_t start, Py_ssize_t end)
    cdef pass_over(self, Py_ssize_t end)
