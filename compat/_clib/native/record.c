/* The result of the latest search, for the libraries that store it.
 *
 * Many callers never read the spans. Until one does, a match in a short, immutable subject is
 * stored as just that subject, which is searched again on demand. */

#include "clib.h"

int
record_keep(Record *record, PyObject *text, Py_ssize_t base, const Py_ssize_t *slots,
            uint32_t count)
{
    if (UNLIKELY(count > FEW_SLOTS) && !record->many &&
        !(record->many = PyMem_New(Py_ssize_t, MAX_SLOTS))) {
        Py_DECREF(text);
        record_forget(record);
        PyErr_NoMemory();
        return -1;
    }
    Py_XSETREF(record->text, text);
    record->base = base;
    record->count = count;
    record->is_current[0] = record->is_current[1] = false;
    Py_ssize_t *kept = count > FEW_SLOTS ? record->many : record->few;
    for (uint32_t slot = 0; slot < count; slot += 2) {
        kept[slot] = slots[slot];
        kept[slot + 1] = slots[slot + 1];
    }
    return 0;
}

static inline Outcome
search_and_keep(Record *record, Call *call, const Scope *scope, bool may_defer)
{
    PyObject *string = call->subject.object;
    bool defer = may_defer && !record->was_read && !scope->start && scope->before == EDGE &&
                 is_plain_string(string) &&
                 call->search.text.length <= call->search.limits->short_text;
    Py_ssize_t slots[MAX_SLOTS], end, base = 0;
    Outcome outcome = defer ? search_any(&call->search, 0, &end) : call_find(call, scope, 0, slots);
    if (outcome != FOUND) {
        return outcome;
    }
    /* A buffer may change or close before the groups are read. */
    PyObject *text = defer || is_plain_string(string)
                         ? Py_NewRef(string)
                         : subject_slice(&call->subject, base = slots[0], slots[1]);
    record->was_read = false;
    uint32_t count = defer ? 0 : call->search.program->slots;
    return text && record_keep(record, text, base, slots, count) == 0 ? FOUND : FAILED;
}

Outcome
record_search(Record *record, Searcher *searcher, PyObject *string, const Scope *scope,
              bool may_defer)
{
    Py_ssize_t needle = UNSET;
    Outcome outcome = NOT_FOUND;
    if (scope->start || !is_ruled_out(searcher, string, false, &needle)) {
        Call call;
        outcome = FAILED;
        if (call_begin(&call, searcher, string) == 0) {
            call.search.first_needle = needle;
            outcome = search_and_keep(record, &call, scope, may_defer);
            call_end(&call);
        }
    }
    if (outcome != FOUND) {
        record_forget(record);
    }
    return outcome;
}

int
record_find_deferred(Record *record, Searcher *searcher)
{
    Outcome outcome = FOUND;
    /* A signal handler or another thread can search again during this search. */
    while (outcome != FAILED && record->text && !record->count) {
        PyObject *text = Py_NewRef(record->text);
        Py_ssize_t slots[MAX_SLOTS];
        Call call;
        outcome = FAILED;
        if (call_begin(&call, searcher, text) == 0) {
            outcome = call_find(&call, &whole_string, 0, slots);
            call_end(&call);
        }
        if (outcome == NOT_FOUND) {
            record_forget(record);
        }
        else if (outcome == FOUND && record->text == text && !record->count &&
                 record_keep(record, Py_NewRef(text), 0, slots, searcher->program->slots) < 0) {
            outcome = FAILED;
        }
        Py_DECREF(text);
    }
    return outcome == FAILED ? -1 : 0;
}

PyObject *
record_text(const Record *record, Py_ssize_t group)
{
    if (record_slot(record, 2 * group) == UNSET) {
        Py_RETURN_NONE;
    }
    /* Both ways of slicing clamp, so slots from a damaged pickle are harmless. */
    Py_ssize_t start = record_slot(record, 2 * group) - record->base;
    Py_ssize_t end = record_slot(record, 2 * group + 1) - record->base;
    if (PyUnicode_CheckExact(record->text)) {
        return substring(record->text, start, end);
    }
    Py_ssize_t length = PySlice_AdjustIndices(PyBytes_GET_SIZE(record->text), &start, &end, 1);
    return PyBytes_FromStringAndSize(PyBytes_AS_STRING(record->text) + start, length);
}

