/* The states of the lazy DFAs: states.c builds them, and dfa.c walks them. */

#ifndef COMPAT_STATES_H
#define COMPAT_STATES_H

#include "matchers.h"

/* FIRST finds the end of the first match, wherever it starts. FROM_START finds that of the match
 * at a given start, by the program's own choice of first or longest. */
typedef enum { FIRST, FROM_START, REVERSE, DFA_KINDS } DfaKind;

/* A state is an index into `cells`. Its row of transitions starts there, one for each class, and
 * its threads follow them. These cells come just before it. The first is the transition for
 * a counted NUL, which has no class. */
enum { ON_NUL = -4, NEXT_IN_BUCKET = -3, THREAD_COUNT = -2, FLAGS = -1, HEADER_CELLS = 4 };

/* FLAGS holds the context of the character last read, that of the edge towards which the walk
 * goes, and whether a new match may yet start. */
#define BEHIND_BITS 7u
#define EDGE_SHIFT 3
#define SEEKING 64u

/* A transition is a state with these bits, so that one comparison finds all the rare cases. */
#define DEAD (1u << 30)    /* nothing can match from here on */
#define MATCHED (1u << 31) /* a match ended before this character */
#define UNKNOWN UINT32_MAX /* not built yet */

/* A long list of words in a large alphabet has thousands of classes, of which each state meets
 * few. Rows then hold only the classes of bytes, and the rest share a table, in which a newcomer
 * takes the place of whatever has the same hash. */
typedef struct {
    uint32_t state, class, target;
} FarTransition;

typedef struct {
    uint32_t *cells; /* `capacity` cells of states, the hash buckets, and any far transitions */
    uint32_t capacity, used, bucket_count;
    FarTransition *far_table; /* `capacity` of them, or NULL if rows hold every class */
    uint32_t far_added;
    uint32_t starts[CONTEXTS][CONTEXTS]; /* by those two contexts, or 0 if not built yet */
} Dfa;

struct DfaCache {
    Dfa dfas[DFA_KINDS];
    uint32_t row_length;
    /* Working space for one transition, with a cell for each instruction. */
    uint32_t *seen_in_round, round, *stack, *threads;
    /* For going backwards: sources[first_source[pc]] and on are the instructions that lead to pc. */
    uint32_t *first_source, *sources;
    size_t bytes;
    bool in_use;
    size_t place; /* in the list of all the caches that hold states, if `bytes` is not 0 */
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

/* Each returns UNKNOWN on error. Any may move `cells` and drop every other state. */
uint32_t dfa_add_start(Search *search, DfaKind kind, unsigned behind, unsigned edge);
uint32_t dfa_stop_seeking(Search *search, uint32_t state);
uint32_t dfa_add_transition(Search *search, DfaKind kind, uint32_t state, Py_UCS4 c);

void dfa_cache_free(DfaCache *cache);

#endif
