cimport cython

from talstream.escaping.values cimport exact
from talstream.kinds cimport is_message, kind_of, unescaped
from talstream.runtime.messages cimport fill, filled
from talstream.runtime.state cimport State
from talstream.runtime.tal.scope cimport Scope
cimport talstream.runtime.c_calling as calling
from talstream.runtime.stack cimport Cell

cdef dict MARKED
cdef tuple KEYWORDS
cdef str PART, DOLLAR
cdef object PARTS
cdef object TOP, MISSING, DEFAULT, Sentinel, Counted, untranslated


@cython.final
cdef class Message:
    cdef object msgid, plural, space
    cdef bint tidy
    cdef dict blanks, landings
    cdef tuple latest

    cdef read(self, str body, mapping)


@cython.final
cdef class Translation:
    cdef object code, function, given_language, takes_plurals
    cdef Cell scope_cell, language_cell

    cdef scope(self)
    cdef language(self)


cdef Translation translation_in(State runtime)
cdef translate(State runtime, msgid, mapping, default, domain)
cpdef print_any(State runtime, value)
cdef plain(translated, original)
cdef str as_markup(State runtime, msgid, mapping, default)
@cython.locals(at=Py_ssize_t, start=Py_ssize_t)
cdef has_own_markup(str text, mapping)
cdef placed(State runtime, Message message, str text, mapping)
