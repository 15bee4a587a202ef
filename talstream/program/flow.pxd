cimport cython

from talstream.program cimport opcodes as ops
from talstream.program.routine cimport Instruction, Label


@cython.final
cdef class Flow:
    cdef tuple state
    cdef dict at_label
    cdef object place

    @cython.locals(bound=list, passed=dict, index=Py_ssize_t, instruction=Instruction, op=int)
    cdef list walk(self, list instructions)
    @cython.locals(state=tuple, known=tuple)
    cdef approach(self, label, list bound)
    @cython.locals(state=tuple, known=tuple)
    cdef bint reach(self, label) except -1
    @cython.locals(op=int)
    cdef tuple steer(self, Instruction instruction, tuple state, list bound)


cdef tuple join(tuple one, tuple other)
