cimport cython

cdef int IN_HTML, IN_FOREIGN, IN_XML
cdef bytes NAMES

@cython.locals(size=Py_ssize_t, end=Py_ssize_t, bit=int)
cpdef Py_ssize_t skip_ordinary(str text, Py_ssize_t at, bint xml, bint foreign, str watched=*) except -2

@cython.locals(slot=Py_ssize_t, char=Py_UCS4, named=bint)
cdef Py_ssize_t skip_tag(str text, Py_ssize_t at, Py_ssize_t size, int bit, bint xml) except -2
