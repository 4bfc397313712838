/* Go through the successive matches of a whole string, to split it or to replace them. */

#include "objects.h"

typedef struct {
    Call call;
    Py_ssize_t pos;
    Py_ssize_t slots[MAX_SLOTS]; /* of the latest match */
} Matches;

static int
matches_begin(Matches *matches, PyObject *searcher, PyObject *string)
{
    if (call_begin(&matches->call, (Searcher *)searcher, string, 0) < 0) {
        return -1;
    }
    Text *text = &matches->call.search.text;
    text->length = text_end(text, 0);
    matches->pos = 0;
    matches->slots[1] = UNSET;
    return 0;
}

/* AWK's rule: an empty match may not touch the one before. */
static Outcome
matches_next(Matches *matches)
{
    Search *search = &matches->call.search;
    Py_ssize_t *slots = matches->slots, previous_end = slots[1];
    while (matches->pos <= search->text.length) {
        if (spend(&search->fuel, 50) < 0) {
            return FAILED;
        }
        Outcome outcome = search_find(search, matches->pos, false, slots);
        if (outcome != FOUND) {
            return outcome;
        }
        matches->pos = Py_MAX(slots[1], slots[0] + 1);
        if (slots[1] != previous_end) {
            return FOUND;
        }
    }
    return NOT_FOUND;
}

static int
add_slice(PyObject *list, const Subject *subject, Py_ssize_t start, Py_ssize_t end)
{
    PyObject *slice = subject_slice(subject, start, end);
    int status = slice ? PyList_Append(list, slice) : -1;
    Py_XDECREF(slice);
    return status;
}

static int
add_fields(PyObject *list, Matches *matches)
{
    const Subject *subject = &matches->call.subject;
    const Py_ssize_t *slots = matches->slots;
    Py_ssize_t done = 0, end = matches->call.search.text.length;
    if (add_slice(list, subject, 0, end) < 0) {
        return -1;
    }
    Outcome outcome;
    while ((outcome = matches_next(matches)) == FOUND) {
        if (slots[0] < slots[1]) {
            if (done < slots[0] && add_slice(list, subject, done, slots[0]) < 0) {
                return -1;
            }
            done = slots[1];
        }
    }
    return outcome == FAILED ? -1 : done < end ? add_slice(list, subject, done, end) : 0;
}

PyObject *
searcher_split(PyObject *self, PyObject *const *args, Py_ssize_t count)
{
    static const Signature signature = {"split", 2, 2, {"subject", "fields"}};
    PyObject *bound[2];
    Matches matches;
    if (bind_arguments(&signature, args, count, NULL, bound) < 0 ||
        matches_begin(&matches, self, bound[0]) < 0) {
        return NULL;
    }
    bool failed = PyList_SetSlice(bound[1], 0, PY_SSIZE_T_MAX, NULL) < 0 ||
                  add_fields(bound[1], &matches) < 0;
    call_end(&matches.call);
    return failed ? NULL : Py_NewRef(Py_None);
}

/* A growing string, wide enough for whatever will go into it. */
typedef struct {
    char *data;
    Py_ssize_t length, capacity;
    int width;
} Output;

static int
grow(Output *output, Py_ssize_t needed)
{
    Py_ssize_t capacity = needed + needed / 2 + 64;
    char *data = needed > PY_SSIZE_T_MAX / 8
                     ? NULL
                     : PyMem_Realloc(output->data, (size_t)(capacity * output->width));
    if (!data) {
        PyErr_NoMemory();
        return -1;
    }
    output->data = data;
    output->capacity = capacity;
    return 0;
}

static inline int
append(Output *output, const Text *text, Py_ssize_t start, Py_ssize_t end)
{
    Py_ssize_t added = end - start;
    if (UNLIKELY(added > output->capacity - output->length) &&
        grow(output, output->length + added) < 0) {
        return -1;
    }
    if (text->width == output->width) {
        memcpy(output->data + output->length * text->width,
               (const char *)text->data + start * text->width, (size_t)(added * text->width));
        output->length += added;
        return 0;
    }
    for (; start < end; start++, output->length++) {
        PyUnicode_WRITE(output->width, output->data, output->length, peek(text, start));
    }
    return 0;
}

/* The width that holds the subject and all the pieces, or -1 if they cannot go together. */
static int
width_for(const Subject *subject, PyObject *pieces)
{
    int width = subject->text.width;
    bool valid = PyTuple_Check(pieces);
    for (Py_ssize_t i = 0; valid && i < PyTuple_GET_SIZE(pieces); i++) {
        PyObject *piece = PyTuple_GET_ITEM(pieces, i);
        valid = PyUnicode_Check(piece) && PyUnicode_GetLength(piece) >= 0;
        width = valid ? Py_MAX(width, text_of_str(piece).width) : width;
    }
    if (!valid || (!subject->is_str && width > 1)) {
        PyErr_SetString(PyExc_TypeError, "pieces must be a tuple of str that suit the subject");
        return -1;
    }
    return width;
}

/* Return the number of replacements, or -1. */
static Py_ssize_t
write_replaced(Output *output, Matches *matches, PyObject *pieces, bool every)
{
    const Text *text = &matches->call.search.text;
    const Py_ssize_t *slots = matches->slots;
    Py_ssize_t done = 0, count = 0;
    Outcome outcome = FOUND;
    while ((every || !count) && (outcome = matches_next(matches)) == FOUND) {
        if ((!count && grow(output, text->length) < 0) ||
            append(output, text, done, slots[0]) < 0) {
            return -1;
        }
        for (Py_ssize_t i = 0; i < PyTuple_GET_SIZE(pieces); i++) {
            Text piece = text_of_str(PyTuple_GET_ITEM(pieces, i));
            if ((i && append(output, text, slots[0], slots[1]) < 0) ||
                append(output, &piece, 0, piece.length) < 0) {
                return -1;
            }
        }
        done = slots[1];
        count++;
    }
    if (outcome == FAILED || (count && append(output, text, done, text->length) < 0)) {
        return -1;
    }
    return count;
}

PyObject *
searcher_replace(PyObject *self, PyObject *const *args, Py_ssize_t count)
{
    static const Signature signature = {"replace", 3, 3, {"subject", "pieces", "every"}};
    PyObject *bound[3], *result = NULL;
    Matches matches;
    if (bind_arguments(&signature, args, count, NULL, bound) < 0 ||
        matches_begin(&matches, self, bound[0]) < 0) {
        return NULL;
    }
    const Subject *subject = &matches.call.subject;
    Output output = {NULL, 0, 0, width_for(subject, bound[1])};
    Py_ssize_t replaced =
        output.width < 0 ? -1 : write_replaced(&output, &matches, bound[1], bound[2] == Py_True);
    if (replaced == 0) {
        result = subject_slice(subject, 0, matches.call.search.text.length);
    }
    else if (replaced > 0) {
        result = subject->is_str
                     ? PyUnicode_FromKindAndData(output.width, output.data, output.length)
                     : PyBytes_FromStringAndSize(output.data, output.length);
    }
    PyMem_Free(output.data);
    call_end(&matches.call);
    PyObject *number = result ? PyLong_FromSsize_t(replaced) : NULL;
    PyObject *pair = number ? PyTuple_Pack(2, result, number) : NULL;
    Py_XDECREF(number);
    Py_XDECREF(result);
    return pair;
}
