cimport cython

from talstream.program.routine cimport Callee
from talstream.runtime.state cimport State


@cython.final
cdef class Block(Callee):
    cdef readonly list older


cdef load(program, name)
cdef loaded(State runtime, program, name)
cdef list lineage(State runtime, program)
cdef list lineage_now(State runtime, program)
cdef list versions(programs, name)
