/* The states of the lazy DFAs: states.c builds them, and dfa.c runs them. */

#ifndef COMPAT_STATES_H
#define COMPAT_STATES_H

#include "matchers.h"

/* FIRST is unanchored, and finds the end of the leftmost-first match. FROM_START is anchored, and
 * finds the end of the first or the longest match, as the program specifies. */
typedef enum { FIRST, FROM_START, REVERSE, DFA_KINDS } DfaKind;

/* A state is an index into `cells`. Its row of transitions, one per class, starts there and is
 * followed by its threads. These header cells come just before the row. ON_NUL is the transition
 * for a counted NUL, which has no class. */
enum { ON_NUL = -4, NEXT_IN_BUCKET = -3, THREAD_COUNT = -2, FLAGS = -1, HEADER_CELLS = 4 };

/* FLAGS stores the context of the last character read, the context of the end of the text that the
 * DFA is moving towards, and whether a new match may still start (SEEKING). */
#define BEHIND_BITS 7u
#define EDGE_SHIFT 3
#define SEEKING 64u

/* A transition is a state index with these flags, so that one comparison detects all rare cases. */
#define DEAD (1u << 30)    /* nothing can match from here on */
#define MATCHED (1u << 31) /* a match ended before this character */
#define UNKNOWN UINT32_MAX /* not built yet */

/* A long word list in a large alphabet has thousands of classes, of which each state uses few. Rows
 * then store only the classes of bytes. The other, "far" transitions share a direct-mapped hash
 * table, in which a new entry replaces any that it collides with. */
typedef struct {
    uint32_t state, class, target;
} FarTransition;

typedef struct {
    uint32_t *cells; /* `capacity` cells of states, the hash buckets, and any far transitions */
    uint32_t capacity, used, bucket_count;
    FarTransition *far_table; /* `capacity` entries, or NULL if the rows store every class */
    uint32_t far_added;
    /* Indexed by the two contexts of FLAGS; 0 if not built yet. */
    uint32_t starts[CONTEXTS][CONTEXTS];
} Dfa;

struct DfaCache {
    Dfa dfas[DFA_KINDS];
    uint32_t row_length;
    /* Scratch space for building one transition, with a cell for each instruction. */
    uint32_t *seen_in_round, round, *stack, *threads;
    /* For the reverse DFA: the predecessors of pc start at sources[first_source[pc]]. */
    uint32_t *first_source, *sources;
    size_t bytes;
    bool in_use;
    size_t place; /* its index in the global list of non-empty caches, if `bytes` is not 0 */
};

static inline FarTransition *
far_place(const Dfa *dfa, uint32_t state, uint32_t class)
{
    uint32_t hash = state * 0x85EBCA6Bu + class * 0x9E3779B1u;
    return &dfa->far_table[(uint64_t)hash * dfa->capacity >> 32];
}

static inline uint32_t
far_target(const Dfa *dfa, uint32_t state, uint32_t class)
{
    const FarTransition *place = far_place(dfa, state, class);
    return place->state == state && place->class == class ? place->target : UNKNOWN;
}

/* Each returns a state, or UNKNOWN on error. Each may move `cells` and discard all other states. */
uint32_t dfa_add_start(Search *search, DfaKind kind, unsigned behind, unsigned edge);
uint32_t dfa_stop_seeking(Search *search, uint32_t state);
uint32_t dfa_add_transition(Search *search, DfaKind kind, uint32_t state, Py_UCS4 c);

void dfa_cache_free(DfaCache *cache);

#endif
