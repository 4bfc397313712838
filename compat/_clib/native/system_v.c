/* The fast paths for step, advance, regexpr's compile, and regex. */

#include "clib.h"

enum { LOC1, LOC2, LOCS, BRASLIST, BRAELIST, C_LOC1 = LOC2 };
enum { LOCS_UNSET, LOCS_BEFORE_START, LOCS_AT_START };

/* Return a borrowed reference to a module variable, or NULL. The caller may have rebound it. */
static inline PyObject *
variable(const Shortcut *self, int name)
{
    return PyDict_GetItemWithError(dependency(self, 1), self->names[name]);
}

/* Return the searcher for the current value of locs. Return NULL if Python must first build it, or
 * must reject that value. */
static inline Searcher *
variant_for(const Shortcut *self, const Handle *expbuf, Py_ssize_t start)
{
    PyObject *locs = variable(self, LOCS);
    if (locs == Py_None) {
        return expbuf->searcher;
    }
    Py_ssize_t offset = locs && PyLong_CheckExact(locs) ? offset_of(locs) : -1;
    Py_ssize_t index = offset == start ? LOCS_AT_START : LOCS_BEFORE_START;
    PyObject *variants = PyTuple_GET_ITEM(expbuf->compiled, VARIANTS);
    if (offset < 0 || offset > start || !PyList_CheckExact(variants) ||
        index >= PyList_GET_SIZE(variants)) {
        return NULL;
    }
    PyObject *variant = PyList_GET_ITEM(variants, index);
    return Py_IS_TYPE(variant, &SearcherType) ? (Searcher *)variant : NULL;
}

/* Store offsets in a module's list variable. Return NOT_FOUND if the variable is not a list. */
static inline Outcome
publish_groups(const Shortcut *self, int name, const Py_ssize_t *slots, Py_ssize_t count)
{
    PyObject *list = Py_XNewRef(variable(self, name));
    Outcome outcome = !list || !PyList_CheckExact(list)               ? NOT_FOUND
                      : publish_offsets(list, NBRA, slots, count) < 0 ? FAILED
                                                                      : FOUND;
    Py_XDECREF(list);
    return outcome;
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
        return call_python(module, args, count, keywords);
    }
    Scope scope = scope_from(bound[2], EDGE);
    scope.last = anchored ? scope.start : scope.last;
    Searcher *searcher = variant_for(self, expbuf, scope.start);
    if (!searcher) {
        return call_python(module, args, count, keywords);
    }
    Py_ssize_t slots[MAX_SLOTS], in_groups = searcher->program->slots - 2;
    Outcome outcome = searcher_find(searcher, bound[0], &scope, 0, slots);
    if (outcome != FOUND) {
        return outcome_object(outcome);
    }
    if ((!anchored && set_variable(self, LOC1, slots[0]) < 0) ||
        set_variable(self, LOC2, slots[1]) < 0) {
        return NULL;
    }
    if ((outcome = publish_groups(self, BRASLIST, slots + 2, in_groups)) == FOUND) {
        outcome = publish_groups(self, BRAELIST, slots + 3, in_groups);
    }
    return outcome == NOT_FOUND ? call_python(module, args, count, keywords)
                                : outcome_object(outcome);
}

SHORTCUT(shortcut_step)
{
    return step_or_advance(module, args, count, keywords, false);
}

SHORTCUT(shortcut_advance)
{
    return step_or_advance(module, args, count, keywords, true);
}

SHORTCUT(shortcut_regexpr_compile)
{
    enum { C_NBRA, REGERRNO };
    const Shortcut *self = shortcut_of(module);
    PyObject *compiled = count == 1 && !keywords ? cached(dependency(self, 2), args[0]) : NULL;
    if (!compiled) {
        return call_python(module, args, count, keywords);
    }
    PyObject *expbuf = handle_new(dependency(self, 0), compiled);
    Py_ssize_t groups = expbuf ? ((Handle *)expbuf)->searcher->program->slots / 2 - 1 : 0;
    if (expbuf && (set_variable(self, C_NBRA, groups) < 0 || set_variable(self, REGERRNO, 0) < 0)) {
        Py_CLEAR(expbuf);
    }
    return expbuf;
}

SHORTCUT(shortcut_regex)
{
    static const Signature signature = {"regex", 2, 3, 3, {"re", "subject", "start"}};
    const Shortcut *self = shortcut_of(module);
    PyObject *bound[3];
    Handle *re;
    if (bind_arguments(&signature, args, count, keywords, bound) < 0 ||
        !(re = handle_for(self, bound[0])) || bound[1] == Py_None || !is_plain_start(bound[2])) {
        return call_python(module, args, count, keywords);
    }
    Record *record = &((LastMatch *)re)->record;
    Scope scope = scope_from(bound[2], EDGE);
    if (record_search(record, re->searcher, bound[1], &scope, false) == FAILED) {
        return NULL;
    }
    Py_ssize_t start = record_slot(record, 0), end = record_slot(record, 1);
    /* Most calls fail right after another failure, so the variables are already None. */
    if (start == UNSET && variable(self, LOC1) == Py_None && variable(self, C_LOC1) == Py_None) {
        Py_RETURN_NONE;
    }
    bool failed =
        PyErr_Occurred() || set_variable(self, LOC1, start) < 0 ||
        set_variable(self, C_LOC1, start) < 0;
    return failed ? NULL : offset_object(end);
}
