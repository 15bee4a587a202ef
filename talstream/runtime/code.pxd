cimport cython

from talstream.program.routine cimport Instruction, Label
from talstream.program cimport opcodes as ops
from talstream.runtime.buffer cimport static
from talstream.escaping.escapers cimport Escaper

cdef class Code


@cython.final
cdef class Op:
    cdef int code
    cdef bint flag, direct, restricted
    cdef Py_ssize_t number
    cdef Op next, target, after
    cdef object a, b, text, plain, receiver
    cdef readonly object place
    cdef Escaper escaper
    cdef Code callee

    cdef begin(self, Instruction instruction)
    cdef link(self, Op following)


@cython.final
cdef class Code:
    cdef readonly object routine
    cdef readonly dict labels
    cdef dict cells
    cdef list ops, idle
    cdef bint keeps_machine
    cdef Op first

    @cython.locals(op=Op)
    cpdef list known_calls(self)
    @cython.locals(instruction=Instruction, op=Op, following=Op)
    cdef read(self, list instructions)
    @cython.locals(op=Op)
    cdef unlink(self)
    cdef Py_ssize_t cell(self, name) except -1
    @cython.locals(op=Op, code=int)
    cdef Op lay_out(self, Instruction instruction)


cdef Op NOTHING
cdef object NO_TEXT
cdef Py_ssize_t LONGEST_SHARED_TEXT

cdef made(constant)
cpdef Code load(routine, context=*)
