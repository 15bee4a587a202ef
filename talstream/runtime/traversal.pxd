cimport cython

from talstream.kinds cimport Kind, kind_behind, kind_of
from talstream.program.operands cimport Traversal
cimport talstream.runtime.restrictions as restrictions

cdef unsigned long long NO_VERSION
cdef object MISSING, REQUIRED
cdef int ATTRIBUTE, ITEM, INDEX, DECLARED, GUARDED, OWN_ITEM


@cython.final
cdef class Route:
    cdef Kind kind
    cdef unsigned long long version
    cdef bint is_method, is_built_in
    cdef int plan
    cdef object index


@cython.final
cdef class Site:
    cdef object key
    cdef Traversal traversal
    cdef Route route
    cdef dict routes

    @cython.locals(kind=Kind, route=Route)
    cpdef step(self, runtime, value)


@cython.locals(route=Route)
cdef Route known_route(dict routes, Kind kind, key, Traversal traversal)
@cython.locals(route=Route)
cdef Route route_for(Kind kind, key, Traversal traversal)
cdef int ways_for(Kind kind, Kind behind, Traversal traversal) noexcept
@cython.locals(ways=int, named=bint, is_declared=bint, plan=int, shift=int, rest=int, way=int)
cdef int plan_for(Kind kind, Kind behind, key, index, Traversal traversal) except -1
cdef bint has_attributes(int ways) noexcept
@cython.locals(text=str, first=Py_UCS4)
cdef as_index(key)
@cython.locals(kind=Kind, plan=int)
cpdef bint begins_with_key(key, Traversal traversal) except -1
@cython.locals(refused=bint, way=int, entries=dict)
cdef follow(runtime, value, key, index, Traversal traversal, int plan)
cdef bint tells_more(error, value, key, Traversal traversal) except -1
@cython.locals(kind=Kind, plan=int)
cdef find(runtime, value, key, Traversal traversal)
cdef settled(runtime, found, value, key, Traversal traversal)
cpdef step(runtime, value, key, Traversal traversal)
@cython.locals(kind=Kind, ways=int)
cdef missed(value, key, Traversal traversal)
