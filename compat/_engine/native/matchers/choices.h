/* The backtracker's memory for a window of the text, and resuming from a choice point. */

#ifndef COMPAT_CHOICES_H
#define COMPAT_CHOICES_H

#include "path.h"

static inline void
prepare(Backtracker *self, Search *search, Py_ssize_t first, int flags)
{
    const Limits *limits = search->limits;
    self->search = search;
    self->program = search->program;
    self->first = self->last = self->credited_to = first;
    self->horizon = PY_SSIZE_T_MAX;
    self->steps_left = search->program->has_backrefs ? limits->steps : INT64_MAX;
    self->longest = search->program->longest && !(flags & ANY_MATCH);
    if ((self->is_trial = flags & TRIAL)) {
        self->steps_left = (int64_t)Py_MIN(limits->steps_per_char, INT32_MAX) * limits->short_text;
    }
}

/* Allocate the visited bitmap for the window from `self->first` to `self->end`, followed by
 * `more_rows` rows for the caller. Return FOUND on success. A program with back-references
 * continues without the bitmap if it would be too large. */
static inline Outcome
open_window(Backtracker *self, size_t more_rows)
{
    const Program *program = self->program;
    const Limits *limits = self->search->limits;
    size_t rows = program->rows + more_rows;
    self->row_words = (size_t)(self->end - self->first + 1) / 64 + 1;
    self->marks = NULL;
    if ((double)rows * (double)(Py_ssize_t)self->row_words * 8 > (double)limits->backtrack_bytes) {
        if (!program->has_backrefs) {
            return OUT_OF_ROOM;
        }
    }
    else if (rows) {
        size_t words = rows * self->row_words;
        self->marks = words <= INLINE_WORDS ? memset(self->inline_marks, 0, 8 * words)
                                            : PyMem_Calloc(words, 8);
        if (!self->marks) {
            PyErr_NoMemory();
            return FAILED;
        }
    }
    self->memo = (Memo){0};
    self->stack = self->inline_stack;
    self->capacity = INLINE_CHOICES;
    self->unmarked_visits = program->has_empty_iterations ? 0 : limits->unmarked_visits;
    return FOUND;
}

static inline void
close_window(Backtracker *self)
{
    if (self->stack != self->inline_stack) {
        PyMem_Free(self->stack);
    }
    if (self->marks && self->marks != self->inline_marks) {
        PyMem_Free(self->marks);
    }
    if (self->memo.keys) {
        PyMem_Free(self->memo.keys);
    }
}

/* Return a path positioned just before the window, with its first allowance of steps. */
SPECIALIZED Path
first_path(Backtracker *self, Py_ssize_t *slots)
{
    Py_ssize_t steps = (Py_ssize_t)Py_MIN(self->steps_left, STEPS_BETWEEN_PAUSES);
    self->steps_left -= steps;
    return (Path){self->program, self->search->text, self->end, 0, self->first - 1, 0, steps, 0,
                  slots};
}

/* Return the highest position up to `pos` that passes the first test from `pc`, or `floor`. */
SPECIALIZED Py_ssize_t
last_viable(const Backtracker *self, const Path *path, int width, uint32_t pc, Py_ssize_t pos,
            Py_ssize_t floor)
{
    const Program *program = path->program;
    const Text *text = &path->text;
    const Instruction *test = &program->code[program->code[pc].first_test];
    if (test->opcode == CHAR) {
        /* A position above `floor` is before the end of the longest run, so it is in bounds. */
        bool is_next = pos == floor || char_at(text->data, width, pos) == test->operand;
        return is_next ? pos : scan_back_for(test->operand, &self->search->text, pos, floor);
    }
    while (pos > floor && !is_viable(program, pc, text, width, pos)) {
        pos--;
    }
    return pos;
}

/* Pop the latest choice point and resume from it. Return NOT_FOUND if it only restored a slot. */
SPECIALIZED Outcome
resume(Backtracker *self, Path *path, int width)
{
    Choice *choice = &self->stack[--path->depth];
    if (choice->pc & RESTORE) {
        path->slots[choice->pc & ~RESTORE] = choice->highest;
        return NOT_FOUND;
    }
    Py_ssize_t floor = Py_MAX(choice->lowest, choice->highest - CHUNK);
    path->pc = choice->pc;
    path->pos = last_viable(self, path, width, choice->pc, choice->highest, floor);
    path->steps -= (choice->highest - path->pos) / 4;
    if (path->pos > choice->lowest) {
        path->depth++;
    }
    choice->highest = path->pos - 1;
    return FOUND;
}

#endif
