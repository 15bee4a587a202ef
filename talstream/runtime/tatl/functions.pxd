from talstream.kinds cimport kind_of
from talstream.runtime.state cimport State
cimport talstream.runtime.tatl.calls as calls
cimport talstream.runtime.tatl.values as values
from talstream.runtime.values cimport is_awaitable

cdef bint is_pending(value, bint looks_inside) except -1
