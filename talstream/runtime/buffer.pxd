cimport cython
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_GET_SIZE


cdef extern from "buffer.h":
    ctypedef struct ts_bytes:
        char *start
        char *first
        char *end
        bint surrogates

    void ts_init(ts_bytes *b)
    void ts_free(ts_bytes *b)
    int ts_append(ts_bytes *b, const char *text, Py_ssize_t length) except -1
    int ts_escape(ts_bytes *b, object text, int table) except -1
    int ts_number(ts_bytes *b, object number) except -1
    str ts_decode(const char *utf8, Py_ssize_t length)


@cython.final
cdef class Buffer:
    cdef ts_bytes bytes
    cdef readonly Py_ssize_t size
    cdef public Py_ssize_t limit

    cdef inline int write(self, text) except -1:
        if type(text) is bytes:
            ts_append(&self.bytes, PyBytes_AS_STRING(text), PyBytes_GET_SIZE(text))
        else:
            ts_escape(&self.bytes, text, 0)
        self.size = self.bytes.end - self.bytes.first
        return 0

    cdef inline int write_number(self, number) except -1:
        if ts_number(&self.bytes, number):
            ts_escape(&self.bytes, repr(number), 0)
        self.size = self.bytes.end - self.bytes.first
        return 0

    cpdef int write_text(self, text, int table) except -1
    cdef int pour(self, Buffer other) except -1
    cpdef str take_back(self, Py_ssize_t size)
    cpdef str take_text(self, Py_ssize_t most)
    cpdef bytes take_bytes(self, Py_ssize_t most)
    cdef Py_ssize_t whole_characters(self, Py_ssize_t most) noexcept
    cdef void remove(self, Py_ssize_t count) noexcept


cpdef object static(text)
cpdef Buffer new_buffer(Py_ssize_t limit)
