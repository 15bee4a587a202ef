cimport cython

cimport talstream.program.opcodes as ops
from talstream.program.routine cimport Instruction, Label


cdef class Builder:
    cdef public object program, routine, place
    cdef readonly bint one_pass
    cdef readonly Py_ssize_t replayed
    cdef list instructions, waiting
    cdef object waiting_at
    cdef readonly object spacer
    cdef Py_ssize_t settled

    cpdef text(self, text)
    cpdef tag(self)
    cpdef end_text(self)
    cdef pass_text(self)
    cpdef emit(self, int op, first=*, second=*)
    @cython.locals(instruction=Instruction)
    cdef add(self, int op, place, first, second)
    cpdef Label jump(self, int op=*, operand=*)
    cpdef mark(self, Label label)
    cpdef enter(self, routine)