PyObject *
record_expand(const Record *record, PyObject *template)
{
    if (!record->text) {
        Py_RETURN_NONE;
    }
    /* A long copy pauses, and meanwhile the record can change and the template can be freed. */
    Py_ssize_t slots[MAX_LIVE_SLOTS], base = record->base;
    uint32_t count = Py_MIN(record->count, MAX_LIVE_SLOTS);
    memcpy(slots, record_slots(record), MAX_LIVE_SLOTS * sizeof *slots);
    PyObject *text = Py_NewRef(record->text), *result = NULL;
    Subject subject;
    Output output;
    Py_INCREF(template);
    if (subject_open(&subject, text) == 0 &&
        output_begin(&output, &subject, template, "template") == 0) {
        result = output_finish(&output, output_expand(&output, slots, count, base) == 0);
    }
    Py_DECREF(template);
    Py_DECREF(text);
    return result;
}

PyObject *
record_as_tuple(const Record *record)
{
    if (!record->text) {
        Py_RETURN_NONE;
    }
    /* Creating a tuple can trigger garbage collection, and so run any Python code. */
    Py_ssize_t slots[MAX_SLOTS], count = record->count, base = record->base;
    memcpy(slots, record_slots(record), (size_t)count * sizeof *slots);
    PyObject *text = Py_NewRef(record->text);
    return Py_BuildValue("NNn", slots_as_tuple(slots, count), text, base);
}

PyObject *
record_restore(Record *record, PyObject *found)
{
    PyObject *offsets, *text;
    Py_ssize_t base, slots[MAX_SLOTS];
    if (found == Py_None) {
        record_forget(record);
        Py_RETURN_NONE;
    }
    if (!PyTuple_Check(found) ||
        !PyArg_ParseTuple(found, "O!On", &PyTuple_Type, &offsets, &text, &base)) {
        return PyErr_Occurred() ? NULL : PyErr_Format(PyExc_TypeError, "invalid stored match");
    }
    Py_ssize_t count = PyTuple_GET_SIZE(offsets);
    bool valid = count >= 2 && count <= MAX_SLOTS && count % 2 == 0 && base >= 0;
    for (Py_ssize_t slot = 0; valid && slot < count; slot++) {
        slots[slot] = PyLong_AsSsize_t(PyTuple_GET_ITEM(offsets, slot));
        valid = slots[slot] >= UNSET && !PyErr_Occurred();
    }
    if (!valid || !is_plain_string(text)) {
        return PyErr_Occurred() ? NULL : PyErr_Format(PyExc_ValueError, "invalid stored match");
    }
    int status = record_keep(record, Py_NewRef(text), base, slots, (uint32_t)count);
    return status < 0 ? NULL : Py_NewRef(Py_None);
}

void
record_free(Record *record)
{
    record_forget(record);
    if (record->many) {
        PyMem_Free(record->many);
    }
}

static inline bool
is_none_from(PyObject *list, Py_ssize_t first, Py_ssize_t length)
{
    if (PyList_GET_SIZE(list) != length) {
        return false;
    }
    uintptr_t differences = 0;
    UNROLLED
    for (Py_ssize_t i = first; i < length; i++) {
        differences |= (uintptr_t)PyList_GET_ITEM(list, i) ^ (uintptr_t)Py_None;
    }
    return !differences;
}

int
publish_offsets(PyObject *list, Py_ssize_t length, const Py_ssize_t *slots, Py_ssize_t count)
{
    /* The caller shares the list and may resize it, even from the destructor of an item. */
    for (Py_ssize_t i = 0; i < length; i++) {
        if (2 * i >= count && is_none_from(list, i, length)) {
            return 0;
        }
        PyObject *offset = offset_object(2 * i < count ? slots[2 * i] : UNSET);
        if (!offset || (i >= PyList_GET_SIZE(list) && PyList_Append(list, Py_None) < 0)) {
            Py_XDECREF(offset);
            return -1;
        }
        if (PyList_SetItem(list, i, offset) < 0) {
            return -1;
        }
    }
    return PyList_SetSlice(list, length, PY_SSIZE_T_MAX, NULL);
}
