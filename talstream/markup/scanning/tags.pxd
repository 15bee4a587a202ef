cimport cython

cimport talstream.markup.scanning.native as inner
cimport talstream.markup.events as events
from talstream.markup.events cimport Attribute, Event
from talstream.markup.scanning.window cimport Window


@cython.final
cdef class TagReader:
    cdef Window window
    cdef bint html, final, value_islands, prefixed, notable, self_closing, statement, declares
    cdef frozenset words, elements, data_prefixes, statement_namespaces
    cdef dict namespaces
    cdef str opener
    cdef object island_end
    cdef Py_ssize_t last_island, tail_start
    cdef list attributes, unbind

    @cython.locals(end=Py_ssize_t)
    cdef Py_ssize_t skip_island(self, Py_ssize_t index) except? -9
    @cython.locals(char=Py_UCS4)
    cdef Py_ssize_t read_name(self, Py_ssize_t index) except? -9
    @cython.locals(
        char=Py_UCS4, quoted=bint, attribute=Attribute, name=str, start=Py_ssize_t,
        name_start=Py_ssize_t, name_end=Py_ssize_t, raw_start=Py_ssize_t, raw_end=Py_ssize_t,
    )
    cdef Py_ssize_t read_attributes(self, Py_ssize_t tag_start, Py_ssize_t index, bint keep, bint wary) except? -9
    @cython.locals(quote=Py_UCS4, end=Py_ssize_t)
    cdef Py_ssize_t read_quoted(self, Py_ssize_t index) except? -9
    @cython.locals(char=Py_UCS4)
    cdef Py_ssize_t read_unquoted(self, Py_ssize_t index, bint wary) except? -9
    @cython.locals(char=Py_UCS4, index=Py_ssize_t)
    cdef bint is_folded(self, Py_ssize_t start, Py_ssize_t end)
    cdef bint is_notable(self, Py_ssize_t start, Py_ssize_t end)
    @cython.locals(attribute=Attribute, name=str, colon=Py_ssize_t)
    cdef resolve(self)
    cdef bind(self, str prefix, str namespace)
    cdef restore(self, list bindings)
    cdef Event report(self, str name, str namespace, Py_ssize_t start, Py_ssize_t name_end, Py_ssize_t end)
