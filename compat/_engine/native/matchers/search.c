/* Choose a matcher for each search, as _engine/python/finder.py does.
 *
 * The prefilter skips text, and the greedy path is tried at the first possible start. If that
 * fails, the bit-parallel matcher may search a short text. Otherwise the forward DFA decides
 * whether there is a match and where it ends, and the reverse DFA finds its start. The groups of a
 * short span come from the bit-parallel matcher, and others from the backtracker, the Pike VM or
 * POSIX submatching. With back-references, only the backtracker can confirm a match. */

#include "matchers.h"

static inline bool
has_one_start(const Search *search, Py_ssize_t pos)
{
    return search->program->anchored || search->last == pos;
}

static Outcome
find_with_backrefs(Search *search, Py_ssize_t pos, int flags, Py_ssize_t *slots)
{
    Span span;
    Outcome outcome;
    /* The DFA treats a back-reference as any text, so it might read the whole subject. */
    if (has_one_start(search, pos) && search->text.length - pos > search->limits->short_text &&
        (outcome = backtrack_from(search, pos, flags | TRIAL, slots)) != OUT_OF_ROOM) {
        return outcome;
    }
    outcome = dfa_find_any(search, pos, &span);
    return outcome == FOUND ? backtrack_from(search, span.start, flags, slots) : outcome;
}

static inline Outcome
find_possible_start(Search *search, Py_ssize_t *pos)
{
    const Program *program = search->program;
    if (program->prefilter.length) {
        Span ahead;
        Outcome outcome = skip_ahead(search, *pos, &ahead);
        if (outcome != FOUND) {
            return outcome;
        }
        *pos = ahead.start;
    }
    if (!program->anchored && set_has(&program->never_first, peek(&search->text, *pos))) {
        *pos = run_end(search, &program->never_first, *pos, search->text.length);
    }
    return *pos < 0 ? FAILED : FOUND;
}

static Outcome
find_span(Search *search, Py_ssize_t pos, Span *span)
{
    const Program *program = search->program;
    /* The first candidate often matches, and then one anchored pass replaces two or three. If it
     * fails, it has read no further than the unanchored pass must. */
    span->start = pos;
    Outcome outcome = dfa_find_end(search, span);
    if (outcome != NOT_FOUND || has_one_start(search, pos)) {
        return outcome;
    }
    if ((outcome = dfa_find_first(search, pos, span)) != FOUND ||
        (outcome = dfa_find_start(search, span)) != FOUND) {
        return outcome;
    }
    /* The first match and the longest one start at the same place. */
    return program->longest ? dfa_find_end(search, span) : FOUND;
}

/* Find the groups of the first path over the span. */
static Outcome
find_first_path(Search *search, Span span, Py_ssize_t *slots)
{
    Outcome outcome = backtrack_span(search, span, slots);
    if (outcome != OUT_OF_ROOM) {
        return outcome;
    }
    slots[0] = span.start;
    slots[1] = span.end;
    return pike_find_groups(search, slots);
}

static Outcome
find_groups(Search *search, Span span, bool are_wanted, Py_ssize_t *slots)
{
    Outcome outcome = are_wanted ? bitwise_find(search, span, true, slots) : FOUND;
    if (outcome == OUT_OF_ROOM && !search->program->posix_parts) {
        outcome = find_first_path(search, span, slots);
    }
    slots[0] = span.start;
    slots[1] = span.end;
    return outcome == OUT_OF_ROOM ? posix_find_groups(search, slots) : outcome;
}

/* Return whether there is a match from `pos` on, and set `*end` to the end of some match. */
Outcome
search_any(Search *search, Py_ssize_t pos, Py_ssize_t *end)
{
    Span span = {pos, pos};
    Outcome outcome;
    if (search->program->has_backrefs) {
        Py_ssize_t slots[MAX_SLOTS];
        if ((outcome = find_with_backrefs(search, pos, ANY_MATCH, slots)) == FOUND) {
            span.end = slots[1];
        }
    }
    else {
        bool is_literal = search->program->literal && !is_bounded(search);
        outcome = is_literal ? find_literal(search, pos, &span) : dfa_find_any(search, pos, &span);
    }
    *end = span.end;
    return outcome;
}

/* Try the matchers that need no DFA. Return OUT_OF_ROOM if they cannot decide. The bit-parallel one
 * reads all the rest of the text, so it is used only if the DFA is likely to read most of that. */
SPECIALIZED Outcome
find_without_dfa(Search *search, Py_ssize_t pos, bool wants_groups, Py_ssize_t *slots)
{
    const Program *program = search->program;
    Span rest = {pos, search->text.length};
    bool reads_far = rest.end - pos <= BLOCK_CHARS;
    if (program->has_splits && (program->longest || (wants_groups && program->posix_parts))) {
        reads_far = program->ends_with_text && (reads_far || program->posix_parts);
    }
    else if (!(reads_far && program->must_give_back)) {
        Outcome outcome = follow_greedily(search, pos, slots);
        if (outcome != NOT_FOUND) {
            return outcome;
        }
        reads_far = reads_far || slots[1] - pos > rest.end - slots[1];
    }
    return wants_groups && reads_far ? bitwise_find(search, rest, false, slots) : OUT_OF_ROOM;
}

/* Find the match and, unless `hints` has SPAN_ONLY, its groups. */
SPECIALIZED Outcome
find_match(Search *search, Py_ssize_t pos, int hints, Py_ssize_t *slots)
{
    const Program *program = search->program;
    bool wants_groups = program->slots > 2 && !(hints & SPAN_ONLY);
    Span span;
    Outcome outcome;
    if (program->has_backrefs) {
        return find_with_backrefs(search, pos, 0, slots);
    }
    if (program->literal && !is_bounded(search)) {
        outcome = find_literal(search, pos, &span);
        return outcome == FOUND ? find_groups(search, span, wants_groups, slots) : outcome;
    }
    if (!is_bounded(search) && (outcome = find_possible_start(search, &pos)) != FOUND) {
        return outcome;
    }
    if ((outcome = find_without_dfa(search, pos, wants_groups, slots)) != OUT_OF_ROOM) {
        return outcome;
    }
    outcome = find_span(search, pos, &span);
    return outcome == FOUND ? find_groups(search, span, wants_groups, slots) : outcome;
}

/* Switch to the first path that has no assertion at the end of the match, if there is one. */
static Outcome
avoid_trailing_assertion(Search *search, Py_ssize_t *slots)
{
    Py_ssize_t others[MAX_SLOTS];
    Text whole = search->text;
    search->text.length = slots[1];
    search->text.after = NO_ASSERTIONS;
    Outcome outcome = find_first_path(search, (Span){slots[0], slots[1]}, others);
    search->text = whole;
    if (outcome == FOUND && others[1] == slots[1]) {
        memcpy(slots, others, search->program->slots * sizeof *slots);
    }
    return outcome == FAILED ? FAILED : FOUND;
}

Outcome
search_find(Search *search, Py_ssize_t pos, int hints, Py_ssize_t *slots)
{
    const Program *program = search->program;
    Outcome outcome = find_match(search, pos, hints, slots);
    if (outcome != FOUND || hints & SPAN_ONLY || !program->prefer_no_trailing_assertion) {
        return outcome;
    }
    return avoid_trailing_assertion(search, slots);
}
