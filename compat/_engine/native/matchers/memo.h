/* The backtracker's memo of visited states whose outcome depends on their captures.
 *
 * It is only a cache: when full it is cleared, and grows if the memory limit allows. Clearing it
 * can cause repeated work, which the step limit bounds, but never changes a result. */

#ifndef COMPAT_MEMO_H
#define COMPAT_MEMO_H

#include "matchers.h"

typedef struct {
    Py_ssize_t *keys; /* each is pc + 1, the position and the live slots; all 0 when free */
    size_t capacity, count;
} Memo;

/* Record a state. FOUND means that it was already there. */
Outcome memo_add(Memo *memo, const Search *search, uint32_t pc, Py_ssize_t pos,
                 const Py_ssize_t *slots);

#endif
