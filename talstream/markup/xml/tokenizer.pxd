cimport cython

from talstream.markup.events cimport Attribute, Event
from talstream.markup.scanning.base cimport Tokenizer


@cython.final
cdef class OpenElement:
    cdef str name, namespace
    cdef OpenElement parent
    cdef list unbind
    cdef bint reported
    cdef Py_ssize_t line, column


cdef class XMLTokenizer(Tokenizer):
    cdef object judge
    cdef OpenElement top
    cdef frozenset void
    cdef Py_ssize_t depth, max_depth, next_entity
    cdef bint islands, begun, has_attribute_lists, default_is_statement

    cdef read_tokens(self)
    cdef list release(self)
    @cython.locals(char=Py_UCS4, end=Py_ssize_t)
    cdef Py_ssize_t read_token(self, Py_ssize_t start) except? -9
    cdef Py_ssize_t read_text(self, Py_ssize_t start) except? -9
    cdef check_blank(self, Py_ssize_t start, Py_ssize_t end)
    cdef Py_ssize_t cut_outside_islands(self, Py_ssize_t start, Py_ssize_t end) except? -9
    cdef weigh_references(self, Py_ssize_t start, Py_ssize_t end)
    @cython.locals(colon=Py_ssize_t, reported=bint, pure=bint, name=str)
    cdef Py_ssize_t read_start_tag(self, Py_ssize_t start) except? -9
    cdef apply_attribute_list(self, str element)
    @cython.locals(element=OpenElement)
    cdef push(self, str name, str namespace, bint reported, Py_ssize_t line, Py_ssize_t column)
    cdef rebound(self)
    @cython.locals(end=Py_ssize_t)
    cdef Py_ssize_t read_end_tag(self, Py_ssize_t start) except? -9
    cdef mismatch(self, str name, Py_ssize_t index)
    cdef Py_ssize_t read_declaration(self, Py_ssize_t start) except? -9
    cdef Py_ssize_t read_xml_section(self, str kind, Py_ssize_t start, Py_ssize_t lead) except? -9
    cdef Py_ssize_t unfinished(self, str kind, Py_ssize_t content) except? -9
    cdef Py_ssize_t read_doctype(self, Py_ssize_t start) except? -9
    cdef Py_ssize_t find_doctype_end(self, Py_ssize_t index) except? -9
