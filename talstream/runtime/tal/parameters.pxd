from talstream.runtime.stack cimport Cell
from talstream.runtime.state cimport State
from talstream.runtime.tal.scope cimport Scope, current

cdef object MISSING, REQUIRED
