/* The matchers, and search.c, which chooses among them. Their results equal _engine/python's. */

#ifndef COMPAT_MATCHERS_H
#define COMPAT_MATCHERS_H

#include "../program/program.h"

/* The fields of _engine/limits.py. */
typedef struct {
    Py_ssize_t steps, memory, steps_per_char;
    Py_ssize_t dfa_bytes, all_dfas_bytes, backtrack_bytes, short_text;
    Py_ssize_t unmarked_visits, free_visits;
} Limits;

/* A program's DFA states. A search has exclusive use of its cache. */
typedef struct DfaCache DfaCache;

typedef struct {
    const Program *program;
    const Limits *limits;
    Text text;
    DfaCache *cache; /* made on first use */
    Py_ssize_t work_left;
    Py_ssize_t first_needle; /* the first needle's position if it is already known, or else UNSET */
    Py_ssize_t last;         /* No match starts beyond this position. */
} Search;

static inline bool
is_bounded(const Search *search)
{
    return search->last < search->text.length;
}

typedef struct {
    Py_ssize_t start, end;
} Span;

/* scan.c. The first two return the first position below `stop` that has a candidate needle or a
 * non-member of the set, or else `stop`. The third returns the highest position from `pos` down
 * that contains `c`, or else `floor`. */
void scan_init(void);
Py_ssize_t scan_for_needle(const Prefilter *prefilter, const Text *text, Py_ssize_t pos,
                           Py_ssize_t stop);
Py_ssize_t scan_past_set(const Set *set, const Text *text, Py_ssize_t pos, Py_ssize_t stop);
Py_ssize_t scan_back_for(Py_UCS4 c, const Text *text, Py_ssize_t pos, Py_ssize_t floor);
Py_ssize_t count_newlines(const Text *text, Py_ssize_t pos, Py_ssize_t stop);

/* Return where a run of `set` from `pos` ends, at most `end`, or -1 if a signal handler raised. */
static inline Py_ssize_t
run_end(Search *search, const Set *set, Py_ssize_t pos, Py_ssize_t end)
{
    for (;;) {
        Py_ssize_t stop = chunk_end(pos, end);
        Py_ssize_t reached = scan_past_set(set, &search->text, pos, stop);
        if (spend(&search->work_left, reached - pos) < 0) {
            return -1;
        }
        if (reached < stop || stop == end) {
            return reached;
        }
        pos = stop;
    }
}

/* required.c. This never pauses, so use it only on short texts. */
bool contains_required(const Required *required, const Text *text);

/* skip.c. `skip_ahead` sets `ahead` to the first possible start from `pos`, and to the position of
 * its needle. */
Outcome skip_ahead(Search *search, Py_ssize_t pos, Span *ahead);
Outcome find_literal(Search *search, Py_ssize_t pos, Span *span);

/* greedy.c. Find the match at `start` if it needs no backtracking. NOT_FOUND is inconclusive, and
 * leaves in `slots[1]` how far the path got. */
Outcome follow_greedily(Search *search, Py_ssize_t start, Py_ssize_t *slots);

/* bitwise.c. Find the match within `span`, or the groups of the match that is `span`. Return
 * OUT_OF_ROOM if the program or the text does not suit this matcher. Only the first match can be
 * searched for, unless every match ends with the text. */
#define BLOCK_CHARS 63 /* how many characters it reads at once */
Outcome bitwise_find(Search *search, Span span, bool is_the_match, Py_ssize_t *slots);

/* dfa.c. The first two set `span` to a lower bound on a match's start, and to its end. */
Outcome dfa_find_any(Search *search, Py_ssize_t pos, Span *span);
Outcome dfa_find_first(Search *search, Py_ssize_t pos, Span *span);
Outcome dfa_find_start(Search *search, Span *span);
Outcome dfa_find_end(Search *search, Span *span);

/* backtrack.c. `backtrack_span` finds the groups of a match whose span is known, and
 * `backtrack_from` searches from `first` on. With ANY_MATCH, the match need not be the longest.
 * With TRIAL, the search has a small step budget, and returns OUT_OF_ROOM when that runs out. */
enum { ANY_MATCH = 1, TRIAL = 2 };
Outcome backtrack_span(Search *search, Span span, Py_ssize_t *slots);
Outcome backtrack_from(Search *search, Py_ssize_t first, int flags, Py_ssize_t *slots);

/* pike.c. Find the groups of the highest-priority path over the span in the first two slots. */
Outcome pike_find_groups(Search *search, Py_ssize_t *slots);

/* posix_submatch.c. Find POSIX's groups of the match whose span is in the first two slots. */
Outcome posix_find_groups(Search *search, Py_ssize_t *slots);

/* One nesting level of POSIX submatching: consecutive parts, called steps, that must cover a span.
 * They are the pieces of a sequence, the iterations of a repetition, or a single branch. */
typedef struct {
    const Part *steps;
    uint32_t count, least;
    bool loops;
    Span span;
} Level;

/* posix_pike.c. Make each step as long as possible, from left to right. A step that contains groups
 * stores its span in the slots of its first group. `*last` is the step that reached the end. */
Outcome pike_match_level(Search *search, const Level *level, Py_ssize_t *slots, uint32_t *last);

/* search.c. With SPAN_ONLY, only the first two slots are valid. */
enum { SPAN_ONLY = 1 };
Outcome search_any(Search *search, Py_ssize_t pos, Py_ssize_t *end);
Outcome search_find(Search *search, Py_ssize_t pos, int hints, Py_ssize_t *slots);

static inline void
unset_groups(const Program *program, Py_ssize_t *slots)
{
    for (uint32_t slot = 2; slot < program->slots; slot++) {
        slots[slot] = UNSET;
    }
}

#endif
