cimport cython

from talstream.program.routine cimport Instruction, Label
cimport talstream.program.opcodes as ops
from talstream.runtime.buffer cimport static
from talstream.escaping.escapers cimport Escaper

from talstream.program.operands cimport Printer, Traversal
from talstream.runtime.traversal cimport Route, begins_with_key

cdef class Code


@cython.final
cdef class Op:
    cdef int code, table, blank
    cdef bint direct, floats, by_key, consults, everywhere
    cdef Py_ssize_t count, cell, start
    cdef Op next, after, target, call
    cdef tuple constants
    cdef dict routes
    cdef object plain, text, key, constant, function, name, fallback
    cdef Escaper escaper
    cdef Printer printer
    cdef Traversal traversal
    cdef Route route
    cdef unsigned long long version
    cdef object keywords, context, kinds, label
    cdef list cells
    cdef Code callee
    cdef readonly object place

    cdef begin(self, int code, place)
    @cython.locals(constants=list, is_call=bint)
    cdef find_call(self, Op op)
    cdef link(self, Op following)


@cython.final
cdef class Code:
    cdef readonly object routine
    cdef readonly dict labels
    cdef dict cells
    cdef list ops, idle
    cdef bint keeps_machine, restricted
    cdef Op first

    @cython.locals(instruction=Instruction, op=Op, following=Op)
    cdef read(self, list instructions)
    @cython.locals(store=Op, text=Op)
    cdef store_first(self, Op op, Op between)
    @cython.locals(op=Op)
    cdef unlink(self)
    cdef Py_ssize_t cell(self, name) except -1
    @cython.locals(op=Op, code=int)
    cdef Op lay_out(self, Instruction instruction)


cdef Op NOTHING
cdef unsigned long long NO_VERSION
cdef object NO_TEXT, Computed, Made, intern
cdef Py_ssize_t LONGEST_SHARED_TEXT

cdef interned(name)
cdef made(constant)
cpdef Code load(routine, context=*)
