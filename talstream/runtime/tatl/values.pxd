cimport cython

from talstream.kinds cimport Kind, is_markup, kind_behind, kind_of
from talstream.runtime.state cimport State

cdef int NOTHING, BOOLEAN, NUMBER, TEXT, LIST, MAP, OTHER, DEEPEST
cdef object MISSING, Fragment, Markup

cdef int sort_of(value) except -1
cdef int sort_of_kind(Kind kind) except -1
cdef bint is_iterable(Kind kind) except -1
cdef bint is_only_asynchronous(value) except -1
cdef bint is_awaitable(value) except -1
cdef bint is_function(value) except -1
cdef ready(value)
cpdef bint is_empty(value) except -1
cdef int deeper(int depth) except -1
cpdef printed(State runtime, value, int depth=*)
cpdef fragment(markup)
cdef html_of(markup)
cdef source(State runtime, part)
cpdef text(value)
cdef as_json(value, int depth)
cpdef for_script(value, int depth=*)
cpdef tuple rank(value, int depth=*)
cdef list ordered(list pairs)
cdef list entries(mapping, bint by_key=*)
cdef key_in(mapping, key)
cpdef items(value, bint by_key=*)
cdef streamed(value)
cdef held(value)
cdef whole(value)
cpdef index(State runtime, value, key, how)
