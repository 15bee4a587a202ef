cimport cython

from talstream.escaping.encoders cimport js_string
from talstream.escaping.numbers cimport js_number
from talstream.kinds cimport Kind, is_markup, is_message, kind_behind, kind_of
from talstream.program.operands cimport Printer

cdef object Fragment, Markup, Sentinel, AsyncGeneratorType, CoroutineType, GeneratorType
cdef object date
cdef list DASHED
cdef dict REFERENCES
cdef int TEXT, STRING, INTEGER, FLOAT, NOTHING, MAPPING, ITERABLE, SET, CONVERTED
cdef Py_ssize_t MAX_DEPTH, SIZE_BETWEEN_CHECKS

@cython.locals(year=int)
cpdef printed(value, Printer printer, runtime, bint plain)
cpdef str exact(text)
cpdef str source_of(markup)
cpdef str spelled(markup)
cpdef str plain_text(value, Printer printer, runtime)
@cython.locals(pieces=list, piece=str, index=Py_ssize_t, end=Py_ssize_t)
cpdef str unescaped(str text, bint in_attribute)


@cython.final
cdef class Form:
    cdef readonly int code
    cdef readonly object convert
    cdef readonly bint is_structure


@cython.locals(kind=Kind)
cpdef Form form_of(value)
@cython.locals(kind=Kind, claims=bint)
cpdef behind(value)
@cython.locals(json=Json)
cpdef str to_json(value, Printer printer=*, runtime=*)


@cython.final
@cython.freelist(4)
cdef class Json:
    cdef Printer printer
    cdef object runtime
    cdef Py_ssize_t size, checked

    cdef str of(self, value, Py_ssize_t depth)
    @cython.locals(form=Form, code=int, items=list)
    cdef str by_form(self, value, Py_ssize_t depth)
    cdef default(self, value)
    cdef str string(self, str text)
    cdef spend(self, Py_ssize_t steps)
    cdef list items(self, values, Py_ssize_t depth, Py_ssize_t steps)
    cdef str members(self, mapping, Py_ssize_t depth)
    @cython.locals(code=int)
    cdef str name(self, key, Py_ssize_t depth)
