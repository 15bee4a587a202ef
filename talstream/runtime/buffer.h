/* The inner loops of buffer.pyx: escape a str of any width straight into UTF-8, and format numbers.
 *
 * Runs of plain ASCII are checked and copied 16 characters at a time with SSE2, and one at
 * a time elsewhere. Functions that can fail return -1 with an exception set.
 */
#include <Python.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

#include "../escaping/tables.h"

typedef struct {
    char *start;
    size_t size;
} ts_block;

typedef struct {
    char *start;     /* of the allocation */
    char *first;     /* the first byte still waiting */
    char *end;       /* one past the last */
    char *stop;      /* one past the part of the allocation that is in use */
    size_t size;     /* of the whole allocation, unless that is `small` */
    ts_block *spare; /* the process's one; see ts_free */
    int surrogates;  /* a lone surrogate has been written */
    char small[256]; /* the allocation, until it is outgrown */
} ts_bytes;

#define TS_SLACK 32   /* a vector store may pass the end by this much */
#define TS_SLICE 2048 /* characters escaped for each check of room */

#define TS_LEAST_SPARE (64 << 10)
#define TS_MOST_SPARE (8 << 20)

static inline void ts_init(ts_bytes *b) {
    static ts_block spare;
    b->start = b->first = b->end = b->small;
    b->stop = b->small + sizeof b->small;
    b->size = 0;
    b->spare = &spare;
    b->surrogates = 0;
}

/* One large block is kept for the next page. Freed along with the page's str, it would go back to
 * the system, and faulting it in again takes longer than rendering. */
static inline void ts_free(ts_bytes *b) {
    if (b->size >= TS_LEAST_SPARE && b->size <= TS_MOST_SPARE && b->size > b->spare->size) {
        PyMem_Free(b->spare->start);
        *b->spare = (ts_block){b->start, b->size};
        PyTraceMalloc_Untrack(0, (uintptr_t)b->start);
    } else if (b->size) {
        PyMem_Free(b->start);
    }
}

static inline int ts_grow(ts_bytes *b, Py_ssize_t more) {
    size_t waiting = b->end - b->first, capacity = waiting + more;
    ts_block block = {b->start, b->size};
    capacity += capacity < 65536 ? capacity : capacity / 8; /* big blocks grow without a copy */
    if (capacity > b->size) {
        if (capacity >= TS_LEAST_SPARE && capacity <= b->spare->size) {
            block = *b->spare;
            *b->spare = (ts_block){NULL, 0};
        } else if (b->size && b->first == b->start) {
            block = (ts_block){(char *)PyMem_Realloc(b->start, capacity), capacity};
            if (block.start) b->start = b->first = block.start;
        } else {
            block = (ts_block){(char *)PyMem_Malloc(capacity), capacity};
        }
    }
    if (!block.start) {
        PyErr_NoMemory();
        return -1;
    }
    if (block.start != b->first) memmove(block.start, b->first, waiting);
    if (block.start != b->start) ts_free(b);
    /* tracemalloc counts a block that is used again, as far as it is in use. */
    if (block.size >= TS_LEAST_SPARE) PyTraceMalloc_Track(0, (uintptr_t)block.start, capacity);
    b->start = b->first = block.start;
    b->end = block.start + waiting;
    b->stop = block.start + capacity;
    b->size = block.size;
    return 0;
}

static inline int ts_reserve(ts_bytes *b, Py_ssize_t more) {
    return b->stop - b->end >= more ? 0 : ts_grow(b, more);
}

/* Short copies are the common case, and two overlapping moves beat a call. */
static inline void ts_copy(char *to, const char *from, Py_ssize_t n) {
    if (n > 16) {
        memcpy(to, from, n);
    } else if (n >= 8) {
        memcpy(to, from, 8);
        memcpy(to + n - 8, from + n - 8, 8);
    } else if (n >= 4) {
        memcpy(to, from, 4);
        memcpy(to + n - 4, from + n - 4, 4);
    } else if (n) {
        to[0] = from[0];
        to[n / 2] = from[n / 2];
        to[n - 1] = from[n - 1];
    }
}

static inline int ts_append(ts_bytes *b, const char *from, Py_ssize_t n) {
    if (ts_reserve(b, n) < 0) return -1;
    ts_copy(b->end, from, n);
    b->end += n;
    return 0;
}

