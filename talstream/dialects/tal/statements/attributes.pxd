cimport cython

from talstream.dialects.tal.element cimport Argument, Element
from talstream.dialects.tal.expressions.emitter cimport Emitter, Expression
from talstream.dialects.tal.statements.compilation cimport Compilation
from talstream.markup.events cimport Attribute, Event
cimport talstream.program.opcodes as ops
from talstream.program.builder cimport Builder
from talstream.program.routine cimport Label


@cython.final
cdef class Setting:
    cdef readonly str name
    cdef readonly Expression expression
    cdef readonly object place
    cdef public bint structure, after_mapping


@cython.final
cdef class Writer:
    cdef Compilation compiler
    cdef Builder builder
    cdef Element element
    cdef Attribute original
    cdef str msgid, deleted, space, quote

    cdef keep(self)
    cdef str opening(self, str name)
    cdef bint is_boolean(self, str name) except -1
    @cython.locals(expression=Expression)
    cdef set(self, Setting setting, bint may_keep=*)


@cython.locals(argument=Argument, clause=Argument, rest=Argument)
cpdef tuple settings_of(Compilation compiler, Element element)
cdef bint is_expression(Compilation compiler, str word, str rest) except -1
@cython.locals(each=Attribute)
cpdef bint are_plain(Compilation compiler, Element element) except -1
cpdef str spaced(Compilation compiler, Attribute attribute)
cpdef str trimmed(Compilation compiler, str text)
cdef booleans(Compilation compiler, Element element)
@cython.locals(attribute=Attribute, writer=Writer, named=dict, unnamed=list, messages=dict)
cpdef write(Compilation compiler, Element element)
