/* Find where a match ends, or starts, by walking a DFA: one table look-up for each character.
 * Every search begins here, since most end here. With back-references in the program, the DFA
 * can rule a match out, but not in. */

#include "states.h"

/* Characters between looks for a chance to skip. Looking after each would cost more in missed
 * branches than it saves, and the stride grows while skipping does not pay. */
#define FIRST_STRIDE 8
#define LONGEST_STRIDE 256
#define UNSKIPPED_STRIDE (1 << 16)

typedef struct {
    DfaKind kind;
    bool any_match;
    uint32_t state;
    Py_ssize_t pos;
    Py_ssize_t match; /* where the latest match ended, or for REVERSE began; or UNSET */
} Walk;

typedef enum { WALK_FAILED = -1, WALK_OVER, WALK_PAUSED } WalkStatus;

/* Enter the start state for `walk->pos`. */
static inline int
enter(Search *search, Walk *walk)
{
    unsigned behind = EDGE;
    if (search->program->has_assertions) {
        behind = context_of(peek(&search->text, walk->pos - (walk->kind != REVERSE)));
    }
    walk->state = search->cache ? search->cache->dfas[walk->kind].starts[behind] : 0;
    if (UNLIKELY(!walk->state)) {
        walk->state = dfa_add_start(search, walk->kind, behind);
    }
    return walk->state == UNKNOWN ? -1 : 0;
}

/* Walk towards `stop`. Beyond either end of the text lies a NUL, which ends every walk. */
SPECIALIZED WalkStatus
advance_in(Search *search, Walk *walk, Py_ssize_t stop, int width, int direction)
{
    const Program *program = search->program;
    const void *data = search->text.data;
    const size_t length = (size_t)search->text.length;
    const uint32_t *cells = search->cache->dfas[walk->kind].cells;
    size_t state = walk->state;
    for (Py_ssize_t pos = walk->pos; pos != stop; pos += direction) {
        Py_ssize_t index = direction > 0 ? pos : pos - 1;
        Py_UCS4 c = UNLIKELY((size_t)index >= length) ? 0 : char_at(data, width, index);
        const uint32_t *column = cells + class_of(program, c);
        uint32_t next = column[state];
        if (UNLIKELY(next >= DEAD)) {
            if (next == UNKNOWN) {
                next = dfa_add_transition(search, walk->kind, (uint32_t)state, c);
                if (next == UNKNOWN) {
                    return WALK_FAILED;
                }
                cells = search->cache->dfas[walk->kind].cells;
            }
            if (next & MATCHED) {
                walk->match = pos;
            }
            if (next & DEAD || (next & MATCHED && walk->any_match)) {
                search->fuel -= (pos - walk->pos) * direction;
                walk->pos = pos;
                return WALK_OVER;
            }
            next &= ~MATCHED;
        }
        state = next;
    }
    Py_ssize_t walked = (stop - walk->pos) * direction;
    walk->state = (uint32_t)state;
    walk->pos = stop;
    return spend(&search->fuel, 2 * walked) < 0 ? WALK_FAILED : WALK_PAUSED;
}

SPECIALIZED WalkStatus
advance(Search *search, Walk *walk, Py_ssize_t stop, int direction)
{
    switch (search->text.width) {
    case 1:
        return advance_in(search, walk, stop, 1, direction);
    case 2:
        return advance_in(search, walk, stop, 2, direction);
    default:
        return advance_in(search, walk, stop, 4, direction);
    }
}

SPECIALIZED Outcome
walk_forward(Search *search, DfaKind kind, bool any_match, Py_ssize_t pos, Span *span)
{
    bool skips = kind == FIRST && search->program->landmark.length;
    Walk walk = {kind, any_match, 0, pos, UNSET};
    Span ahead = {pos, pos};
    Py_ssize_t stride = skips ? FIRST_STRIDE : UNSKIPPED_STRIDE;
    for (;;) {
        if (skips) {
            Outcome outcome = skip_ahead(search, walk.pos, &ahead);
            if (outcome != FOUND) {
                return outcome;
            }
            bool paid = !walk.state || ahead.start - walk.pos >= FIRST_STRIDE;
            stride = paid ? FIRST_STRIDE : Py_MIN(2 * stride, LONGEST_STRIDE);
            walk.pos = ahead.start;
        }
        if (enter(search, &walk) < 0) {
            return FAILED;
        }
        const uint32_t *state;
        do {
            /* Up to the needle there is nothing to skip. */
            Py_ssize_t to_needle = Py_MIN(ahead.end - walk.pos, UNSKIPPED_STRIDE);
            WalkStatus status = advance(search, &walk, walk.pos + Py_MAX(to_needle, 0) + stride, 1);
            if (status != WALK_PAUSED) {
                *span = (Span){ahead.start, walk.match};
                return status == WALK_FAILED ? FAILED : walk.match != UNSET ? FOUND : NOT_FOUND;
            }
            state = search->cache->dfas[kind].cells + walk.state;
        } while (!skips || walk.pos <= ahead.end || state[THREAD_COUNT]);
    }
}

Outcome
dfa_find_any(Search *search, Py_ssize_t pos, Span *span)
{
    return walk_forward(search, FIRST, true, pos, span);
}

Outcome
dfa_find_first(Search *search, Py_ssize_t pos, Span *span)
{
    return walk_forward(search, FIRST, false, pos, span);
}

/* Set `span->end` to the end of the match from `span->start`. */
Outcome
dfa_find_end(Search *search, Span *span)
{
    return walk_forward(search, FROM_START, false, span->start, span);
}

/* Pass over characters that are already known to start no match. */
Py_ssize_t
dfa_skip_false_starts(const Search *search, Py_ssize_t pos)
{
    const Program *program = search->program;
    const Dfa *dfa = search->cache ? &search->cache->dfas[FROM_START] : NULL;
    if (!dfa || !dfa->starts[EDGE] || program->has_assertions) {
        return pos;
    }
    const uint32_t *transitions = dfa->cells + dfa->starts[EDGE];
    for (Py_ssize_t stop = pos + LONGEST_STRIDE; pos < stop; pos++) {
        Py_UCS4 c = peek(&search->text, pos);
        if (!c || transitions[class_of(program, c)] != DEAD) {
            break;
        }
    }
    return pos;
}

/* Move `span->start` up to the leftmost start of a match that ends at `span->end`. */
Outcome
dfa_find_start(Search *search, Span *span)
{
    Walk walk = {REVERSE, false, 0, span->end, span->end};
    WalkStatus status = enter(search, &walk) < 0 ? WALK_FAILED : WALK_PAUSED;
    while (status == WALK_PAUSED && walk.pos >= span->start) {
        status = advance(search, &walk, Py_MAX(span->start - 1, walk.pos - UNSKIPPED_STRIDE), -1);
    }
    span->start = walk.match;
    return status == WALK_FAILED ? FAILED : FOUND;
}
