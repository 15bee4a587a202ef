/* The C twin of tables.py: what each table makes of a character, as UTF-8. */
#include <Python.h>
#include <string.h>

#if defined(__GNUC__) && !defined(TALSTREAM_NO_VECTORS) && defined(__SSE2__)
#include <emmintrin.h>
#define TS_VECTORS 1
#endif

/* In the order of tables.py's ESCAPERS. */
enum { TS_RAW, TS_TEXT, TS_DOUBLE, TS_SINGLE, TS_BOTH, TS_XML_TEXT, TS_XML_DOUBLE, TS_XML_SINGLE };

#define TS_WIDEST 6   /* "&quot;" */

#define TS_PUT(literal) (memcpy(out, literal, sizeof literal - 1), out + sizeof literal - 1)

/* Write one character that may need an escape, or more than one byte. */
static inline Py_ALWAYS_INLINE char *ts_special(int *surrogates, char *out, Py_UCS4 c, int table) {
    int xml = table >= TS_XML_TEXT;
    if (c >= 0x80) {
        int surrogate = c >= 0xD800 && c <= 0xDFFF;
        if (xml && (surrogate || c == 0xFFFE || c == 0xFFFF)) return TS_PUT("\xEF\xBF\xBD");
        *surrogates |= surrogate;
        if (c < 0x800) {
            *out++ = (char)(0xC0 | c >> 6);
        } else {
            if (c < 0x10000) {
                *out++ = (char)(0xE0 | c >> 12);
            } else {
                *out++ = (char)(0xF0 | c >> 18);
                *out++ = (char)(0x80 | (c >> 12 & 0x3F));
            }
            *out++ = (char)(0x80 | (c >> 6 & 0x3F));
        }
        *out++ = (char)(0x80 | (c & 0x3F));
        return out;
    }
    if (table != TS_RAW) switch (c) {
        case '&': return TS_PUT("&amp;");
        case '<': return TS_PUT("&lt;");
        case '>': return TS_PUT("&gt;");
        case '"':
            if (table == TS_DOUBLE || table == TS_BOTH || table == TS_XML_DOUBLE) return TS_PUT("&quot;");
            break;
        case '\'':
            if (table == TS_BOTH) return TS_PUT("&#x27;");
            if (table == TS_SINGLE || table == TS_XML_SINGLE) return TS_PUT("&#39;");
            break;
        case '\r':
            if (xml) return TS_PUT("&#13;");
            break;
        case '\n':
            if (table > TS_XML_TEXT) return TS_PUT("&#10;");
            break;
        case '\t':
            if (table > TS_XML_TEXT) return TS_PUT("&#9;");
            break;
        default:
            if (xml && c < 0x20) return TS_PUT("\xEF\xBF\xBD");
    }
    *out++ = (char)c;
    return out;
}

/* No table changes a character from '?' to DEL, nor one below that whose bit is clear here. */
#define TS_SPECIAL_BITS (0xFFFFFFFFULL | 1ULL << '&' | 1ULL << '<' | 1ULL << '>' | 1ULL << '"' | 1ULL << '\'')

static inline int ts_plain(Py_UCS4 c) {
    return c < 64 ? !(TS_SPECIAL_BITS >> c & 1) : c < 0x80;
}

#ifdef TS_VECTORS
/* A bit for each of the 16 that may not be copied as it is. */
static inline unsigned ts_specials(__m128i v, int table) {
    __m128i found = table >= TS_XML_TEXT ? _mm_cmplt_epi8(v, _mm_set1_epi8(0x20)) : v;
    /* '<' and '>' differ in one bit, and so do '&' and '"'. */
    found = _mm_or_si128(found, _mm_cmpeq_epi8(_mm_or_si128(v, _mm_set1_epi8(2)), _mm_set1_epi8('>')));
    found = _mm_or_si128(found, _mm_cmpeq_epi8(_mm_or_si128(v, _mm_set1_epi8(4)), _mm_set1_epi8('&')));
    if (table != TS_TEXT) found = _mm_or_si128(found, _mm_cmpeq_epi8(v, _mm_set1_epi8('\'')));
    return _mm_movemask_epi8(found);
}
#endif
