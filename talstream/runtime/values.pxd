cimport cython

from talstream.kinds cimport kind_behind, kind_of

cdef object BuiltinMethodType, CoroutineType, MethodType

cpdef bint is_awaitable(value) except -1
cpdef bint is_callable(value) except -1
@cython.locals(items=tuple)
cdef tuple unpacked(value, Py_ssize_t count)
cdef cannot_wait(value, bint ours)
