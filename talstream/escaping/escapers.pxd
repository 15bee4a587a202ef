cimport cython

from talstream.escaping.encoders cimport Encoder
from talstream.escaping.values cimport (
    behind, exact, form_of, plain_text, printed, source_of, spelled, to_json, unescaped,
)
from talstream.kinds cimport Kind, is_markup, kind_behind, kind_of

cdef object Fragment, Markup, Sentinel
cdef int JSON, OBJECT, DATA, CLASSES, QUERY, DECLARATIONS


@cython.final
cdef class Escaper:
    cdef readonly int table
    cdef readonly bint direct, ints, floats, markup, is_url
    cdef int shape
    cdef bint starts_script, doubles, plain, in_cdata, in_attribute
    cdef list encoders, guards, if_trusted
    cdef dict by_part
    cdef object trusts
    cdef Encoder only

    cpdef text(self, value, printer, runtime)
    cdef any_text(self, value, printer, runtime)
    cdef check_quoted(self, str text, runtime)
    cdef finished(self, str source, runtime)
    @cython.locals(source=str)
    cdef str as_text(self, markup, runtime)
    cdef shaped(self, value, printer, runtime)


@cython.locals(kind=Kind)
cdef bint is_trusted(value, cls) except -1
@cython.locals(first=Py_UCS4)
cdef bint looks_like_code(str text) except -1
@cython.locals(text=str)
cpdef bint settles_scheme(value) noexcept
cdef dialect_of(runtime)
@cython.locals(each=Encoder)
cdef str encoded(list encoders, str text, runtime)
@cython.locals(text=str)
cdef str item_text(item, printer, runtime)
cdef bint is_nothing(item) except -1
cdef counted(items, runtime)
cdef str class_names(items, printer, runtime)
@cython.locals(part=Encoder, kind=Kind, pairs=list)
cdef str query(mapping, printer, runtime)
cdef str declarations(mapping, printer, runtime)
