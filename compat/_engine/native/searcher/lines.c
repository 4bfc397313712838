/* Select lines from a block, as grep does. One search can pass over many lines. */

#include "searcher.h"

typedef struct {
    Output *output;    /* NULL if the lines are only counted */
    PyObject *numbers; /* NULL if they are not numbered */
    Py_ssize_t count;
    Py_ssize_t number, numbered_up_to; /* the number of the line that starts at that offset */
} Selection;

/* Find the next line from `pos` that contains a match. `line` includes the newline. Unless
 * `needs_start`, its start is just some position in the line. */
static Outcome
next_line(Search *search, Py_ssize_t pos, bool needs_start, Span *line)
{
    const Text *text = &search->text;
    Py_ssize_t inside;
    Outcome outcome = pos < text->length ? search_any(search, pos, &inside) : NOT_FOUND;
    if (outcome != FOUND || inside >= text->length) {
        return outcome == FAILED ? FAILED : NOT_FOUND;
    }
    line->start = inside;
    while (needs_start && line->start > pos && peek(text, line->start - 1) != '\n') {
        line->start--;
    }
    Py_ssize_t newline = run_end(search, &any_in_line, inside, text->length);
    line->end = Py_MIN(newline + 1, text->length);
    return newline < 0 || spend(&search->work_left, MATCH_WORK) < 0 ? FAILED : FOUND;
}

/* Select the `count` lines that make up `span`. */
static inline int
select_lines(Selection *selection, const Text *text, Span span, Py_ssize_t count)
{
    selection->count += count;
    if (selection->numbers) {
        selection->number += count_newlines(text, selection->numbered_up_to, span.start);
        selection->numbered_up_to = span.end;
        for (; count > 0; count--) {
            if (add_item(selection->numbers, PyLong_FromSsize_t(selection->number++)) < 0) {
                return -1;
            }
        }
    }
    return selection->output ? output_append(selection->output, text, span.start, span.end) : 0;
}

static int
select_all(Selection *selection, Search *search, bool invert)
{
    const Text *text = &search->text;
    bool needs_start = selection->output || selection->numbers;
    Span line = {0, 0};
    for (Outcome outcome = FOUND; outcome == FOUND;) {
        Py_ssize_t pos = line.end;
        if ((outcome = next_line(search, pos, needs_start, &line)) == FAILED) {
            return -1;
        }
        Span gap = {pos, outcome == FOUND ? line.start : text->length};
        int status = 0;
        if (invert && gap.start < gap.end) {
            status = select_lines(selection, text, gap, count_newlines(text, gap.start, gap.end));
        }
        else if (!invert && outcome == FOUND) {
            status = select_lines(selection, text, line, 1);
        }
        if (status < 0) {
            return -1;
        }
    }
    if (!selection->numbers) {
        return 0;
    }
    Py_ssize_t rest = count_newlines(text, selection->numbered_up_to, text->length);
    return add_item(selection->numbers, PyLong_FromSsize_t(selection->number + rest));
}

PyObject *
searcher_lines(Searcher *self, PyObject *block, bool invert, bool wants_text, Py_ssize_t first)
{
    PyObject *numbers = PyList_New(0);
    Call call;
    Output output;
    if (!numbers || call_begin(&call, self, block) < 0) {
        Py_XDECREF(numbers);
        return NULL;
    }
    call.search.text.is_counted = true;
    output_begin_plain(&output, &call.subject, call.search.text.width);
    Selection selection = {wants_text ? &output : NULL, first ? numbers : NULL, 0, first, 0};
    PyObject *text = output_finish(&output, select_all(&selection, &call.search, invert) == 0);
    call_end(&call);
    if (!text) {
        Py_DECREF(numbers);
        return NULL;
    }
    return Py_BuildValue("nNN", selection.count, text, numbers);
}
