from talstream.runtime.core cimport with_fixed
from talstream.runtime.state cimport State

cdef object DEFAULT, MISSING
