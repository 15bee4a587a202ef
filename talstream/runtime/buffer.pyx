"""The C twin of buffer.py: a growing UTF-8 array. Its inner loops are in buffer.h."""

import re

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize


cpdef object static(text):
    try:
        return text.encode()
    except UnicodeEncodeError:
        return text


cpdef Buffer new_buffer(Py_ssize_t limit):
    cdef Buffer buffer = Buffer.__new__(Buffer)
    buffer.limit = limit
    return buffer


@cython.final
@cython.freelist(8)
cdef class Buffer:
    def __cinit__(self):
        ts_init(&self.bytes)

    def __dealloc__(self):
        ts_free(&self.bytes)

    cpdef int write_text(self, text, int table) except -1:
        ts_escape(&self.bytes, text, table)
        self.size = self.bytes.end - self.bytes.first
        return 0

    cdef int pour(self, Buffer other) except -1:
        ts_append(&self.bytes, other.bytes.first, other.size)
        self.size += other.size
        self.bytes.surrogates |= other.bytes.surrogates
        other.remove(other.size)
        return 0

    cpdef str take_back(self, Py_ssize_t size):
        size = min(size, self.size)
        text = ts_decode(self.bytes.first + size, self.size - size)
        self.bytes.end = self.bytes.first + size
        self.size = size
        return text

    cpdef str take_text(self, Py_ssize_t most):
        cdef Py_ssize_t count = self.whole_characters(most)
        text = ts_decode(self.bytes.first, count)
        self.remove(count)
        return text

    cpdef bytes take_bytes(self, Py_ssize_t most):
        cdef Py_ssize_t count = self.whole_characters(most)
        chunk = PyBytes_FromStringAndSize(self.bytes.first, count)
        if self.bytes.surrogates:
            chunk = re.sub(b"\xed[\xa0-\xbf][\x80-\xbf]", b"\xef\xbf\xbd", chunk)
        self.remove(count)
        return chunk

    cdef Py_ssize_t whole_characters(self, Py_ssize_t most) noexcept:
        while most < self.size and self.bytes.first[most] & 0xC0 == 0x80:
            most += 1
        return min(most, self.size)

    cdef void remove(self, Py_ssize_t count) noexcept:
        self.size -= count
        self.bytes.first += count
        if not self.size:
            self.bytes.first = self.bytes.end = self.bytes.start
            self.bytes.surrogates = False
