/* The fast paths for POSIX's regexec, and GNU's re_search and re_match.
 *
 * regex_t and regmatch_t are Python classes, whose __slots__ are accessed through their
 * descriptors. If Python must finish a match, as for POSIX's groups with back-references, it
 * repeats the search. */

#include "clib.h"

#include <structmember.h>

enum { REGEX_TYPE, NATIVE_VIEW, MATCH_TYPE, RM_SO, RM_EO, REGISTERS_TYPE = MATCH_TYPE };
enum { REG_NOTBOL = 1, REG_NOTEOL = 2, NO_SPANS = -1 };

/* Return the address of a __slots__ member. `shortcut_new` has checked that the class has it. */
static inline PyObject **
slot_in(PyObject *object, PyObject *descriptor)
{
    return (PyObject **)((char *)object + ((PyMemberDescrObject *)descriptor)->d_member->offset);
}

/* Return a new reference to a regex_t's searcher, or NULL. Set `*fills` to the number of spans that
 * it can report. */
static inline Searcher *
searcher_in(const Shortcut *self, PyObject *preg, Py_ssize_t *fills)
{
    PyObject *view = Py_IS_TYPE(preg, (PyTypeObject *)dependency(self, REGEX_TYPE))
                         ? *slot_in(preg, dependency(self, NATIVE_VIEW))
                         : NULL;
    Searcher *searcher = NULL;
    if (view && PyTuple_CheckExact(view) && PyTuple_GET_SIZE(view) == 2 &&
        Py_IS_TYPE(PyTuple_GET_ITEM(view, 0), &SearcherType)) {
        searcher = (Searcher *)Py_NewRef(PyTuple_GET_ITEM(view, 0));
        *fills = offset_of(PyTuple_GET_ITEM(view, 1));
    }
    return searcher;
}

/* Return an optional argument's value if it is an exact int, 0 if it is omitted, or else a negative
 * number. */
static inline Py_ssize_t
plain_number(PyObject *argument)
{
    return is_plain_start(argument) ? offset_of(argument) : -1;
}

static inline int
set_offset(PyObject *slot, PyObject *match, Py_ssize_t offset)
{
    PyObject *value = PyLong_FromSsize_t(offset);
    if (!value) {
        return -1;
    }
    Py_XSETREF(*slot_in(match, slot), value);
    return 0;
}

/* Store the spans in `pmatch`. Return NOT_FOUND if the list needs the Python fallback. */
static inline Outcome
fill_pmatch(const Shortcut *self, PyObject *list, Py_ssize_t nmatch, const Py_ssize_t *slots,
            Py_ssize_t pairs)
{
    for (Py_ssize_t i = 0; i < nmatch; i++) {
        /* Releasing an old value can run any code, so the list is checked on each iteration. */
        if (PyList_GET_SIZE(list) < nmatch ||
            (nmatch > 1 && PyList_GET_ITEM(list, 0) == PyList_GET_ITEM(list, 1)) ||
            !Py_IS_TYPE(PyList_GET_ITEM(list, i), (PyTypeObject *)dependency(self, MATCH_TYPE))) {
            return NOT_FOUND;
        }
        PyObject *match = Py_NewRef(PyList_GET_ITEM(list, i));
        Py_ssize_t start = i < pairs ? slots[2 * i] : UNSET;
        Py_ssize_t end = i < pairs ? slots[2 * i + 1] : UNSET;
        bool failed = set_offset(dependency(self, RM_SO), match, start) < 0 ||
                      set_offset(dependency(self, RM_EO), match, end) < 0;
        Py_DECREF(match);
        if (failed) {
            return FAILED;
        }
    }
    return FOUND;
}

SHORTCUT(shortcut_posix_regexec)
{
    static const Signature signature = {
        "regexec", 2, 5, 6, {"preg", "string", "nmatch", "pmatch", "eflags", "start"}};
    enum { PREG, STRING, NMATCH, PMATCH, EFLAGS, START };
    const Shortcut *self = shortcut_of(module);
    PyObject *bound[6];
    Searcher *searcher;
    Py_ssize_t nmatch, eflags, fills, slots[MAX_SLOTS];
    if (bind_arguments(&signature, args, count, keywords, bound) < 0 ||
        (nmatch = plain_number(bound[NMATCH])) < 0 ||
        (nmatch && !(bound[PMATCH] && PyList_CheckExact(bound[PMATCH]))) ||
        (eflags = plain_number(bound[EFLAGS])) & ~(REG_NOTBOL | REG_NOTEOL) ||
        !is_plain_start(bound[START]) || !(searcher = searcher_in(self, bound[PREG], &fills))) {
        return call_python(module, args, count, keywords);
    }
    Scope scope = scope_from(bound[START], eflags & REG_NOTBOL ? CUT : EDGE);
    scope.after = eflags & REG_NOTEOL ? CUT : EDGE;
    nmatch = fills == NO_SPANS ? 0 : nmatch;
    /* Python extends a short list. It finds the groups itself, so do not find them here too. */
    bool can_fill = nmatch && nmatch <= fills && nmatch <= PyList_GET_SIZE(bound[PMATCH]);
    int hints = nmatch == 1 ? SPAN_ONLY : 0;
    Outcome outcome =
        searcher_find(searcher, bound[STRING], &scope, hints, can_fill ? slots : NULL);
    Py_ssize_t pairs = searcher->program->slots / 2;
    Py_DECREF(searcher);
    if (outcome == FOUND && nmatch &&
        (!can_fill ||
         (outcome = fill_pmatch(self, bound[PMATCH], nmatch, slots, pairs)) == NOT_FOUND)) {
        return call_python(module, args, count, keywords);
    }
    return outcome == FAILED ? NULL : Py_NewRef(zero_and_one[outcome != FOUND]);
}

