/* Find where a match ends or starts by running a DFA: one table look-up per character. Most
 * is-match searches need nothing else. If the program has back-references, the DFA can prove only
 * that there is no match. */

#include "states.h"

/* The characters between attempts to use the prefilter. Trying after every character would cost
 * more in branch mispredictions than it saves. The stride grows while skipping is ineffective. */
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
static inline WalkStatus
enter(Search *search, Walk *walk)
{
    const Text *text = &search->text;
    unsigned behind = EDGE, edge = EDGE;
    if (search->program->has_assertions) {
        bool forwards = walk->kind != REVERSE;
        Py_UCS4 c = peek(text, walk->pos - forwards);
        behind = context_of(search->program, c, forwards ? text->before : text->after);
        edge = forwards ? text->after : text->before;
    }
    walk->state = search->cache ? search->cache->dfas[walk->kind].starts[behind][edge] : 0;
    if (UNLIKELY(!walk->state)) {
        walk->state = dfa_add_start(search, walk->kind, behind, edge);
    }
    return walk->state == UNKNOWN ? WALK_FAILED : WALK_PAUSED;
}

/* Run the DFA towards `stop`. The text is followed by a virtual NUL, which always ends the run. */
SPECIALIZED WalkStatus
advance_in(Search *search, Walk *walk, Py_ssize_t stop, int width, int direction)
{
    const Classes *classes = &search->program->classes;
    const Text text = search->text;
    const Dfa *dfa = &search->cache->dfas[walk->kind];
    const uint32_t *cells = dfa->cells, row_length = search->cache->row_length;
    size_t state = walk->state;
    for (Py_ssize_t pos = walk->pos; pos != stop; pos += direction) {
        Py_ssize_t at = direction > 0 ? pos : pos - 1;
        bool is_inside = (size_t)at < (size_t)text.length;
        Py_UCS4 c = is_inside ? char_at(text.data, width, at) : 0;
        uint32_t class = class_of(classes, width, c);
        uint32_t next = width == 1 || class < row_length ? (cells + class)[state]
                                                         : far_target(dfa, (uint32_t)state, class);
        if (UNLIKELY(next >= DEAD)) {
            if (!(next & DEAD) && c && !walk->any_match) { /* The match grows. */
                walk->match = pos;
                state = next & ~MATCHED;
                continue;
            }
            if (!c && is_inside && text.is_counted) { /* NUL's class, 0, always takes this path. */
                c = COUNTED_NUL;
                next = (cells + state)[ON_NUL];
            }
            if (next == UNKNOWN) {
                next = dfa_add_transition(search, walk->kind, (uint32_t)state, c);
                if (next == UNKNOWN) {
                    return WALK_FAILED;
                }
                cells = dfa->cells;
            }
            if (next & MATCHED) {
                walk->match = pos;
            }
            if (next & DEAD || (next & MATCHED && walk->any_match)) {
                search->work_left -= (pos - walk->pos) * direction;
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
    return spend(&search->work_left, 2 * walked) < 0 ? WALK_FAILED : WALK_PAUSED;
}

SPECIALIZED WalkStatus
advance(Search *search, Walk *walk, Py_ssize_t stop, int direction)
{
    switch (search->text.width) {
    case 1:
        return advance_in(search, walk, stop, 1, direction);
    case 2:
        return advance_in(search, walk, stop, 2, direction);
    case 4:
        return advance_in(search, walk, stop, 4, direction);
    default:
        return advance_in(search, walk, stop, JOINED, direction);
    }
}

/* Return whether no partial match is in progress, so that the prefilter may take over. */
static inline bool
is_idle(const Search *search, const Walk *walk)
{
    const uint32_t *state = search->cache->dfas[walk->kind].cells + walk->state;
    return !state[THREAD_COUNT];
}

/* Run the DFA from its start state until it finishes or, if `needle` is set, until it is idle past
 * that position. */
SPECIALIZED WalkStatus
walk_past(Search *search, Walk *walk, Py_ssize_t needle, Py_ssize_t stride)
{
    WalkStatus status = enter(search, walk);
    while (status == WALK_PAUSED) {
        Py_ssize_t to_needle = Py_MIN(Py_MAX(needle - walk->pos, 0), UNSKIPPED_STRIDE);
        status = advance(search, walk, walk->pos + to_needle + stride, 1);
        if (status == WALK_PAUSED && needle != UNSET && walk->pos > needle &&
            is_idle(search, walk)) {
            break;
        }
    }
    return status;
}

static inline Py_ssize_t
next_stride(const Walk *walk, Span ahead, Py_ssize_t stride)
{
    bool paid = !walk->state || ahead.start - walk->pos >= FIRST_STRIDE;
    return paid ? FIRST_STRIDE : Py_MIN(2 * stride, LONGEST_STRIDE);
}

/* Search with starts up to `search->last` only. The prefilter is not used, because it could scan
 * far beyond that. */
static Outcome
walk_bounded(Search *search, bool any_match, Py_ssize_t pos, Span *span)
{
    Walk walk = {FIRST, any_match, 0, pos, UNSET};
    WalkStatus status = enter(search, &walk);
    while (status == WALK_PAUSED) {
        Py_ssize_t stop = walk.pos + UNSKIPPED_STRIDE, bound = search->last + 1;
        status = advance(search, &walk, walk.pos < bound ? Py_MIN(stop, bound) : stop, 1);
        if (status == WALK_PAUSED && walk.pos == bound &&
            (walk.state = dfa_stop_seeking(search, walk.state)) == UNKNOWN) {
            return FAILED;
        }
    }
    *span = (Span){pos, walk.match};
    return status == WALK_FAILED ? FAILED : walk.match != UNSET ? FOUND : NOT_FOUND;
}

/* Alternate between the prefilter and the DFA. Without a prefilter, the DFA runs just once. */
SPECIALIZED Outcome
walk_forward(Search *search, DfaKind kind, bool any_match, Py_ssize_t pos, Span *span)
{
    if (UNLIKELY(kind == FIRST && is_bounded(search))) {
        return walk_bounded(search, any_match, pos, span);
    }
    bool skips = kind == FIRST && search->program->prefilter.length;
    Walk walk = {kind, any_match, 0, pos, UNSET};
    Span ahead = {pos, UNSET};
    Py_ssize_t stride = UNSKIPPED_STRIDE;
    WalkStatus status;
    do {
        if (skips) {
            Outcome outcome = skip_ahead(search, walk.pos, &ahead);
            if (outcome != FOUND) {
                return outcome;
            }
            stride = next_stride(&walk, ahead, stride);
            walk.pos = ahead.start;
        }
    } while ((status = walk_past(search, &walk, ahead.end, stride)) == WALK_PAUSED);
    *span = (Span){ahead.start, walk.match};
    return status == WALK_FAILED ? FAILED : walk.match != UNSET ? FOUND : NOT_FOUND;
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

/* Move `span->start` up to the leftmost start of a match that ends at `span->end`. */
Outcome
dfa_find_start(Search *search, Span *span)
{
    Walk walk = {REVERSE, false, 0, span->end, span->end};
    WalkStatus status = enter(search, &walk);
    while (status == WALK_PAUSED && walk.pos >= span->start) {
        status = advance(search, &walk, Py_MAX(span->start - 1, walk.pos - UNSKIPPED_STRIDE), -1);
    }
    span->start = walk.match;
    return status == WALK_FAILED ? FAILED : FOUND;
}
