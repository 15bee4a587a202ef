cdef int PLAIN, NOTABLE, AWAITABLE, UNCERTAIN
cdef dict NATURES

cdef int nature(value) except -1
cdef bint is_callable(value) except -1
cdef call(list operands, keywords)
cdef unpacked(value, names)
cdef cannot_wait(value, bint ours)
