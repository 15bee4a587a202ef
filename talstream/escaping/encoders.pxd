cimport cython


cdef extern from *:
    """
    /* Spelling.encode for ASCII. `spellings` has None or an ASCII str for each character. */
    static PyObject *ts_respelled(PyObject *text, PyObject *spellings) {
        const unsigned char *in = PyUnicode_1BYTE_DATA(text), *end = in + PyUnicode_GET_LENGTH(text), *at;
        Py_ssize_t size = 0;
        int changed = 0;
        unsigned char *out;
        for (at = in; at < end; at++) {
            PyObject *spelled = PyList_GET_ITEM(spellings, *at);
            changed |= spelled != Py_None;
            size += spelled == Py_None ? 1 : PyUnicode_GET_LENGTH(spelled);
        }
        if (!changed) return Py_NewRef(text);
        if (!(text = PyUnicode_New(size, 127))) return NULL;
        for (out = PyUnicode_1BYTE_DATA(text); in < end; in++) {
            PyObject *spelled = PyList_GET_ITEM(spellings, *in);
            if (spelled == Py_None) *out++ = *in;
            else for (size = 0; size < PyUnicode_GET_LENGTH(spelled); size++) *out++ = PyUnicode_1BYTE_DATA(spelled)[size];
        }
        return text;
    }
    """
    bint is_ascii "PyUnicode_IS_COMPACT_ASCII" (str text) noexcept
    str respelled "ts_respelled" (str text, list spellings)


cdef bint COMPILED


cdef class Encoder:
    cdef object function
    cdef bytes marks
    cdef readonly str instead

    @cython.locals(marks=bytes, char=Py_UCS4)
    cdef apply(self, str text)


cdef class Spelling(Encoder):
    cdef list spellings
    cdef bint wide

    @cython.locals(pieces=list, size=Py_ssize_t, start=Py_ssize_t, at=Py_ssize_t, end=Py_ssize_t, char=Py_UCS4)
    cdef apply(self, str text)


cdef class Scheme(Encoder):
    cdef str source

    @cython.locals(marks=bytes, first=Py_UCS4)
    cdef apply(self, str text)


cdef Spelling HTML, UNQUOTED, JS_STRING, JS_STRICT, JS_FILTER, CSS_QUOTED

cdef str with_first_spelled(str text, str marks)
cdef str without_dashes(str text)
cdef str unbroken(str text)
cpdef str js_string(str text)
cpdef str js_strict(str text)
@cython.locals(size=Py_ssize_t, start=Py_ssize_t, at=Py_ssize_t, end=Py_ssize_t, char=Py_UCS4, closers=str)
cpdef css(str allowed, str text)
