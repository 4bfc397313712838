/* Use the program's prefilter to skip to where a match could start. This runs before any other
 * matcher, and is the whole search for a plain literal. */

#include "matchers.h"

static inline Outcome
find_needle(Search *search, Py_ssize_t pos, Py_ssize_t *hit)
{
    if (pos <= search->first_needle) {
        *hit = search->first_needle;
        return FOUND;
    }
    const Prefilter *prefilter = &search->program->prefilter;
    Py_ssize_t bound = search->text.length - prefilter->length + 1;
    while (pos < bound) {
        Py_ssize_t stop = chunk_end(pos, bound);
        *hit = scan_for_needle(prefilter, &search->text, pos, stop);
        if (spend(&search->work_left, *hit - pos) < 0) {
            return FAILED;
        }
        if (*hit < stop) {
            return peek(&search->text, *hit) ? FOUND : NOT_FOUND;
        }
        pos = stop;
    }
    return NOT_FOUND;
}

/* Return a position from `floor` on that is not past the start of the run that ends at `pos`. */
static inline Py_ssize_t
start_of_run(const Set *set, const Text *text, Py_ssize_t pos, Py_ssize_t floor)
{
    if (set->only_non_member >= 0 && !set->splits_wide) {
        Py_UCS4 stopper = (Py_UCS4)set->only_non_member;
        Py_ssize_t stop = stopper ? scan_back_for(stopper, text, pos - 1, floor) : floor;
        return stop + (stop > floor);
    }
    while (pos > floor && set_has(set, peek(text, pos - 1))) {
        pos--;
    }
    return pos;
}

Outcome
skip_ahead(Search *search, Py_ssize_t pos, Span *ahead)
{
    const Prefilter *prefilter = &search->program->prefilter;
    if (!prefilter->length || (prefilter->before_line && pos == 0)) {
        *ahead = (Span){pos, pos};
        return FOUND;
    }
    Py_ssize_t hit;
    Outcome outcome = find_needle(search, pos - prefilter->before_line, &hit);
    if (outcome == FOUND) {
        Py_ssize_t start = hit += prefilter->before_line;
        Py_ssize_t floor = prefilter->lead.edge_count ? start : pos;
        while (start == floor && floor > pos) {
            floor = Py_MAX(pos, start - CHUNK);
            start = start_of_run(&prefilter->lead, &search->text, start, floor);
            if (start == floor && floor > pos && spend(&search->work_left, 2 * CHUNK) < 0) {
                return FAILED;
            }
        }
        *ahead = (Span){start, hit};
    }
    return outcome;
}

/* Run Knuth-Morris-Pratt from each candidate, so that a long periodic literal stays linear. */
Outcome
find_literal(Search *search, Py_ssize_t pos, Span *span)
{
    const LiteralChar *literal = search->program->literal;
    Py_ssize_t length = search->program->literal_length;
    for (;;) {
        Outcome outcome = skip_ahead(search, pos, span);
        if (outcome != FOUND) {
            return outcome;
        }
        pos = span->start;
        Py_ssize_t matched = 0;
        do {
            Py_UCS4 c = peek(&search->text, pos++);
            if (!c) {
                return NOT_FOUND;
            }
            while (matched && literal[matched].code != c) {
                matched = literal[matched - 1].border;
            }
            if (literal[matched].code == c && ++matched == length) {
                *span = (Span){pos - length, pos};
                return FOUND;
            }
            if (spend(&search->work_left, 4) < 0) {
                return FAILED;
            }
        } while (matched);
    }
}
