from talstream.kinds cimport is_markup
from talstream.runtime.state cimport State
from talstream.runtime.tatl cimport values

cdef markup_of(value)
cdef bint is_xml(State runtime) except -1
cdef dict spelled(State runtime, element, attributes)
