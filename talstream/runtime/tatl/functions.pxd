from talstream.kinds cimport kind_of
from talstream.runtime.state cimport State
from talstream.runtime.tatl cimport calls, values
from talstream.runtime.values cimport is_awaitable

cdef bint is_pending(value, bint looks_inside) except -1
