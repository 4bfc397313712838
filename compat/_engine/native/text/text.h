/* The characters that a matcher reads, and the budget that makes a long search interruptible. */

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
typedef enum { FAILED = -1, NOT_FOUND, FOUND, OUT_OF_ROOM, UNDECIDED } Outcome;

#define UNSET (-1)

/* The contexts of an assertion, as in _syntax/tree.py. */
enum { EDGE, NEWLINE, WORD, OTHER, CUT, CONTEXTS, NO_ASSERTIONS = 32 };

#define LAST_CHAR 0x10FFFF
/* To a matcher, 0 is the end of the text. So a NUL in a counted string is read as this. */
#define COUNTED_NUL (LAST_CHAR + 1)

/* Unless it is counted, the string ends at a NUL if that comes before `length`. Nothing looks for
 * that NUL in advance, since a call must cost only as much as the text that it needs. A buffer's
 * contents can change during a search, so no matcher's memory safety may rest on what another has
 * seen. */
typedef struct {
    const void *data;
    Py_ssize_t length;
    int width;             /* bytes in a character: 1, 2 or 4; or JOINED */
    uint8_t before, after; /* the contexts of its two edges */
    bool is_counted;
} Text;

/* With this width, `data` points to two Texts, which stand for one. */
#define JOINED 0
Py_UCS4 joined_char_at(const Text halves[2], Py_ssize_t pos);

/* As it is stored. */
SPECIALIZED Py_UCS4
char_at(const void *data, int width, Py_ssize_t pos)
{
    if (width == 1) {
        return ((const Py_UCS1 *)data)[pos];
    }
    return width == JOINED ? joined_char_at(data, pos) : PyUnicode_READ(width, data, pos);
}

/* The character at any position. Outside the text lie NULs. */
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

/* The characters from `start` to `end` of a text that is not JOINED. */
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

/* Work between pauses, in units of about a nanosecond. */
#define WORK_BETWEEN_PAUSES ((Py_ssize_t)1 << 22)

/* A loop whose length the subject sets takes this many characters, and then pays for them. */
#define CHUNK ((Py_ssize_t)1 << 19)

static inline Py_ssize_t
chunk_end(Py_ssize_t pos, Py_ssize_t end)
{
    return end - pos > CHUNK ? pos + CHUNK : end;
}

/* Let other threads and signal handlers run. Either may re-enter this module. */
int let_others_run(Py_ssize_t *work_left);
int pauses_init(void);

static inline int
spend(Py_ssize_t *work_left, Py_ssize_t work)
{
    return UNLIKELY((*work_left -= work) < 0) ? let_others_run(work_left) : 0;
}

/* Write `count` characters from `start` at a width that holds them. */
static inline void
text_copy_briefly(void *target, int width, const Text *text, Py_ssize_t start, Py_ssize_t count)
{
    if (width == text->width && count > 1) {
        memcpy(target, (const char *)text->data + start * width, (size_t)(count * width));
        return;
    }
    for (Py_ssize_t i = 0; i < count; i++) {
        PyUnicode_WRITE(width, target, i, char_at(text->data, text->width, start + i));
    }
}

/* The same for any number, up to `end`. It may pause. */
int text_copy(void *target, int width, const Text *text, Py_ssize_t start, Py_ssize_t end,
              Py_ssize_t *work_left);

#endif
