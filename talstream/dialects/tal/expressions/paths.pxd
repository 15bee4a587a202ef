cimport cython

from talstream.dialects.tal.expressions.emitter cimport Emitter, Expression
cimport talstream.program.opcodes as ops
from talstream.program.builder cimport Builder


cdef class Path(Expression):
    cdef str name
    cdef list segments
    cdef bint calls

    cpdef emit(self, Emitter emitter)
    @cython.locals(segment=str)
    cdef walk(self, Emitter emitter, traversal)
    cdef resolve(self, Emitter emitter)


cdef class PythonPath(Expression):
    cdef str name
    cdef list steps

    cpdef emit(self, Emitter emitter)


cdef load(str name, Emitter emitter, traversal)
