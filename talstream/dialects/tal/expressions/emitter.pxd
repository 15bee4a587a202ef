cimport cython

cimport talstream.program.opcodes as ops
from talstream.program.builder cimport Builder
from talstream.program.routine cimport Label


cdef class Emitter:
    cdef readonly Builder builder
    cdef public object options, markup, flavour, types, printer
    cdef public object path_traversal, lenient_traversal, python_traversal
    cdef public bint contextual, strict, has_default

    cpdef write_value(self, str quote=*, bint structure=*)


cdef class Expression:
    cpdef emit(self, Emitter emitter)
    cpdef tuple split(self)
    @cython.locals(first=Expression, builder=Builder)
    cpdef write(self, Emitter emitter, bint structure=*, str quote=*, Label keep=*, Label drop=*, str opening=*)
