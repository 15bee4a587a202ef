cimport cython

cimport talstream.markup.scanning.native as inner
cimport talstream.markup.events as events
from talstream.markup.events cimport Event
from talstream.markup.scanning.tags cimport TagReader
from talstream.markup.scanning.window cimport Window


cdef class Tokenizer:
    cdef object syntax, filename
    cdef Window window
    cdef TagReader tags
    cdef list waiting
    cdef str section
    cdef Py_ssize_t tag_size, part_size, index, allowance, floor
    cdef bint final, continuing, cut

    cdef list run(self)
    cdef read_tokens(self)
    cdef Py_ssize_t read_token(self, Py_ssize_t start) except? -9
    cdef list release(self)
    cdef int ends_text(self, Py_ssize_t index) except? -9
    cdef check_size(self, Py_ssize_t start, Py_ssize_t end)
    @cython.locals(limit=Py_ssize_t, index=Py_ssize_t, bracket=Py_ssize_t, island=Py_ssize_t)
    cdef Py_ssize_t find_text_end(self, Py_ssize_t start, bint islands) except? -9
    cdef Py_ssize_t cut_before(self, Py_ssize_t floor, Py_ssize_t limit) except? -9
    cdef Event report_part(self, str kind, Py_ssize_t start, Py_ssize_t end, bint more)
    cdef Py_ssize_t read_section(self, str kind, Py_ssize_t start, Py_ssize_t lead, closer) except? -9
    cdef Py_ssize_t unfinished(self, str kind, Py_ssize_t content) except? -9
    @cython.locals(index=Py_ssize_t, closer=Py_ssize_t)
    cdef report_instruction(self, Py_ssize_t start, Py_ssize_t end)
    cdef Event report_doctype(self, Py_ssize_t start, Py_ssize_t end)
