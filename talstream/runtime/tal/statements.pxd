from talstream.runtime.state cimport State

cdef object DEFAULT, MISSING
