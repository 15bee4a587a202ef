from talstream.kinds cimport is_markup, kind_of
from talstream.runtime.state cimport State

cdef object Fragment, Markup

cdef without_quotes(text)
cdef listed(State runtime, items)
cdef fragment(source)
cdef source_of(markup)
cdef escaped(State runtime, value)
cdef finished(markup)
