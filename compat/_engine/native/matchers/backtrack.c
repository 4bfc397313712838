/* Find group spans and match back-references by backtracking, without revisiting a state.
 *
 * Alternatives are tried in program order, so the first match found is the one that V8 specifies.
 * For the longest match, the search continues, and keeps the first path to each longer match.
 *
 * Paths can meet only at a join, so only visits to joins are recorded: as one bit per position, or
 * in the memo if a back-reference may still read the captures. With bits alone, time is at most
 * program size x span length. */

#include "choices.h"

#define WINDOW_GROWTH 8

/* Return the first position below `stop` at which a match could start, or else `stop`. */
SPECIALIZED Py_ssize_t
next_start(const Path *path, int width, Py_ssize_t start, Py_ssize_t stop)
{
    const Program *program = path->program;
    const Text *text = &path->text;
    const Py_ssize_t group_offset = program->group_offset, backref_offset = program->backref_offset;
    if (backref_offset) {
        const void *data = text->data;
        Py_ssize_t bound = Py_MIN(stop, text->length - backref_offset);
        for (; start < bound; start++) {
            if (char_at(data, width, start + group_offset) ==
                char_at(data, width, start + backref_offset)) {
                return start;
            }
        }
        return stop;
    }
    while (start < stop && !is_viable(program, program->entry, text, width, start)) {
        start++;
    }
    return start;
}

/* Move the path to the next possible start. Return FOUND if there is one. */
SPECIALIZED Outcome
begin_attempt(Backtracker *self, Path *path, int width)
{
    for (Py_ssize_t start = path->start + 1; start <= self->last;) {
        Py_ssize_t from = start, stop = chunk_end(start, self->last + 1);
        start = next_start(path, width, start, stop);
        if (spend(&self->search->work_left, 2 * (start - from)) < 0) {
            return FAILED;
        }
        if (start < stop) {
            path->pc = path->program->entry;
            path->pos = path->start = start;
            self->free_visits =
                path->program->has_empty_iterations ? 0 : self->search->limits->free_visits;
            if (path->program->has_optional_slots) {
                unset_groups(path->program, path->slots);
            }
            return FOUND;
        }
    }
    path->start = self->last;
    return self->last >= self->horizon ? UNDECIDED : NOT_FOUND;
}

/* Save a match that ends before the end of the window, if it is the longest so far. */
static void
keep_if_longer(Backtracker *self, const Py_ssize_t *slots, Py_ssize_t end)
{
    if (end > self->best[1]) {
        memcpy(self->best, slots, self->program->slots * sizeof *slots);
        self->best[1] = end;
    }
}

/* Try every path in priority order. After UNDECIDED, all starts before `self->first` have
 * failed. */
SPECIALIZED Outcome
explore(Backtracker *self, int width, Py_ssize_t *slots)
{
    Path path = first_path(self, slots);
    Outcome outcome = NOT_FOUND;
    while (outcome == NOT_FOUND) {
        if (!has_steps(self, &path)) {
            return FAILED;
        }
        if (path.depth == 0) {
            if (UNLIKELY(self->best[1] != UNSET)) {
                memcpy(slots, self->best, self->program->slots * sizeof *slots);
                path.pos = slots[1];
                outcome = FOUND;
                break;
            }
            if ((outcome = begin_attempt(self, &path, width)) != FOUND) {
                break;
            }
        }
        else if (resume(self, &path, width) == NOT_FOUND) {
            continue;
        }
        outcome = advance(self, &path, width, 0);
        if (UNLIKELY(path.pos >= self->horizon) && (outcome == FOUND || outcome == NOT_FOUND)) {
            outcome = UNDECIDED;
        }
        if (outcome == FOUND && self->longest && path.pos < self->end) {
            keep_if_longer(self, slots, path.pos);
            outcome = NOT_FOUND;
        }
    }
    self->steps_left += path.steps;
    self->first = slots[0] = path.start;
    slots[1] = path.pos;
    return outcome;
}

static inline Outcome
explore_window(Backtracker *self, Py_ssize_t *slots)
{
    Outcome outcome = open_window(self, 0);
    if (outcome != FOUND) {
        return outcome;
    }
    self->best[1] = UNSET;
    unset_groups(self->program, slots);
    int width = self->search->text.width;
    outcome = width == 1 ? explore(self, 1, slots) : explore(self, width, slots);
    close_window(self);
    return outcome;
}

Outcome
backtrack_span(Search *search, Span span, Py_ssize_t *slots)
{
    Backtracker self;
    prepare(&self, search, span.start, 0);
    self.end = span.end;
    return explore_window(&self, slots);
}

/* The window grows geometrically, so the cost is proportional to the text that had to be read. */
Outcome
backtrack_from(Search *search, Py_ssize_t first, int flags, Py_ssize_t *slots)
{
    Backtracker self;
    prepare(&self, search, first, flags);
    Py_ssize_t length = search->text.length, size = search->limits->short_text;
    Outcome outcome = UNDECIDED;
    for (self.end = first; outcome == UNDECIDED; size = (self.end - first + 1) * WINDOW_GROWTH) {
        Py_ssize_t stop = size < length - first ? first + size : length;
        if ((self.end = run_end(search, &any_char, self.end, stop)) < 0) {
            return FAILED;
        }
        self.horizon = self.end == stop && stop < length ? stop : PY_SSIZE_T_MAX;
        self.last = search->program->anchored ? first : Py_MIN(self.end, search->last);
        outcome = explore_window(&self, slots);
    }
    return outcome == FAILED && !PyErr_Occurred() ? OUT_OF_ROOM : outcome;
}
