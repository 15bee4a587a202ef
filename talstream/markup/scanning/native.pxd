# What compiled modules use in place of inner.py: the same operations, from Python's C API.

cdef extern from "Python.h":
    Py_UCS4 char_at "PyUnicode_READ_CHAR" (object text, Py_ssize_t index)
    void untrack "PyObject_GC_UnTrack" (object acyclic)
    Py_ssize_t PyUnicode_FindChar(object, Py_UCS4, Py_ssize_t, Py_ssize_t, int) except -2


cdef inline Py_ssize_t find(str text, Py_UCS4 character, Py_ssize_t start, Py_ssize_t end) except -2:
    return PyUnicode_FindChar(text, character, start, end, 1)
