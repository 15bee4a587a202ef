/* setup.py puts this in front of every compiled module.
 *
 * CPython 3.12 and 3.13 take a reference by writing half of the count, and drop one by reading all
 * of it. A processor cannot forward the one to the other, and waits, for a third of the
 * machine's time. Py_SET_REFCNT writes the whole count, and leaves immortal objects alone too. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#if PY_VERSION_HEX >= 0x030C0000 && PY_VERSION_HEX < 0x030E0000 && !defined(Py_GIL_DISABLED) && \
    !defined(Py_REF_DEBUG) && !defined(PYPY_VERSION)
static inline Py_ALWAYS_INLINE void ts_incref(PyObject *object) {
    Py_SET_REFCNT(object, Py_REFCNT(object) + 1);
}

static inline Py_ALWAYS_INLINE PyObject *ts_new_ref(PyObject *object) {
    ts_incref(object);
    return object;
}

#undef Py_INCREF
#undef Py_NewRef
#define Py_INCREF(object) ts_incref((PyObject *)(object))
#define Py_NewRef(object) ts_new_ref((PyObject *)(object))
#endif
