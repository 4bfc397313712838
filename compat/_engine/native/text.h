/* A subject, read in place, and the budget that makes a long search interruptible. */

#ifndef COMPAT_TEXT_H
#define COMPAT_TEXT_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* Hot loops take the character width as an argument, and are inlined once for each constant. */
#if defined(__GNUC__)
#define SPECIALIZED static inline __attribute__((always_inline))
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define UNROLLED _Pragma("GCC unroll 4")
#else
#define SPECIALIZED static inline
#define UNLIKELY(condition) (condition)
#define UNROLLED
#endif

/* What a matcher returns. FAILED means that a Python exception is set. */
typedef enum { FAILED = -1, NOT_FOUND = 0, FOUND = 1, OUT_OF_ROOM = 2 } Outcome;

/* The string ends at `length` or at a NUL, whichever comes first. Nothing looks for that NUL in
 * advance, since a call must cost only as much as the text that it needs. A buffer's contents can
 * change during a search, so no matcher's memory safety may rest on what another has seen. */
typedef struct {
    const void *data;
    Py_ssize_t length;
    int width; /* bytes in a character: 1, 2 or 4 */
} Text;

/* The contexts of an assertion, as in _syntax/tree.py. */
enum { EDGE, NEWLINE, WORD, OTHER, CONTEXTS };

SPECIALIZED Py_UCS4
char_at(const void *data, int width, Py_ssize_t pos)
{
    return PyUnicode_READ(width, data, pos);
}

/* The character at any position: NUL if it is outside the text. */
static inline Py_UCS4
peek(const Text *text, Py_ssize_t pos)
{
    return (size_t)pos < (size_t)text->length ? char_at(text->data, text->width, pos) : 0;
}

static inline unsigned
context_of(Py_UCS4 c)
{
    if ((c | 0x20) - 'a' < 26 || c - '0' < 10 || c == '_') {
        return WORD;
    }
    return c == 0 ? EDGE : c == '\n' ? NEWLINE : OTHER;
}

static inline bool
holds_between(uint32_t table, unsigned before, unsigned after)
{
    return table >> (4 * before + after) & 1;
}

static inline bool
holds_at(uint32_t table, const Text *text, Py_ssize_t pos)
{
    return holds_between(table, context_of(peek(text, pos - 1)), context_of(peek(text, pos)));
}

static inline int
lowest_bit(uint64_t bits)
{
#if defined(__GNUC__)
    return __builtin_ctzll(bits);
#else
    int index = 0;
    while (!(bits >> index & 1)) {
        index++;
    }
    return index;
#endif
}

static inline Text
text_of_str(PyObject *string)
{
    return (Text){PyUnicode_DATA(string), PyUnicode_GET_LENGTH(string), PyUnicode_KIND(string)};
}

static inline Text
text_of_bytes(PyObject *bytes)
{
    return (Text){PyBytes_AS_STRING(bytes), PyBytes_GET_SIZE(bytes), 1};
}

/* A subject with the buffer export, if any, that keeps it in place. */
typedef struct {
    PyObject *object; /* borrowed */
    Text text;
    Py_buffer view;
    bool is_str, has_view;
} Subject;

int subject_open_buffer(Subject *subject, PyObject *object);

static inline int
subject_open(Subject *subject, PyObject *object)
{
    subject->object = object;
    subject->has_view = false;
    subject->is_str = PyUnicode_Check(object);
    if (subject->is_str) {
#if PY_VERSION_HEX < 0x030C0000
        if (PyUnicode_READY(object) < 0) {
            return -1;
        }
#endif
        subject->text = text_of_str(object);
        return 0;
    }
    if (PyBytes_Check(object)) {
        subject->text = text_of_bytes(object);
        return 0;
    }
    return subject_open_buffer(subject, object);
}

static inline void
subject_close(Subject *subject)
{
    if (subject->has_view) {
        PyBuffer_Release(&subject->view);
    }
}

/* A str or bytes, as the subject is, of its characters from `start` to `end`. */
PyObject *subject_slice(const Subject *subject, Py_ssize_t start, Py_ssize_t end);

/* Where the string ends, looking from `pos`. */
Py_ssize_t text_end(const Text *text, Py_ssize_t pos);

/* Work between pauses, in units of about a nanosecond. */
#define FULL_TANK ((Py_ssize_t)1 << 23)

/* Let other threads and signal handlers run. Either may re-enter this module. */
int refuel(Py_ssize_t *fuel);

static inline int
spend(Py_ssize_t *fuel, Py_ssize_t work)
{
    return UNLIKELY((*fuel -= work) < 0) ? refuel(fuel) : 0;
}

#endif
