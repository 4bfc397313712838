/* The text that a matcher reads, and the work budget that makes long searches interruptible. */

#ifndef COMPAT_TEXT_H
#define COMPAT_TEXT_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* Hot loops take the character width as an argument, and are inlined for each constant width. */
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
typedef enum { FAILED = -1, NOT_FOUND, FOUND, OUT_OF_ROOM, UNDECIDED } Outcome;

#define UNSET (-1)

/* The contexts of an assertion, as in _syntax/tree.py. */
enum { EDGE, NEWLINE, WORD_CHAR, OTHER, CUT, CONTEXTS, NO_ASSERTIONS = 32 };

#define LAST_CHAR 0x10FFFF
/* A matcher treats 0 as the end of the text, so a NUL in a counted string is read as this value. */
#define COUNTED_NUL (LAST_CHAR + 1)

/* A counted string is delimited only by `length`. Any other string also ends at its first NUL. That
 * NUL is not searched for in advance, because a call must cost only as much as the text that it
 * needs. A buffer's contents can change during a search, so no matcher's memory safety may depend
 * on what another matcher has read. */
typedef struct {
    const void *data;
    Py_ssize_t length;
    int width;             /* bytes in a character: 1, 2 or 4; or JOINED */
    uint8_t before, after; /* the assertion contexts beyond its two ends */
    bool is_counted;
} Text;

/* With this width, `data` points to two Texts that are read as their concatenation. */
#define JOINED 0
Py_UCS4 joined_char_at(const Text halves[2], Py_ssize_t pos);

/* Return the stored character at `pos`, without a bounds check or any translation of NUL. */
SPECIALIZED Py_UCS4
char_at(const void *data, int width, Py_ssize_t pos)
{
    if (width == 1) {
        return ((const Py_UCS1 *)data)[pos];
    }
    return width == JOINED ? joined_char_at(data, pos) : PyUnicode_READ(width, data, pos);
}

/* Return the character at `pos`, or 0 if `pos` is outside the text. */
SPECIALIZED Py_UCS4
peek_in(const Text *text, int width, Py_ssize_t pos)
{
    if (UNLIKELY((size_t)pos >= (size_t)text->length)) {
        return 0;
    }
    Py_UCS4 c = char_at(text->data, width, pos);
    return UNLIKELY(!c) && text->is_counted ? COUNTED_NUL : c;
}

static inline Py_UCS4
peek(const Text *text, Py_ssize_t pos)
{
    return peek_in(text, text->width, pos);
}

static inline Text
text_of_str(PyObject *string)
{
    int width = PyUnicode_KIND(string);
    return (Text){PyUnicode_DATA(string), PyUnicode_GET_LENGTH(string), width, EDGE, EDGE, false};
}

static inline Text
text_of_bytes(PyObject *bytes)
{
    return (Text){PyBytes_AS_STRING(bytes), PyBytes_GET_SIZE(bytes), 1, EDGE, EDGE, false};
}

/* Do as PyUnicode_Substring does, but with two calls fewer for the usual part of an ASCII str. */
static inline PyObject *
substring(PyObject *string, Py_ssize_t start, Py_ssize_t end)
{
    if (!PyUnicode_IS_COMPACT_ASCII(string) || start < 0 || end <= start || end - start == 1 ||
        end > PyUnicode_GET_LENGTH(string) || end - start == PyUnicode_GET_LENGTH(string)) {
        return PyUnicode_Substring(string, start, end);
    }
    PyObject *part = PyUnicode_New(end - start, 127);
    if (part) {
        const char *chars = (const char *)((PyASCIIObject *)string + 1);
        memcpy((PyASCIIObject *)part + 1, chars + start, (size_t)(end - start));
    }
    return part;
}

/* Return the part of `text` from `start` to `end`. The text must not be JOINED. */
static inline Text
text_part(Text text, Py_ssize_t start, Py_ssize_t end)
{
    text.data = (const char *)text.data + start * text.width;
    text.length = end - start;
    return text;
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

static inline int
highest_bit(uint64_t bits)
{
#if defined(__GNUC__)
    return 63 - __builtin_clzll(bits);
#else
    int index = 63;
    while (!(bits >> index & 1)) {
        index--;
    }
    return index;
#endif
}

/* The work between pauses (calls of `let_others_run`), in units of about a nanosecond. */
#define WORK_BETWEEN_PAUSES ((Py_ssize_t)1 << 22)

/* A loop over the subject processes at most this many characters between calls of `spend`. */
#define CHUNK ((Py_ssize_t)1 << 19)

static inline Py_ssize_t
chunk_end(Py_ssize_t pos, Py_ssize_t end)
{
    return end - pos > CHUNK ? pos + CHUNK : end;
}

/* Let other threads and signal handlers run. Either may re-enter this module. */
int let_others_run(Py_ssize_t *work_left);
int pauses_init(void);

/* Charge `work` to the budget, and pause if it runs out. Return -1 if a signal handler raised. */
static inline int
spend(Py_ssize_t *work_left, Py_ssize_t work)
{
    return UNLIKELY((*work_left -= work) < 0) ? let_others_run(work_left) : 0;
}

/* Copy `count` characters from `start`, without pausing. `width` must be large enough. */
static inline void
text_copy_short(void *target, int width, const Text *text, Py_ssize_t start, Py_ssize_t count)
{
    if (width == text->width && count > 1) {
        memcpy(target, (const char *)text->data + start * width, (size_t)(count * width));
        return;
    }
    for (Py_ssize_t i = 0; i < count; i++) {
        PyUnicode_WRITE(width, target, i, char_at(text->data, text->width, start + i));
    }
}

/* Copy the characters from `start` to `end`, however many there are. This may pause. */
int text_copy(void *target, int width, const Text *text, Py_ssize_t start, Py_ssize_t end,
              Py_ssize_t *work_left);

#endif
