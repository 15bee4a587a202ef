cimport cython

from talstream.program.routine cimport Callee
from talstream.runtime.state cimport State

cdef object MISSING, Routine


@cython.final
cdef class Scope(Callee):
    cdef readonly object name, domain, context, revealed
    cdef object macro
    cdef dict fills
    cdef dict arguments, hidden
    cdef bint extends
    cdef Scope outer

    @cython.locals(other=Scope)
    cdef Scope copy(self)


cdef Scope TOP

cpdef Scope current(State runtime)
@cython.locals(scope=Scope, outer=Scope)
cpdef Scope use_macro(State runtime, macro, tuple use)
@cython.locals(scope=Scope, found=Scope, reaches_inwards=bint)
cpdef Scope find_fill(Scope innermost, tuple slot)
@cython.locals(scope=Scope)
cpdef Scope set_domain(State runtime, tuple setting)
