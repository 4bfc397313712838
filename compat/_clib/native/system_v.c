/* The shortcuts for step, advance and regex. */

#include "clib.h"

enum { LOC1, LOC2, LOCS, C_LOC1 = LOC2 };
enum { VARIABLES = 1, BRASLIST, BRAELIST };

#define NBRA 9

/* The expression's searcher for this call. NULL if Python has yet to make it, or to refuse locs. */
static inline Searcher *
variant_for(const Shortcut *self, const Handle *expbuf, Py_ssize_t start, bool anchored)
{
    PyObject *locs = PyDict_GetItemWithError(need(self, VARIABLES), self->names[LOCS]);
    bool resumed = false;
    if (locs != Py_None) {
        Py_ssize_t offset = locs && PyLong_CheckExact(locs) ? offset_of(locs) : -1;
        if (offset < 0 || offset > start) {
            return NULL;
        }
        resumed = offset == start;
    }
    PyObject *variants = PyTuple_GET_ITEM(expbuf->compiled, VARIANTS);
    Py_ssize_t index = anchored + 2 * resumed;
    PyObject *variant = PyList_CheckExact(variants) && index < PyList_GET_SIZE(variants)
                            ? PyList_GET_ITEM(variants, index)
                            : Py_None;
    return Py_IS_TYPE(variant, &SearcherType) ? (Searcher *)variant : NULL;
}

static inline PyObject *
step_or_advance(PyObject *module, PyObject *const *args, Py_ssize_t count, PyObject *keywords,
                bool anchored)
{
    static const Signature signature = {"step", 2, 3, 3, {"string", "expbuf", "start"}};
    const Shortcut *self = shortcut_of(module);
    PyObject *bound[3];
    Handle *expbuf;
    if (bind_arguments(&signature, args, count, keywords, bound) < 0 ||
        !(expbuf = handle_for(self, bound[1])) || !is_plain_start(bound[2])) {
        return hand_over(module, args, count, keywords);
    }
    Start start = start_at(bound[2], false);
    Searcher *searcher = variant_for(self, expbuf, start.offset, anchored);
    if (!searcher) {
        return hand_over(module, args, count, keywords);
    }
    Py_ssize_t slots[MAX_SLOTS], in_groups = searcher->program.slots - 2;
    Outcome outcome = searcher_find(searcher, bound[0], &start, slots);
    if (outcome == FOUND &&
        ((!anchored && set_variable(self, LOC1, slots[0]) < 0) ||
         set_variable(self, LOC2, slots[1]) < 0 ||
         publish_offsets(need(self, BRASLIST), NBRA, slots + 2, in_groups) < 0 ||
         publish_offsets(need(self, BRAELIST), NBRA, slots + 3, in_groups) < 0)) {
        return NULL;
    }
    return outcome_object(outcome);
}

SHORTCUT(shortcut_step)
{
    return step_or_advance(module, args, count, keywords, false);
}

SHORTCUT(shortcut_advance)
{
    return step_or_advance(module, args, count, keywords, true);
}

SHORTCUT(shortcut_regex)
{
    static const Signature signature = {"regex", 2, 3, 3, {"re", "subject", "start"}};
    const Shortcut *self = shortcut_of(module);
    PyObject *bound[3];
    Handle *re;
    if (bind_arguments(&signature, args, count, keywords, bound) < 0 ||
        !(re = handle_for(self, bound[0])) || bound[1] == Py_None || !is_plain_start(bound[2])) {
        return hand_over(module, args, count, keywords);
    }
    Record *record = &((LastMatch *)re)->record;
    Start from = start_at(bound[2], false);
    if (record_search(record, re->searcher, bound[1], &from, false) == FAILED) {
        return NULL;
    }
    Py_ssize_t start = record_slot(record, 0), end = record_slot(record, 1);
    /* Most calls are a miss after a miss. */
    if (start == UNSET &&
        PyDict_GetItemWithError(need(self, VARIABLES), self->names[LOC1]) == Py_None) {
        Py_RETURN_NONE;
    }
    bool failed =
        PyErr_Occurred() || set_variable(self, LOC1, start) < 0 ||
        set_variable(self, C_LOC1, start) < 0;
    return failed ? NULL : offset_object(end);
}
