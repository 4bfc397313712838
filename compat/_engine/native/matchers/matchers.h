/* The matchers, and `search`, which chooses among them. They give the answers of _engine/python. */

#ifndef COMPAT_MATCHERS_H
#define COMPAT_MATCHERS_H

#include "../program/program.h"

/* The fields of _engine/limits.py. */
typedef struct {
    Py_ssize_t steps, memory, steps_per_char;
    Py_ssize_t dfa_bytes, all_dfas_bytes, backtrack_bytes, short_text;
    Py_ssize_t unmarked_visits, free_visits;
} Limits;

/* A program's DFA states. A search has sole use of the one it holds. */
typedef struct DfaCache DfaCache;

typedef struct {
    const Program *program;
    const Limits *limits;
    Text text;
    DfaCache *cache; /* made on first use */
    Py_ssize_t work_left;
    Py_ssize_t first_needle; /* if that has been found already, or else UNSET */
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

/* scan.c. The first two return the first position below `stop` that they stop at, or `stop`.
 * The third returns the highest from `pos` down that holds `c`, or else `floor`. */
void scan_init(void);
Py_ssize_t scan_for_needle(const Prefilter *prefilter, const Text *text, Py_ssize_t pos,
                           Py_ssize_t stop);
Py_ssize_t scan_past_set(const Set *set, const Text *text, Py_ssize_t pos, Py_ssize_t stop);
Py_ssize_t scan_back_for(Py_UCS4 c, const Text *text, Py_ssize_t pos, Py_ssize_t floor);
Py_ssize_t count_newlines(const Text *text, Py_ssize_t pos, Py_ssize_t stop);

/* Where a run of the set from `pos` ends, or `end`. It is negative if a pause raised an error. */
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

/* required.c. It does not pause, so it is for short texts. */
bool holds_required(const Required *required, const Text *text);

/* skip.c. From `pos`, the first possible start of a match and the place of its needle. */
Outcome skip_ahead(Search *search, Py_ssize_t pos, Span *ahead);
Outcome find_literal(Search *search, Py_ssize_t pos, Span *span);

/* greedy.c. The match from `start`, if it needs no backtracking. NOT_FOUND rules nothing out. */
Outcome follow_greedily(Search *search, Py_ssize_t start, Py_ssize_t *slots);

/* dfa.c. Each of the first two gives the end of a match, and a bound on its start. */
Outcome dfa_find_any(Search *search, Py_ssize_t pos, Span *span);
Outcome dfa_find_first(Search *search, Py_ssize_t pos, Span *span);
Outcome dfa_find_start(Search *search, Span *span);
Outcome dfa_find_end(Search *search, Span *span);

/* backtrack.c. The groups of the match with a known span, and the match from `first` on.
 * ANY_MATCH need not be the longest. A TRIAL soon gives up, with OUT_OF_ROOM. */
enum { ANY_MATCH = 1, TRIAL = 2 };
Outcome backtrack_span(Search *search, Span span, Py_ssize_t *slots);
Outcome backtrack_from(Search *search, Py_ssize_t first, int manner, Py_ssize_t *slots);

/* pike.c. The groups of the first path of the match whose span is in the first two slots. */
Outcome pike_find_groups(Search *search, Py_ssize_t *slots);

/* posix_submatch.c. POSIX's groups of the match whose span is in the first two slots. */
Outcome divide(Search *search, Py_ssize_t *slots);

/* Parts that follow one another over a span: the pieces of a sequence, or turns, or one branch. */
typedef struct {
    const Part *steps;
    uint32_t count, least;
    bool loops;
    Span span;
} Level;

/* posix_pike.c. Make each step in turn the longest. Each that holds a group leaves its span in the
 * slots of its first group, and `*last` is the step that reached the end. */
Outcome divide_in_step(Search *search, const Level *level, Py_ssize_t *slots, uint32_t *last);

/* search.c. With SPAN_ONLY, no slots but the first two need be right. */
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
