/* Find the submatches of a known match by POSIX's rule, which is stated in
 * _engine/python/posix_submatch.py.
 *
 * Each level is solved by backtracking: find every possible end of a step, and continue from the
 * furthest. The visited bitmap lasts for the whole level, since everything reachable from a visited
 * state has already been tried or lies behind. So time is program size x span length for each
 * level. If the bitmap would not fit, the slower posix_pike.c solves the level. */

#include "choices.h"

#define FEW_STEPS 16

/* The progress of the search within one step. */
typedef struct {
    Py_ssize_t start;           /* the start of its latest iteration */
    Py_ssize_t lowest, highest; /* bounds on the ends that are left to try */
} Progress;

/* Each step has two bit rows after the visited bitmap: the ends found, and the ends still to
 * try. */
static inline uint64_t *
ends_of(const Backtracker *self, uint32_t step)
{
    return self->marks + (self->program->rows + 2 * (size_t)step) * self->row_words;
}

static inline void
add_end(Backtracker *self, uint32_t step, Progress *progress, Py_ssize_t end)
{
    size_t offset = (size_t)(end - self->first);
    uint64_t *found = ends_of(self, step) + offset / 64, bit = (uint64_t)1 << offset % 64;
    if (!(*found & bit)) {
        *found |= bit;
        found[self->row_words] |= bit;
        progress->highest = Py_MAX(progress->highest, end);
    }
}

/* Remove and return the furthest end that is still to try, or return UNSET. */
static inline Py_ssize_t
take_end(Backtracker *self, uint32_t step, Progress *progress)
{
    uint64_t *untried = ends_of(self, step) + self->row_words;
    Py_ssize_t lowest_word = (progress->lowest - self->first) / 64;
    for (Py_ssize_t word = (progress->highest - self->first) / 64; word >= lowest_word; word--) {
        if (untried[word]) {
            int bit = highest_bit(untried[word]);
            untried[word] ^= (uint64_t)1 << bit;
            return progress->highest = self->first + 64 * word + bit;
        }
    }
    return UNSET;
}

/* Record every end of a step from its start. Return FOUND if one of them completes the level. */
SPECIALIZED Outcome
find_ends(Backtracker *self, Path *path, int width, const Level *level, uint32_t step,
          Progress *progress)
{
    path->pc = level->steps[step].entry;
    path->pos = progress->start;
    for (;;) {
        Outcome outcome = advance(self, path, width, level->steps[step].floor);
        if (outcome == FOUND && path->pos == level->span.end && step + 1 >= level->least) {
            return FOUND;
        }
        if (outcome == FOUND && (step + 1 < level->count || level->loops)) {
            add_end(self, step, progress, path->pos);
        }
        else if (outcome != FOUND && outcome != NOT_FOUND) {
            return outcome;
        }
        do {
            if (!has_steps(self, path)) {
                return FAILED;
            }
            if (!path->depth) {
                return NOT_FOUND;
            }
        } while (resume(self, path, width) == NOT_FOUND);
    }
}

SPECIALIZED Outcome
explore_level(Backtracker *self, int width, const Level *level, Progress *progress, uint32_t *last)
{
    /* `best` is scratch space: the saved groups are unused. */
    Path path = first_path(self, self->best);
    uint32_t step = 0;
    Outcome outcome;
    progress[0] = (Progress){self->first, self->first, self->first};
    while ((outcome = find_ends(self, &path, width, level, step, &progress[step])) == NOT_FOUND) {
        Py_ssize_t end;
        while ((end = take_end(self, step, &progress[step])) == UNSET) {
            if (step-- == 0) {
                return NOT_FOUND;
            }
        }
        if (step + 1 < level->count) {
            progress[++step] = (Progress){end, end, end};
        }
        else {
            progress[step].start = end;
        }
    }
    *last = step;
    return outcome;
}

/* Do the same as `pike_match_level`, but by backtracking if memory allows. */
static Outcome
match_level(Backtracker *self, const Level *level, Py_ssize_t *slots, uint32_t *last)
{
    Search *search = self->search;
    prepare(self, search, level->span.start, 0);
    self->end = level->span.end;
    Outcome outcome = open_window(self, 2 * (size_t)level->count);
    if (outcome != FOUND) {
        return outcome == FAILED ? FAILED : pike_match_level(search, level, slots, last);
    }
    Progress few[FEW_STEPS];
    Progress *progress = level->count <= FEW_STEPS ? few : PyMem_New(Progress, level->count);
    int width = search->text.width;
    if (!progress) {
        PyErr_NoMemory();
        outcome = FAILED;
    }
    else {
        outcome = width == 1 ? explore_level(self, 1, level, progress, last)
                             : explore_level(self, width, level, progress, last);
    }
    for (uint32_t step = 0; outcome == FOUND && step <= *last; step++) {
        uint32_t group = level->steps[step].group;
        if (group) {
            slots[2 * group] = progress[step].start;
            slots[2 * group + 1] = step == *last ? level->span.end : progress[step + 1].start;
        }
    }
    if (progress != few) {
        PyMem_Free(progress);
    }
    close_window(self);
    if (outcome == OUT_OF_ROOM) {
        return pike_match_level(search, level, slots, last);
    }
    Py_ssize_t work = (Py_ssize_t)(self->row_words * self->program->rows) + self->end - self->first;
    return outcome == FAILED || spend(&search->work_left, work) < 0 ? FAILED : outcome;
}

/* Return the span that a level stored in the slots of the part's first group, and unset them. */
static inline Span
take_span(const Part *part, Py_ssize_t *slots)
{
    Span span = {slots[2 * part->group], slots[2 * part->group + 1]};
    slots[2 * part->group] = slots[2 * part->group + 1] = UNSET;
    return span;
}

/* Set the groups in a part that matches the span. Return -1 after an error. */
static int
set_groups(Backtracker *self, const Part *part, Span span, Py_ssize_t *slots)
{
    uint32_t last = 0;
    if (part->kind == PLAIN || span.start == UNSET || span.start > span.end) {
        return 0;
    }
    if (part->kind == GROUP) {
        slots[2 * part->group] = span.start;
        slots[2 * part->group + 1] = span.end;
        return set_groups(self, part->children, span, slots);
    }
    if (part->kind == CHOICE) {
        const Part *branch = part->children;
        for (; branch < part->children + part->count - 1; branch++) {
            Outcome outcome = match_level(self, &(Level){branch, 1, 1, false, span}, slots, &last);
            if (outcome == FAILED) {
                return -1;
            }
            if (outcome == FOUND) {
                break;
            }
        }
        if (branch->group) {
            take_span(branch, slots);
        }
        return set_groups(self, branch, span, slots);
    }
    Level level = {part->children, part->count, part->least, part->kind == LOOP, span};
    Outcome outcome = match_level(self, &level, slots, &last);
    uint32_t first = part->kind == SEQUENCE ? 0 : last;
    for (uint32_t step = first; outcome == FOUND && step <= last; step++) {
        const Part *child = &part->children[step];
        if (child->group && set_groups(self, child, take_span(child, slots), slots) < 0) {
            return -1;
        }
    }
    return outcome == FAILED ? -1 : 0;
}

Outcome
posix_find_groups(Search *search, Py_ssize_t *slots)
{
    Backtracker self;
    self.search = search;
    unset_groups(search->program, self.best);
    unset_groups(search->program, slots);
    Span span = {slots[0], slots[1]};
    return set_groups(&self, search->program->posix_parts, span, slots) < 0 ? FAILED : FOUND;
}
