cimport cython

from talstream.dialects.tal.element cimport Argument, Element
cimport talstream.dialects.tal.statements.attributes as attributes
from talstream.dialects.tal.statements.compilation cimport Compilation
from talstream.markup.events cimport Attribute, Event
cimport talstream.program.opcodes as ops
from talstream.program.builder cimport Builder

cdef bint is_void(Compilation compiler, Element element) except -1
cdef start_tag(Compilation compiler, Element element)
@cython.locals(last=Attribute, text=str)
cdef str tail(Element element, bint opened)
