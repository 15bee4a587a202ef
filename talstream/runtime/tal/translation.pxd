cimport cython

from talstream.kinds cimport is_message, kind_of, unescaped
from talstream.runtime.messages cimport exact, fill, filled
from talstream.runtime.state cimport State
from talstream.runtime.tal.scope cimport Scope, current

cdef object MISSING, DEFAULT, Sentinel, untranslated


@cython.final
cdef class Message:
    cdef object msgid
    cdef bint tidy
    cdef dict blanks, landings
    cdef tuple latest

    cdef read(self, str body, mapping)


cdef translator(State runtime)
cpdef language(State runtime)
cdef translate(State runtime, msgid, mapping, default, domain)
cdef plain(translated, original)
cdef str as_markup(State runtime, msgid, mapping, default)
cdef has_own_markup(str text, mapping)
cdef placed(State runtime, Message message, str text, mapping)
