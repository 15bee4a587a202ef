cimport cython

from talstream.kinds cimport kind_behind
from talstream.program.routine cimport Callee
from talstream.runtime.state cimport State
cimport talstream.runtime.tatl.values as values
from talstream.runtime.values cimport is_awaitable

cdef object MISSING, DEFAULT, Builtin, BuiltinFunctionType, CoroutineType, RENDERING


@cython.final
cdef class Invocation(Callee):
    cdef readonly object given


@cython.final
cdef class Variables:
    cdef State runtime
    cdef dict facts
    cdef object outer
    cdef public dict kept
    cdef readonly bint has_data

    @cython.locals(level=Variables)
    cpdef get(self, name, default)


cdef State rendering()
cdef defined(State runtime, program, name)
cdef function_named(State runtime, program, variable, named)
cdef put_by(State runtime, result)
@cython.locals(count=Py_ssize_t)
cdef call(State runtime, function, tuple arguments)
cdef bint may_call_defs(State runtime, function, tuple arguments) except -1
cdef invoke(State runtime, function, tuple arguments)
cdef list column(State runtime, rows, key)
cdef list parameters_of(function)
cdef given_to(State runtime)
cdef bint has_data(State runtime) except -1
