cimport talstream.runtime.c_calling as calling
from talstream.runtime.state cimport State

cdef dict PARSED

cpdef with_fixed(way, text, number)