#ifdef TS_VECTORS
/* 16 characters as bytes. Any that is not ASCII has its top bit set. */
static inline __m128i ts_narrow(const char *in, int width) {
    const __m128i *from = (const __m128i *)in;
    __m128i v = _mm_loadu_si128(from);
    if (width == 2) {
        /* The pack saturates as signed, so cap each character at 0xFF first. */
        __m128i top = _mm_set1_epi16(0xFF), w = _mm_loadu_si128(from + 1);
        return _mm_packus_epi16(_mm_sub_epi16(v, _mm_subs_epu16(v, top)),
                                _mm_sub_epi16(w, _mm_subs_epu16(w, top)));
    }
    if (width == 4) {
        return _mm_packus_epi16(_mm_packs_epi32(v, _mm_loadu_si128(from + 1)),
                                _mm_packs_epi32(_mm_loadu_si128(from + 2), _mm_loadu_si128(from + 3)));
    }
    return v;
}

#endif

static inline Py_ALWAYS_INLINE int ts_escape_as(ts_bytes *b, const char *in, Py_ssize_t n, int width, int table) {
    Py_ssize_t i = 0;
    while (i < n) {
        Py_ssize_t stop = n - i > TS_SLICE ? i + TS_SLICE : n;
        char *out;
        if (ts_reserve(b, (stop - i) * TS_WIDEST + TS_SLACK) < 0) return -1;
        out = b->end;
#ifdef TS_VECTORS
        /* Whole blocks while another 16 can be read after them, so that no load waits for a
         * test. After each special character, the 16 that follow are simply copied again. */
        for (; stop - i >= 32; i += 16) {
            __m128i block = ts_narrow(in + i * width, width);
            unsigned specials = ts_specials(block, table), copied = 0;
            _mm_storeu_si128((__m128i *)out, block);
            for (; specials; specials &= specials - 1) {
                unsigned at = __builtin_ctz(specials);
                out = ts_special(&b->surrogates, out + at - copied, PyUnicode_READ(width, in, i + at), table);
                copied = at + 1;
                _mm_storeu_si128((__m128i *)out, ts_narrow(in + (i + copied) * width, width));
            }
            out += 16 - copied;
        }
        while (stop - i >= 16) {
            __m128i block = ts_narrow(in + i * width, width);
            int run = __builtin_ctz(ts_specials(block, table) | 0x10000);
            _mm_storeu_si128((__m128i *)out, block);
            out += run, i += run;
            if (run < 16) out = ts_special(&b->surrogates, out, PyUnicode_READ(width, in, i), table), i++;
        }
#endif
        for (; i < stop; i++) {
            Py_UCS4 c = PyUnicode_READ(width, in, i);
            if (ts_plain(c)) *out++ = (char)c;
            else out = ts_special(&b->surrogates, out, c, table);
        }
        b->end = out;
    }
    return 0;
}

static inline int ts_escape(ts_bytes *b, PyObject *text, int table) {
    const char *in;
    Py_ssize_t n;
    if (!PyUnicode_Check(text)) {
        PyErr_SetString(PyExc_TypeError, "only a str can be written");
        return -1;
    }
#if PY_VERSION_HEX < 0x030C0000
    if (PyUnicode_READY(text) < 0) return -1;
#endif
    in = (const char *)PyUnicode_DATA(text);
    n = PyUnicode_GET_LENGTH(text);
    if (table == TS_RAW && PyUnicode_IS_ASCII(text)) return ts_append(b, in, n);
    switch (PyUnicode_KIND(text)) {
        case 1: return table == TS_TEXT ? ts_escape_as(b, in, n, 1, TS_TEXT) : ts_escape_as(b, in, n, 1, table);
        case 2: return ts_escape_as(b, in, n, 2, table);
        default: return ts_escape_as(b, in, n, 4, table);
    }
}

/* Write `digits` with its last `places` after a decimal point. */
static inline int ts_decimal(ts_bytes *b, int negative, uint64_t digits, int places) {
    int count = 1, length;
    uint64_t rest;
    char *out;
    if (ts_reserve(b, 24) < 0) return -1;
    for (rest = digits; rest >= 10; rest /= 10) count++;
    if (count <= places) count = places + 1;
    length = negative + count + (places > 0);
    *b->end = '-';
    out = b->end += length;
    while (count--) {
        *--out = (char)('0' + digits % 10);
        digits /= 10;
        if (--places == 0) *--out = '.';
    }
    return 0;
}

/* Write an int or a float as repr() would. Returns 1 if it is one of the hard ones. */
static inline int ts_number(ts_bytes *b, PyObject *number) {
    if (PyLong_CheckExact(number)) {
        int overflow;
        long long n = PyLong_AsLongLongAndOverflow(number, &overflow);
        return overflow ? 1 : ts_decimal(b, n < 0, n < 0 ? 0 - (uint64_t)n : (uint64_t)n, 0);
    }
    if (PyFloat_CheckExact(number)) {
        /* A decimal of at most 15 digits that converts back exactly is the shortest that does. */
        double x = PyFloat_AS_DOUBLE(number), size = fabs(x);
        if (size >= 1e-4 && size < 1e9) {
            uint64_t digits = (uint64_t)(size * 1e6 + 0.5);
            int places = 6;
            volatile double back = (double)digits / 1e6;
            if (back != size) return 1;
            while (places > 1 && digits % 10 == 0) digits /= 10, places--;
            return ts_decimal(b, x < 0, digits, places);
        }
    }
    return 1;
}

