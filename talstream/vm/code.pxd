cimport cython

from talstream.program.routine cimport Instruction
from talstream.vm cimport opcodes as ops
from talstream.vm.buffer cimport static
from talstream.vm.escaping cimport Escaper

cdef class Code


@cython.final
cdef class Op:
    cdef int code
    cdef bint flag, restricted
    cdef Py_ssize_t number, target, after
    cdef object a, b, text, plain, receiver
    cdef readonly object place
    cdef Escaper escaper
    cdef Code callee


@cython.final
cdef class Code:
    cdef readonly object routine
    cdef readonly dict labels
    cdef dict cells
    cdef list ops

    @cython.locals(op=Op)
    cpdef list known_calls(self)
    @cython.locals(op=Op, after=Py_ssize_t, index=Py_ssize_t)
    cdef connect(self)
    cdef Py_ssize_t cell(self, name) except -1
    cdef Op lay_out(self, Instruction instruction)


cdef made(constant)
cpdef Code load(routine, context=*)