/* Return the length of a string that can be read without running Python code, or else -1. */
static inline Py_ssize_t
known_length(PyObject *string)
{
    if (PyUnicode_CheckExact(string)) {
        return PyUnicode_IS_COMPACT(string) ? PyUnicode_GET_LENGTH(string) : -1;
    }
    return PyBytes_CheckExact(string) || PyByteArray_CheckExact(string) ? Py_SIZE(string) : -1;
}

/* Overwrite the start or end list of registers that were used before, and so are long enough. */
static inline Outcome
fill_side(PyObject *list, Py_ssize_t length, const Py_ssize_t *slots, Py_ssize_t pairs)
{
    for (Py_ssize_t i = 0; i < length; i++) {
        /* Releasing anything but an int could run code that changes the list. */
        if (!PyLong_CheckExact(PyList_GET_ITEM(list, i))) {
            return NOT_FOUND;
        }
        PyObject *offset = PyLong_FromSsize_t(i < pairs ? slots[2 * i] : UNSET);
        if (!offset) {
            return FAILED;
        }
        Py_SETREF(PySequence_Fast_ITEMS(list)[i], offset);
    }
    return FOUND;
}

/* Store the spans in `regs`. Return NOT_FOUND if the registers need the Python fallback. */
static inline Outcome
fill_registers(const Shortcut *self, PyObject *regs, const Py_ssize_t *slots, Py_ssize_t pairs)
{
    enum { STARTS, ENDS, NUM_REGS, FIELDS };
    PyObject *fields[FIELDS] = {NULL};
    bool has_all = true;
    for (int i = 0; i < FIELDS && has_all; i++) {
        has_all = (fields[i] = PyObject_GetAttr(regs, self->names[i])) != NULL;
    }
    Py_ssize_t length = has_all ? plain_number(fields[NUM_REGS]) : 0;
    Outcome outcome = length > pairs ? FOUND : NOT_FOUND;
    for (int side = STARTS; side <= ENDS && outcome == FOUND; side++) {
        bool fits = PyList_CheckExact(fields[side]) && PyList_GET_SIZE(fields[side]) == length;
        outcome = fits ? fill_side(fields[side], length, slots + side, pairs) : NOT_FOUND;
    }
    for (int i = 0; i < FIELDS; i++) {
        Py_XDECREF(fields[i]);
    }
    return outcome;
}

/* Implement re_search and re_match, which has the same arguments except for the range. */
static inline PyObject *
search_or_match(PyObject *module, PyObject *const *args, Py_ssize_t count, PyObject *keywords,
                bool has_range)
{
    enum { BUFFER, STRING, SIZE, START, RANGE };
    Searcher *searcher;
    Py_ssize_t size, start, range, fills, slots[MAX_SLOTS], required = RANGE + has_range;
    if (keywords || count < required || count > required + 1 ||
        (size = plain_number(args[SIZE])) < 0 || (start = plain_number(args[START])) < 0 ||
        start > size || (range = has_range ? plain_number(args[RANGE]) : 0) < 0 ||
        size > known_length(args[STRING])) {
        return call_python(module, args, count, keywords);
    }
    const Shortcut *self = shortcut_of(module);
    bool has_regs = count > required && args[required] != Py_None;
    PyTypeObject *registers_type = (PyTypeObject *)dependency(self, REGISTERS_TYPE);
    if ((has_regs && !Py_IS_TYPE(args[required], registers_type)) ||
        !(searcher = searcher_in(self, args[BUFFER], &fills))) {
        return call_python(module, args, count, keywords);
    }
    Scope scope = scope_from(args[START], start ? INSIDE : EDGE);
    scope.end = size;
    scope.last = start + Py_MIN(range, size - start);
    has_regs = has_regs && fills != NO_SPANS;
    Outcome outcome =
        searcher_find(searcher, args[STRING], &scope, has_regs ? 0 : SPAN_ONLY, slots);
    Py_ssize_t pairs = searcher->program->slots / 2;
    Py_DECREF(searcher);
    if (outcome != FOUND) {
        return outcome == FAILED ? NULL : PyLong_FromLong(-1);
    }
    if (has_regs) {
        outcome = fills ? fill_registers(self, args[required], slots, pairs) : NOT_FOUND;
    }
    if (outcome != FOUND) {
        return outcome == FAILED ? NULL : call_python(module, args, count, keywords);
    }
    return PyLong_FromSsize_t(has_range ? slots[0] : slots[1] - slots[0]);
}

SHORTCUT(shortcut_re_search)
{
    return search_or_match(module, args, count, keywords, true);
}

SHORTCUT(shortcut_re_match)
{
    return search_or_match(module, args, count, keywords, false);
}
