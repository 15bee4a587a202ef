cdef object MISSING

cpdef loop_field(runtime, tuple wanted)
