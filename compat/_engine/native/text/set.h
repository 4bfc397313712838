/* A set of characters. It never holds 0, the end of a text, but it can hold COUNTED_NUL. */

#ifndef COMPAT_SET_H
#define COMPAT_SET_H

#include "text.h"

typedef struct {
    uint8_t has[256];
    uint32_t *edges; /* the code points at which membership flips, in order */
    uint32_t edge_count;
    bool has_nul;

    /* `set_finish` derives the rest. */
    uint8_t by_nibble[2][16]; /* `has` again: bit b >> 4 & 7 of [b >> 7][b & 15] is the byte b */
    int lone_gap; /* the only byte besides NUL that is no member; 0 for none, -1 for several */
    bool splits_wide; /* it has some of the characters beyond ASCII, but not all */

    uint8_t *bitmap; /* of the characters below `mapped`, if `set_map` was called */
    uint32_t mapped;
} Set;

/* Add the next range, in order. `edges` must have room. In a range, 0 is the counted NUL. */
void set_add(Set *set, uint32_t low, uint32_t high);
void set_finish(Set *set);
/* Spend up to 8 KiB to save wide characters a search of the edges. */
int set_map(Set *set);

/* Every character, and every one but a newline. `sets_init` fills them. */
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

/* The byte that stands for a character in a table. A wide one never passes for ASCII. */
static inline uint8_t
narrowed(Py_UCS4 c)
{
    return (uint8_t)Py_MIN(c, (c & 0xFF) | 0x80);
}

#endif
