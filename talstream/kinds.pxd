cimport cython


cdef extern from *:
    """
    /* Registering a class as a Mapping or Sequence sets a flag, and leaves its version alone. */
    static inline unsigned long long ts_version_of(PyObject *value) {
        PyTypeObject *type = Py_TYPE(value);
        unsigned long long abstract = type->tp_flags & (Py_TPFLAGS_MAPPING | Py_TPFLAGS_SEQUENCE);
        return type->tp_version_tag ? abstract << 32 | type->tp_version_tag : 0;
    }
    """
    unsigned long long version_of "ts_version_of" (object value) noexcept


@cython.final
cdef class Kind:
    cdef unsigned long long version
    cdef object bases, registrations, members, members_then
    cdef readonly object cls, opener
    cdef readonly frozenset names
    cdef readonly dict notes
    cdef readonly bint immutable, text, number, binary, markup, mapping, sequence, module
    cdef readonly bint callable, awaitable, proxy, plain
    cdef readonly bint builtin, subscriptable, indexed, closed, invents, guarded
    cdef readonly bint iterable, iterator, asynchronous, sized

    cdef bint is_current(self) except -1


cdef bint COMPILED
cdef dict KINDS
cdef list RECENT
cdef Kind NO_KIND

@cython.locals(version=cython.ulonglong, kind=Kind)
cpdef Kind kind_of(value)
@cython.locals(kind=Kind)
cdef Kind looked_up(value)
@cython.locals(kind=Kind)
cpdef Kind kind_of_class(cls)
@cython.locals(kind=Kind)
cpdef Kind kind_behind(value)
@cython.locals(kind=Kind)
cpdef bint is_markup(value) except -1
cpdef bint is_message(value) except -1
@cython.locals(plain=str)
cpdef str unescaped(str text)
