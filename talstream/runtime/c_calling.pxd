# What the compiled machine uses in place of calling.py.

cimport talstream.kinds as kinds  # for ts_version_of

cdef extern from "calling.h":
    object call_with "ts_call_with" (object function, list stack, Py_ssize_t start, Py_ssize_t count, object keywords)
    object call_method "ts_call_method" (object value, object name, tuple constants, object keywords)
    object call_translator "ts_call_translator" (object, object, object, object, object, object, object, tuple)
    unsigned long long version_of "ts_version_of" (object value) noexcept
    object fixed "ts_fixed" (double number, int places)
    object swap "ts_swap" (list stack, Py_ssize_t index, object entry)
    bint stack_is_short "ts_stack_is_short" () noexcept
