cimport cython

cdef object MISSING, Routine


@cython.final
cdef class Scope:
    cdef readonly object _routine, name, domain, context
    cdef object macro
    cdef dict fills
    cdef bint extends
    cdef Scope outer

    cdef Scope copy(self)


cdef Scope TOP

cpdef Scope current(runtime)
@cython.locals(scope=Scope, outer=Scope)
cpdef Scope use_macro(runtime, macro, tuple use)
@cython.locals(scope=Scope, found=Scope, reaches_inwards=bint)
cpdef Scope find_fill(Scope innermost, tuple slot)
@cython.locals(scope=Scope)
cpdef Scope set_domain(runtime, tuple setting)
