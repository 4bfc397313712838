/* A character class. It never contains 0, which ends a text, but may contain COUNTED_NUL. */

#ifndef COMPAT_SET_H
#define COMPAT_SET_H

#include "text.h"

typedef struct {
    uint8_t has[256];
    uint32_t *edges; /* the sorted code points at which membership changes */
    uint32_t edge_count;
    bool has_nul;

    /* `set_finish` derives the rest. */
    /* `has` as SIMD tables: byte b is bit (b >> 4 & 7) of [b >> 7][b & 15]. */
    uint8_t by_nibble[2][16];
    /* The only non-member byte besides NUL; 0 if there is none, -1 if there are several. */
    int only_non_member;
    bool splits_wide; /* it contains some non-ASCII characters, but not all */

    uint8_t *bitmap; /* of the characters below `mapped`, if `set_map` was called */
    uint32_t mapped;
} Set;

/* Add a range above all earlier ones. `edges` must have room. In a range, 0 means COUNTED_NUL. */
void set_add(Set *set, uint32_t low, uint32_t high);
void set_finish(Set *set);
/* Build a bitmap of up to 8 KiB, so that wide characters need no binary search of `edges`. */
int set_map(Set *set);

/* The classes of all characters, and of all except newline. `sets_init` fills them. */
extern Set any_char, any_in_line;
void sets_init(void);

static inline uint32_t
edges_up_to(const uint32_t *edges, uint32_t count, Py_UCS4 c)
{
    uint32_t low = 0, high = count;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (edges[middle] <= c) {
            low = middle + 1;
        }
        else {
            high = middle;
        }
    }
    return low;
}

static inline bool
set_has(const Set *set, Py_UCS4 c)
{
    if (c < 256) {
        return set->has[c];
    }
    if (c == COUNTED_NUL) {
        return set->has_nul;
    }
    return c < set->mapped ? set->bitmap[c / 8] >> c % 8 & 1
                           : edges_up_to(set->edges, set->edge_count, c) & 1;
}

/* Return the byte that represents `c` in a table. A wide character never maps to ASCII. */
static inline uint8_t
narrowed(Py_UCS4 c)
{
    return (uint8_t)Py_MIN(c, (c & 0xFF) | 0x80);
}

#endif
