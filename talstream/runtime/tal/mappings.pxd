from talstream.escaping.escapers cimport Escaper
from talstream.runtime.state cimport State

cdef object DEFAULT, QUOTE
