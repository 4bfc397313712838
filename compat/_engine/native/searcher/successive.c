/* Iterate over the matches in a whole string: to split it or to replace them. */

#include "searcher.h"

/* Begin to iterate over a C string, which ends at its first NUL. */
static int
begin_up_to_nul(Matches *matches, Searcher *searcher, PyObject *string)
{
    if (matches_begin(matches, searcher, string) < 0) {
        return -1;
    }
    Search *search = &matches->call.search;
    if ((search->text.length = run_end(search, &any_char, 0, search->text.length)) < 0) {
        call_end(&matches->call);
        return -1;
    }
    return 0;
}

Outcome
matches_divide(Matches *matches)
{
    Py_ssize_t *slots = matches->slots, length = matches->call.search.text.length;
    PyObject *found = PyObject_CallFunction(matches->divide, "Onnn", matches->call.subject.object,
                                            slots[0], slots[1], length);
    bool is_valid = found && PyTuple_Check(found) && PyTuple_GET_SIZE(found) == matches->count;
    for (uint32_t slot = 2; is_valid && slot < matches->count; slot++) {
        slots[slot] = offset_of(PyTuple_GET_ITEM(found, slot));
        is_valid = slots[slot] >= UNSET && slots[slot] <= length;
    }
    if (found && !is_valid) {
        PyErr_SetString(PyExc_ValueError, "invalid slots");
    }
    Py_XDECREF(found);
    return is_valid ? FOUND : FAILED;
}

/* Store the next field. Overwriting the previous line's fields avoids regrowing the list. */
static inline int
put_field(PyObject *list, Py_ssize_t *count, const Subject *subject, Py_ssize_t start,
          Py_ssize_t end)
{
    PyObject *field = subject_slice(subject, start, end);
    Py_ssize_t index = (*count)++;
    return field && index < PyList_GET_SIZE(list) ? PyList_SetItem(list, index, field)
                                                  : add_item(list, field);
}

static int
put_fields(PyObject *list, Matches *matches)
{
    const Subject *subject = &matches->call.subject;
    const Py_ssize_t *slots = matches->slots;
    Py_ssize_t count = 0, done = 0, end = matches->call.search.text.length;
    if (put_field(list, &count, subject, 0, end) < 0) {
        return -1;
    }
    Outcome outcome;
    while ((outcome = matches_next(matches)) == FOUND) {
        if (slots[0] < slots[1]) {
            if (done < slots[0] && put_field(list, &count, subject, done, slots[0]) < 0) {
                return -1;
            }
            done = slots[1];
        }
    }
    if (outcome == FAILED || (done < end && put_field(list, &count, subject, done, end) < 0)) {
        return -1;
    }
    return count < PyList_GET_SIZE(list) ? PyList_SetSlice(list, count, PY_SSIZE_T_MAX, NULL) : 0;
}

int
searcher_split(Searcher *self, PyObject *string, PyObject *fields)
{
    Matches matches;
    if (begin_up_to_nul(&matches, self, string) < 0) {
        return -1;
    }
    int status = put_fields(fields, &matches);
    call_end(&matches.call);
    return status;
}

/* Return the number of replacements, or -1. There is at least one, for the latest match. */
static Py_ssize_t
write_replaced(Output *output, Matches *matches, Py_ssize_t most)
{
    const Text *text = &matches->call.search.text;
    const Py_ssize_t *slots = matches->slots;
    Py_ssize_t done = 0, count = 0;
    Outcome outcome = FOUND;
    do {
        if (output_append(output, text, done, slots[0]) < 0 ||
            output_expand(output, slots, matches->count, 0) < 0) {
            return -1;
        }
        done = slots[1];
    } while (++count < most && (outcome = matches_next(matches)) == FOUND);
    return outcome == FAILED || output_append(output, text, done, text->length) < 0 ? -1 : count;
}

PyObject *
matches_replace(Matches *matches, PyObject *template, Py_ssize_t most, Py_ssize_t *count)
{
    const Subject *subject = &matches->call.subject;
    Output output;
    if (output_begin(&output, subject, template, "replacement") < 0) {
        return NULL;
    }
    Outcome outcome = most > 0 ? matches_next(matches) : NOT_FOUND;
    *count = outcome == FOUND ? write_replaced(&output, matches, most) : outcome;
    PyObject *result = output_finish(&output, *count > 0);
    return *count ? result : subject_slice(subject, 0, matches->call.search.text.length);
}

PyObject *
searcher_replace(Searcher *self, PyObject *string, PyObject *template, bool every,
                 Py_ssize_t *count)
{
    Matches matches;
    if (begin_up_to_nul(&matches, self, string) < 0) {
        return NULL;
    }
    PyObject *result = matches_replace(&matches, template, every ? PY_SSIZE_T_MAX : 1, count);
    call_end(&matches.call);
    return result;
}