/* The character that starts at `in`, and its length. */
static inline Py_UCS4 ts_character(const unsigned char *in, int *length) {
    Py_UCS4 c = in[0];
    *length = c < 0x80 ? 1 : c < 0xE0 ? 2 : c < 0xF0 ? 3 : 4;
    if (c < 0x80) return c;
    c = (c & 0x7F >> *length) << 6 | (in[1] & 0x3F);
    if (*length > 2) c = c << 6 | (in[2] & 0x3F);
    return *length > 3 ? c << 6 | (in[3] & 0x3F) : c;
}

static inline Py_ALWAYS_INLINE void ts_widen(char *out, int width, const unsigned char *in, const unsigned char *end) {
    int length;
#ifdef TS_VECTORS
    /* 128 bytes hold at least 32 characters, so the stores stay inside the str. */
    while (width < 4 && end - in >= 128) {
        __m128i v = _mm_loadu_si128((const __m128i *)in), zero = _mm_setzero_si128();
        int run = _mm_movemask_epi8(v);
        _mm_storeu_si128((__m128i *)out, width == 1 ? v : _mm_unpacklo_epi8(v, zero));
        if (width == 2) _mm_storeu_si128((__m128i *)out + 1, _mm_unpackhi_epi8(v, zero));
        if (!run) {
            in += 16, out += 16 * width;
            continue;
        }
        run = __builtin_ctz(run);
        in += run, out += run * width;
        do {
            Py_UCS4 c = ts_character(in, &length);
            PyUnicode_WRITE(width, out, 0, c);
            in += length, out += width;
        } while (in < end && *in >= 0x80);
    }
#endif
    for (; in < end; in += length, out += width) {
        Py_UCS4 c = ts_character(in, &length);
        PyUnicode_WRITE(width, out, 0, c);
    }
}

/* Make a str of the buffer's own UTF-8, which is well formed but for lone surrogates. A first pass
 * finds its exact length and width, so that it is allocated once. */
static inline PyObject *ts_decode(const char *utf8, Py_ssize_t size) {
    const unsigned char *in = (const unsigned char *)utf8;
    Py_ssize_t i = 0, length = size;
    unsigned char top = 0;
    PyObject *text;
#ifdef TS_VECTORS
    if (size >= 64) {
        __m128i tops = _mm_setzero_si128(), sums = tops, zero = tops, lead = _mm_set1_epi8(-64);
        unsigned char top_of[16];
        int64_t sum_of[2];
        for (; i + 64 <= size; i += 64) {
            const __m128i *from = (const __m128i *)(in + i);
            __m128i v = _mm_loadu_si128(from), w = _mm_loadu_si128(from + 1);
            __m128i x = _mm_loadu_si128(from + 2), y = _mm_loadu_si128(from + 3);
            /* As signed bytes, those that continue a character are below -64. */
            __m128i count = _mm_add_epi8(_mm_add_epi8(_mm_cmplt_epi8(v, lead), _mm_cmplt_epi8(w, lead)),
                                         _mm_add_epi8(_mm_cmplt_epi8(x, lead), _mm_cmplt_epi8(y, lead)));
            sums = _mm_add_epi64(sums, _mm_sad_epu8(_mm_sub_epi8(zero, count), zero));
            tops = _mm_max_epu8(tops, _mm_max_epu8(_mm_max_epu8(v, w), _mm_max_epu8(x, y)));
        }
        _mm_storeu_si128((__m128i *)top_of, tops);
        _mm_storeu_si128((__m128i *)sum_of, sums);
        length -= (Py_ssize_t)(sum_of[0] + sum_of[1]);
        for (int k = 0; k < 16; k++) top = top_of[k] > top ? top_of[k] : top;
    }
#endif
    for (; i < size; i++) {
        length -= (in[i] & 0xC0) == 0x80;
        top = in[i] > top ? in[i] : top;
    }
    text = PyUnicode_New(length, top < 0x80 ? 0x7F : top < 0xC4 ? 0xFF : top < 0xF0 ? 0xFFFF : 0x10FFFF);
    if (!text) return NULL;
    if (top < 0x80) ts_copy((char *)PyUnicode_DATA(text), utf8, size);
    else if (top < 0xC4) ts_widen((char *)PyUnicode_DATA(text), 1, in, in + size);
    else if (top < 0xF0) ts_widen((char *)PyUnicode_DATA(text), 2, in, in + size);
    else ts_widen((char *)PyUnicode_DATA(text), 4, in, in + size);
    return text;
}
