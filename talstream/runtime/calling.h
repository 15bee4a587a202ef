/* The C of calling.py. */
#include <Python.h>
#include <math.h>
#include <stdint.h>

#if defined(_WIN32)
#include <windows.h>
#define TS_PER_THREAD __declspec(thread)
#else
#include <pthread.h>
#define TS_PER_THREAD __thread
#endif

/* Only the machine that owns a stack changes it, so it stays where it is during the call. */
static inline PyObject *ts_call_with(PyObject *function, PyObject *stack, Py_ssize_t start, Py_ssize_t count, PyObject *keywords) {
    PyObject **arguments = PySequence_Fast_ITEMS(stack) + start;
    if (keywords == Py_None) return PyObject_Vectorcall(function, arguments, count, NULL);
    return PyObject_Vectorcall(function, arguments, count - PyTuple_GET_SIZE(keywords), keywords);
}

/* There are at most six constants. */
static inline PyObject *ts_call_method(PyObject *value, PyObject *name, PyObject *constants, PyObject *keywords) {
    PyObject *arguments[8] = {NULL, value};
    Py_ssize_t count = PyTuple_GET_SIZE(constants), named = keywords == Py_None ? 0 : PyTuple_GET_SIZE(keywords);
    for (Py_ssize_t index = 0; index < count; index++) arguments[index + 2] = PyTuple_GET_ITEM(constants, index);
    return PyObject_VectorcallMethod(name, arguments + 1, (1 + count - named) | PY_VECTORCALL_ARGUMENTS_OFFSET, named ? keywords : NULL);
}

static inline PyObject *ts_call_translator(PyObject *function, PyObject *msgid, PyObject *a, PyObject *b, PyObject *c, PyObject *d, PyObject *e, PyObject *keywords) {
    PyObject *arguments[] = {NULL, msgid, a, b, c, d, e};
    return PyObject_Vectorcall(function, arguments + 1, 1 | PY_VECTORCALL_ARGUMENTS_OFFSET, keywords);
}

/* Scaled, a number below 1e9 is off by far less than 1e-6, so away from a half it rounds rightly. */
static inline PyObject *ts_fixed(double number, int places) {
    static const double scales[] = {1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9};
    double scaled = fabs(number) * scales[places];
    char digits[24], *first = digits + sizeof digits;
    PyObject *text;
    if (scaled < 1e9) {
        uint32_t whole = (uint32_t)scaled;
        double rest = scaled - whole;
        int is_half = rest == 0.5 && fma(fabs(number), scales[places], -scaled) == 0;
        if (is_half || fabs(rest - 0.5) > 1e-6) {
            whole += is_half ? whole & 1 : rest > 0.5;
            for (int count = 0; whole || count <= places; count++, whole /= 10) {
                if (places && count == places) *--first = '.';
                *--first = (char)('0' + whole % 10);
            }
            if (signbit(number)) *--first = '-';
            return PyUnicode_FromStringAndSize(first, digits + sizeof digits - first);
        }
    }
    if (!(first = PyOS_double_to_string(number, 'f', places, 0, NULL))) return NULL;
    text = PyUnicode_FromString(first);
    PyMem_Free(first);
    return text;
}

static inline PyObject *ts_swap(PyObject *stack, Py_ssize_t index, PyObject *entry) {
    PyObject *former;
    if ((size_t)index >= (size_t)PyList_GET_SIZE(stack)) return PyErr_Format(PyExc_SystemError, "the machine's stack is empty");
    former = PyList_GET_ITEM(stack, index);
    PyList_SET_ITEM(stack, index, Py_NewRef(entry));
    return former;
}

/* The lowest address of this thread's stack, and its size. Where the system does not say, it is
 * taken to have 256 kB below `here`. */
static inline size_t ts_stack_bounds(uintptr_t here, uintptr_t *lowest) {
    size_t size = 256 << 10;
    *lowest = here - size;
#if defined(_WIN32)
    ULONG_PTR low, high;
    GetCurrentThreadStackLimits(&low, &high);
    *lowest = low, size = high - low;
#elif defined(__APPLE__)
    size = pthread_get_stacksize_np(pthread_self());
    *lowest = (uintptr_t)pthread_get_stackaddr_np(pthread_self()) - size;
#elif defined(__linux__)
    pthread_attr_t attributes;
    void *address;
    if (pthread_getattr_np(pthread_self(), &attributes) == 0) {
        if (pthread_attr_getstack(&attributes, &address, &size) == 0) *lowest = (uintptr_t)address;
        pthread_attr_destroy(&attributes);
    }
#endif
    return size;
}

/* The reserve is for the user's code between two renders, and for raising the error. */
static inline int ts_stack_is_short(void) {
    static TS_PER_THREAD struct { uintptr_t lowest, reserve; } stack;
#if defined(__GNUC__)
    uintptr_t here = (uintptr_t)__builtin_frame_address(0);
#else
    uintptr_t here = (uintptr_t)&here;
#endif
    if (!stack.reserve) {
        size_t quarter = ts_stack_bounds(here, &stack.lowest) / 4;
        stack.reserve = quarter < (256 << 10) ? quarter : 256 << 10;
    }
    return here - stack.lowest < stack.reserve;
}
