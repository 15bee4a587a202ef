cimport cython

cimport talstream.markup.events as events
from talstream.markup.events cimport Event
from talstream.markup.html.nesting cimport OpenElement, Name, Nesting
from talstream.markup.scanning.base cimport Tokenizer

cdef str HTML
cdef int UNESCAPED, ESCAPED, DOUBLY_ESCAPED


cdef class HTMLTokenizer(Tokenizer):
    cdef Nesting nesting
    cdef OpenElement textual
    cdef bint islands, statements_inside
    cdef int escape, settled_escape
    cdef Py_ssize_t escape_checked, namesakes, settled_namesakes
    cdef list outer_namesakes

    cdef list release(self)
    cdef Py_ssize_t read_token(self, Py_ssize_t start) except? -9
    @cython.locals(char=Py_UCS4)
    cdef int ends_text(self, Py_ssize_t index) except? -9
    @cython.locals(char=Py_UCS4, end=Py_ssize_t)
    cdef Py_ssize_t read_markup(self, Py_ssize_t start) except? -9
    cdef Py_ssize_t report_dropped(self, Py_ssize_t start, Py_ssize_t end) except? -9
    cdef Py_ssize_t report_cut_short(self, Py_ssize_t start) except? -9
    cdef Py_ssize_t read_start_tag(self, Py_ssize_t start) except? -9
    @cython.locals(native=bint, textual=bint, empty=bint)
    cdef open(self, OpenElement element, Py_ssize_t index)
    cdef bint is_pure(self, Name name)
    cdef bint leaves_foreign(self, Name name)
    cdef bint is_integration_point(self, Name name, str namespace)
    @cython.locals(end=Py_ssize_t)
    cdef Py_ssize_t read_end_tag(self, Py_ssize_t start) except? -9
    cdef Py_ssize_t read_declaration(self, Py_ssize_t start) except? -9
    cdef Py_ssize_t unfinished(self, str kind, Py_ssize_t content) except? -9
    cdef Py_ssize_t read_to(self, str closer, Py_ssize_t start) except? -9
    cdef Py_ssize_t read_bogus_comment(self, Py_ssize_t start) except? -9
    cdef Py_ssize_t read_instruction(self, Py_ssize_t start) except? -9
    cdef Py_ssize_t read_textual(self, OpenElement element, Py_ssize_t start) except? -9
    cdef leave_textual(self, OpenElement element, Name name, Py_ssize_t index)
    @cython.locals(end=Py_ssize_t)
    cdef int has_name(self, Py_ssize_t index, str name) except? -9
    cdef check_escape(self, Py_ssize_t index)
    cdef int change_escape(self, int escape, Py_ssize_t index) except? -9
    @cython.locals(char=Py_UCS4)
    cdef int ends_textual(self, OpenElement element, Py_ssize_t index) except? -9
    @cython.locals(name_end=Py_ssize_t)
    cdef int is_statement(self, OpenElement element, Py_ssize_t start) except? -9
