cimport cython

@cython.locals(first=Py_UCS4)
cpdef url(value)  # not `str value`, which would refuse a subclass
