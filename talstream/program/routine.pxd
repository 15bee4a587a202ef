cimport cython

cimport talstream.program.opcodes as ops


@cython.final
cdef class Label:
    pass


@cython.final
cdef class Instruction:
    cdef readonly int op
    cdef readonly object place
    cdef public object label, text, escaper, printer, constant, key, traversal, count, keywords
    cdef public object primitive, name, names, fallback, everywhere, start, context, kinds, blank

    cdef begin(self, int op, place, first, second)


cdef dict OPERANDS


cdef class Callee:
    cdef public object routine
