cimport cython

from talstream.program.routine cimport Callee
from talstream.runtime.state cimport State

cdef object MISSING, Routine


@cython.final
cdef class Scope(Callee):
    cdef readonly object name, domain, context, revealed
    cdef object macro
    cdef dict fills, waiting, taken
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
cdef Scope fill_of(Scope found, name)
@cython.locals(scope=Scope)
cpdef Scope set_domain(State runtime, tuple setting)
cdef dict waiting_in(State runtime, Scope scope)
cdef Scope take_fills(Scope scope, dict waiting)
@cython.locals(scope=Scope, outer=Scope, waiting=dict)
cpdef Scope use_sharing_fills(State runtime, macro, tuple use)
@cython.locals(scope=Scope)
cpdef Scope in_place(State runtime, macro)
@cython.locals(fill=Scope)
cpdef Scope taken_fill(Scope scope, name)
