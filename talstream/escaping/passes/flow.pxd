cimport cython

cimport talstream.program.opcodes as ops
from talstream.program.routine cimport Instruction, Label


cdef class Flow:
    cdef tuple state
    cdef dict at_label
    cdef list faults
    cdef bint guesses, in_cdata
    cdef int pointing
    cdef list given
    cdef dict traced
    cdef readonly object program, start, place

    @cython.locals(
        bound=list, passed=dict, index=Py_ssize_t, instruction=Instruction, other=Instruction, op=int,
    )
    cpdef list walk(self, list instructions)
    @cython.locals(state=tuple, known=tuple)
    cdef approach(self, label, list bound)
    @cython.locals(state=tuple, known=tuple)
    cpdef bint reach(self, label) except -1
    @cython.locals(op=int, text=str)
    cpdef tuple steer(self, Instruction instruction, tuple state, list bound)
    cdef refined(self, tuple escaper, Instruction write, context)


cdef tuple join(tuple one, tuple other)

@cython.locals(each=Instruction, calls=list)
cdef list known_calls(list instructions)
