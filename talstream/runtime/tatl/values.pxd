cimport cython

from talstream.escaping.numbers cimport js_number
from talstream.escaping.values cimport source_of, spelled
from talstream.kinds cimport Kind, is_markup, kind_behind, kind_of
from talstream.runtime.state cimport State
from talstream.runtime.values cimport is_awaitable

cdef int NOTHING, BOOLEAN, NUMBER, TEXT, LIST, MAP, OTHER, DEEPEST
cdef object MISSING, Fragment, NEW_TEXT
cdef frozenset DIGITS


@cython.final
cdef class Counted:
    cdef State runtime
    cdef object source
    cdef Py_ssize_t count
    cdef bint is_written


cdef int sort_of(value) except -1
cdef int sort_of_kind(Kind kind) except -1
cdef bint is_iterable(Kind kind) except -1
cdef bint is_only_asynchronous(value) except -1
cdef bint is_function(value) except -1
cdef ready(value)
cpdef bint is_empty(value) except -1
cdef int deeper(int depth) except -1
cpdef printed(State runtime, value, int depth=*)
cpdef fragment(markup)
cdef source(State runtime, part)
cpdef text(value)
cdef as_json(State runtime, value, int depth)
cpdef for_script(State runtime, value, int depth=*)
cpdef tuple rank(value, int depth=*)
cdef bint are_alike(left, right) except -1
cdef list ordered(list pairs)
@cython.locals(pairs=list)
cdef list entries(mapping, bint by_key=*)
cdef key_in(mapping, key)
cpdef items(value, bint by_key=*)
cpdef shut(iterator)
cdef streamed(State runtime, value, bint is_written=*)
cdef bounded(value)
cdef held(State runtime, value, bint is_written=*)
cdef whole(value)
cpdef index(State runtime, value, key, how)
