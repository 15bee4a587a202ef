# What the compiled machine uses in place of calling.py.

cdef extern from "calling.h":
    object call_with "ts_call_with" (object function, list stack, Py_ssize_t start, Py_ssize_t count, object keywords)
    object swap "ts_swap" (list stack, Py_ssize_t index, object entry)
    bint stack_is_short "ts_stack_is_short" () noexcept
