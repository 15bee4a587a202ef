cimport cython

from talstream.runtime.loops cimport Loop
from talstream.runtime.state cimport State

cdef object MISSING, is_missing

cdef inline bint same(str word, str other) except -1
@cython.locals(odd=bint, holds=bint)
cdef field_of(Loop loop, str name, bint chameleon)
cdef loop_named(State runtime, name, str flavour)
@cython.locals(loop=Loop, flavour=str)
cpdef loop_field(State runtime, tuple wanted)
