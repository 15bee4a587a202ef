cimport cython

from talstream.kinds cimport Kind, kind_behind, kind_of

cdef frozenset INTERNALS, FORMATTERS
cdef set HARMLESS_FORMATS

@cython.locals(text=str)
cpdef bint is_ordinary(name) except -1
cdef bint is_harmless(Kind kind, name) except -1
@cython.locals(kind=Kind)
cdef bint is_forbidden(runtime, value, name) except -1
cdef bint is_withheld(value, name) except -1
cpdef check_module(runtime, module)
cdef vetted(value, name, found)
cpdef check_fields(text, int depth=*)
