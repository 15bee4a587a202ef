from talstream.escaping.values cimport source_of, spelled, unescaped
from talstream.kinds cimport is_markup, kind_of
from talstream.runtime.state cimport State

cdef object Fragment, Markup

cdef without_quotes(text)
cdef listed(State runtime, items)
cdef fragment(source)
cdef escaped(State runtime, value)
cdef finished(markup)
