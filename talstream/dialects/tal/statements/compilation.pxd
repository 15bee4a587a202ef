cimport cython

from talstream.dialects.tal.element cimport Argument, Element
from talstream.dialects.tal.expressions.emitter cimport Emitter, Expression
from talstream.markup.events cimport Attribute, Event


cdef class Compilation(Emitter):
    cdef public object parser, expressions
    cdef public list open, uses, macros, messages
    cdef public set macro_names
    cdef public str indent, line_end, comment, unfinished, vacancy
    cdef public bint repeats_lines, interpolating, reachable, breaks_line, continuing
    cdef public bint may_have_else, else_may_follow, exact, rewrites_tags
    cdef public Py_ssize_t switches, last_line

    cpdef Expression parse(self, Argument argument)
    cpdef Expression parse_at(self, str text, place, Argument argument=*)
    cpdef Expression evaluate(self, Argument argument)
    @cython.locals(dollar=Py_ssize_t, start=Py_ssize_t, stop=Py_ssize_t, placed=Py_ssize_t, end=Py_ssize_t)
    cpdef tuple split(self, str text, place, bint final=*, str table=*)
    cpdef write(self, list parts, bint structure=*)
    cpdef list interpolated(self, Element element, Attribute attribute)
    @cython.locals(line=Py_ssize_t)
    cpdef copy(self, str text)
    cpdef write_indent(self)
    @cython.locals(line=Py_ssize_t)
    cpdef note_line(self, str text, bint begins)
