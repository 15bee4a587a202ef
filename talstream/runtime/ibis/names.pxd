cimport cython

from talstream.kinds cimport Kind, kind_behind, kind_of
from talstream.runtime.state cimport State

cdef object MISSING

cpdef fit(State runtime, item, tuple names)
cpdef quick_field(read, State runtime)
cdef meaning(State runtime, state)
