cimport cython

@cython.locals(first=Py_UCS4)
cpdef str url(str value)
