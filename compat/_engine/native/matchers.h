/* The matchers, and `search`, which chooses among them. Each has a twin in _engine/python. */

#ifndef COMPAT_MATCHERS_H
#define COMPAT_MATCHERS_H

#include "program.h"

/* The fields of _engine/limits.py. */
typedef struct {
    Py_ssize_t steps, memory, steps_per_char;
    Py_ssize_t dfa_bytes, all_dfas_bytes, backtrack_bytes, short_text;
    Py_ssize_t unmarked_visits, free_visits;
} Limits;

extern Limits limits;

/* A program's DFA states. A search has sole use of the one it holds. */
typedef struct DfaCache DfaCache;

typedef struct {
    const Program *program;
    Text text;
    DfaCache *cache; /* made on first use */
    Py_ssize_t fuel;
    Py_ssize_t first_needle; /* if that has been found already, or else UNSET */
} Search;

typedef struct {
    Py_ssize_t start, end;
} Span;

/* skip.c. From `pos`, the first possible start of a match and the place of its needle. */
void skip_init(void);
Outcome skip_ahead(Search *search, Py_ssize_t pos, Span *ahead);
Outcome find_literal(Search *search, Py_ssize_t pos, Span *span);
/* The first place in a short text where a needle may be, or UNSET. It never pauses. */
Py_ssize_t first_needle(const Landmark *landmark, const Text *text);

/* dfa.c. Each of the first two gives the end of a match, and a bound on its start. */
Outcome dfa_find_any(Search *search, Py_ssize_t pos, Span *span);
Outcome dfa_find_first(Search *search, Py_ssize_t pos, Span *span);
Outcome dfa_find_start(Search *search, Span *span);
Outcome dfa_find_end(Search *search, Span *span);
Py_ssize_t dfa_skip_false_starts(const Search *search, Py_ssize_t pos);

/* backtrack.c. The first match that starts from `first` to `last` and ends by `end`. */
Outcome backtrack(Search *search, Py_ssize_t first, Py_ssize_t last, Py_ssize_t end,
                  Py_ssize_t *slots);

/* pike.c. The groups of the first match, whose span is in the first two slots. */
Outcome pike_find_groups(Search *search, Py_ssize_t *slots);

/* search.c. `likely` is a guess that there is a match, which affects only speed. */
Outcome search_exists(Search *search);
Outcome search_find(Search *search, Py_ssize_t pos, bool likely, Py_ssize_t *slots);

#endif
