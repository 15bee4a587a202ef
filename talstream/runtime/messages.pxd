cimport cython

from talstream.escaping.values cimport exact
from talstream.kinds cimport is_message

cdef dict SPLIT

@cython.locals(parts=list)
cdef list split(text)
@cython.locals(parts=list, index=Py_ssize_t)
cpdef fill(text, mapping)
cpdef bint has_plural(msgid) except -1
cpdef filled(msgid, mapping, default)
