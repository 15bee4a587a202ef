from talstream.runtime.state cimport State
from talstream.runtime.stack cimport Diversion
from talstream.runtime.tal.scope cimport Scope
from talstream.runtime.tal.translation cimport Translation, print_any
cimport talstream.runtime.tal.translation as translation
from talstream.runtime.values cimport is_callable

cdef translated(State runtime, msgid, keywords, bint heeds_target)
