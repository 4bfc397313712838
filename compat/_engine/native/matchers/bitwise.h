/* The bit-parallel matcher's view of a short window of the text: sets of positions, as bit masks.
 *
 * A position is named by its distance from the window's end. So a carry runs towards the start of
 * the text, and one addition takes every position of a set back over a run. A block is the
 * positions around 63 characters, and its highest is the lowest of the next block. */

#ifndef COMPAT_BITWISE_H
#define COMPAT_BITWISE_H

#include "../text/vector.h"
#include "matchers.h"

#define MAX_BLOCKS 9
#define MAX_WINDOW (MAX_BLOCKS * BLOCK_CHARS - 1)

typedef struct {
    /* For each test, the positions after a character that passes, or where an assertion is true. */
    uint64_t passes[MAX_TESTS];
    /* For each instruction but a SAVE, the positions from which it leads to a match. */
    uint64_t viable[MAX_COMPACT_SIZE];
} Block;

typedef struct {
    const Program *program;
    Py_ssize_t end, *slots;
    unsigned length;
    Block blocks[MAX_BLOCKS];
} Window;

/* masks.c. Fill in `passes`. Return false if vectors cannot test this text. */
bool window_open(Window *window, const Search *search, Span span);

#endif
