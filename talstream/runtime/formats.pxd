cimport cython

cimport talstream.escaping.escapers as escapers
from talstream.escaping.values cimport behind, plain_text, to_json
from talstream.kinds cimport kind_behind
from talstream.runtime.state cimport State

cdef object MISSING, Decimal, Sentinel
cdef dict KNOWN

cdef as_decimal(name, value)
cdef as_moment(name, value)
cdef bint is_nothing(value) except -1
cdef unfit(name, wanted, value)
cdef formatted(State runtime, name, value, format, currency)
cdef locale_of(name, language)
