/* The one place that chooses a matcher.
 *
 * The landmark skips text, and the forward DFA says whether there is a match and where it ends.
 * The reverse DFA finds its start. Groups come from the backtracker, or from the Pike VM if the
 * span is too long. With back-references, the backtracker has the last word. */

#include "matchers.h"

/* Up to this size, backtracking over a short text is quick even if it finds nothing. */
#define SMALL_PROGRAM 100

Limits limits;

static Outcome
backtrack_from(Search *search, Py_ssize_t first, Py_ssize_t *slots)
{
    Py_ssize_t end = text_end(&search->text, first);
    return backtrack(search, first, search->program->anchored ? first : end, end, slots);
}

static Outcome
find_with_backrefs(Search *search, Py_ssize_t pos, Py_ssize_t *slots)
{
    Span span;
    Outcome outcome = dfa_find_any(search, pos, &span);
    return outcome == FOUND ? backtrack_from(search, span.start, slots) : outcome;
}

static Outcome
find_span(Search *search, Py_ssize_t pos, Span *span)
{
    const Program *program = search->program;
    Outcome outcome = skip_ahead(search, pos, span);
    if (outcome != FOUND) {
        return outcome;
    }
    /* Often the first possible start is a real one, and one walk does the work of two or three.
     * If not, this walk has gone no further than the next one must. */
    pos = span->start = dfa_skip_false_starts(search, span->start);
    if ((outcome = dfa_find_end(search, span)) != NOT_FOUND || program->anchored) {
        return outcome;
    }
    if ((outcome = dfa_find_first(search, pos, span)) != FOUND ||
        (outcome = dfa_find_start(search, span)) != FOUND) {
        return outcome;
    }
    /* The first match and the longest one start at the same place. */
    return program->longest ? dfa_find_end(search, span) : FOUND;
}

Outcome
search_exists(Search *search)
{
    Span span;
    if (search->program->has_backrefs) {
        Py_ssize_t slots[MAX_SLOTS];
        return find_with_backrefs(search, 0, slots);
    }
    return search->program->literal ? find_literal(search, 0, &span)
                                    : dfa_find_any(search, 0, &span);
}

Outcome
search_find(Search *search, Py_ssize_t pos, bool likely, Py_ssize_t *slots)
{
    const Program *program = search->program;
    Span span;
    Outcome outcome;
    if (program->has_backrefs) {
        return find_with_backrefs(search, pos, slots);
    }
    if (likely && program->slots > 2 && program->size <= SMALL_PROGRAM &&
        search->text.length - pos <= limits.short_text) {
        /* The DFA would only confirm what the backtracker has to find out anyway. */
        outcome = skip_ahead(search, pos, &span);
        outcome = outcome == FOUND ? backtrack_from(search, span.start, slots) : outcome;
        if (outcome != OUT_OF_ROOM) {
            return outcome;
        }
    }

    outcome = program->literal ? find_literal(search, pos, &span) : find_span(search, pos, &span);
    if (outcome != FOUND) {
        return outcome;
    }
    slots[0] = span.start;
    slots[1] = span.end;
    if (program->slots == 2) {
        return FOUND;
    }
    outcome = backtrack(search, span.start, span.start, span.end, slots);
    return outcome == OUT_OF_ROOM ? pike_find_groups(search, slots) : outcome;
}
