/* The shortcuts for POSIX's regexec, and GNU's re_search and re_match.
 *
 * regex_t and regmatch_t are Python's classes, whose slots are reached through their descriptors.
 * Where Python must finish a match, it searches again. Most calls are misses, which end here. */

#include "clib.h"

enum { REGEX_TYPE, QUICK, MATCH_TYPE, RM_SO, RM_EO };
enum { REG_NOTBOL = 1, REG_NOTEOL = 2, NO_SUB = -1 };

/* Counted strings of up to this length are checked for a NUL on every call. */
#define CHECKED_LENGTH 4096

/* A new reference to the searcher of a regex_t, and how much of pmatch it can fill. Or NULL. */
static inline Searcher *
quick_searcher(const Shortcut *self, PyObject *preg, Py_ssize_t *fills)
{
    PyObject *slot = need(self, QUICK), *type = need(self, REGEX_TYPE);
    PyObject *quick =
        Py_IS_TYPE(preg, (PyTypeObject *)type) ? Py_TYPE(slot)->tp_descr_get(slot, preg, type) : NULL;
    Searcher *searcher = NULL;
    if (quick && PyTuple_CheckExact(quick) && PyTuple_GET_SIZE(quick) == 2 &&
        Py_IS_TYPE(PyTuple_GET_ITEM(quick, 0), &SearcherType)) {
        searcher = (Searcher *)Py_NewRef(PyTuple_GET_ITEM(quick, 0));
        *fills = offset_of(PyTuple_GET_ITEM(quick, 1));
    }
    Py_XDECREF(quick);
    return searcher;
}

/* An optional argument's value if it is a plain int, and otherwise something negative. */
static inline Py_ssize_t
plain_number(PyObject *argument)
{
    return is_plain_start(argument) ? offset_of(argument) : -1;
}

static inline int
set_offset(PyObject *slot, PyObject *match, Py_ssize_t offset)
{
    PyObject *value = PyLong_FromSsize_t(offset);
    int status = value ? Py_TYPE(slot)->tp_descr_set(slot, match, value) : -1;
    Py_XDECREF(value);
    return status;
}

/* NOT_FOUND means that the list is not one that can be filled here. */
static inline Outcome
fill_pmatch(const Shortcut *self, PyObject *list, Py_ssize_t nmatch, const Py_ssize_t *slots,
            Py_ssize_t pairs)
{
    for (Py_ssize_t i = 0; i < nmatch; i++) {
        /* Dropping an old value can run any code, so the list is checked as it goes. */
        if (PyList_GET_SIZE(list) < nmatch ||
            (nmatch > 1 && PyList_GET_ITEM(list, 0) == PyList_GET_ITEM(list, 1)) ||
            !Py_IS_TYPE(PyList_GET_ITEM(list, i), (PyTypeObject *)need(self, MATCH_TYPE))) {
            return NOT_FOUND;
        }
        PyObject *match = Py_NewRef(PyList_GET_ITEM(list, i));
        bool failed = set_offset(need(self, RM_SO), match, i < pairs ? slots[2 * i] : UNSET) < 0 ||
                      set_offset(need(self, RM_EO), match, i < pairs ? slots[2 * i + 1] : UNSET) < 0;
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
        !is_plain_start(bound[START]) || !(searcher = quick_searcher(self, bound[PREG], &fills))) {
        return hand_over(module, args, count, keywords);
    }
    Scope scope = scope_from(bound[START], eflags & REG_NOTBOL ? CUT : EDGE);
    scope.after = eflags & REG_NOTEOL ? CUT : EDGE;
    nmatch = fills == NO_SUB ? 0 : nmatch;
    bool can_fill = nmatch && nmatch <= fills;
    Outcome outcome = searcher_find(searcher, bound[STRING], &scope, can_fill ? slots : NULL);
    Py_ssize_t pairs = searcher->program.slots / 2;
    Py_DECREF(searcher);
    if (outcome == FOUND && nmatch &&
        (!can_fill || (outcome = fill_pmatch(self, bound[PMATCH], nmatch, slots, pairs)) == NOT_FOUND)) {
        return hand_over(module, args, count, keywords);
    }
    return outcome == FAILED ? NULL : Py_NewRef(zero_and_one[outcome != FOUND]);
}

/* Whether `size` is the length of a short, plain string without a NUL. */
static inline bool
is_c_string(PyObject *string, Py_ssize_t size)
{
    bool is_str = PyUnicode_CheckExact(string) && PyUnicode_IS_COMPACT(string);
    if (size > CHECKED_LENGTH || !(is_str || PyBytes_CheckExact(string))) {
        return false;
    }
    Text text = is_str ? text_of_str(string) : text_of_bytes(string);
    return size == text.length && scan_past_set(&any_char, &text, 0, size) == size;
}

/* re_match has the arguments of re_search, but for the range. */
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
        !is_c_string(args[STRING], size)) {
        return hand_over(module, args, count, keywords);
    }
    const Shortcut *self = shortcut_of(module);
    bool has_regs = count > required && args[required] != Py_None;
    if ((has_regs && !Py_IS_TYPE(args[required], (PyTypeObject *)need(self, 2))) ||
        !(searcher = quick_searcher(self, args[BUFFER], &fills))) {
        return hand_over(module, args, count, keywords);
    }
    Scope scope = scope_from(args[START], start ? INSIDE : EDGE);
    scope.last = start + Py_MIN(range, size - start);
    Outcome outcome = searcher_find(searcher, args[STRING], &scope, has_regs ? NULL : slots);
    Py_DECREF(searcher);
    if (outcome != FOUND) {
        return outcome == FAILED ? NULL : PyLong_FromLong(-1);
    }
    return has_regs ? hand_over(module, args, count, keywords)
                    : PyLong_FromSsize_t(has_range ? slots[0] : slots[1] - slots[0]);
}

SHORTCUT(shortcut_re_search)
{
    return search_or_match(module, args, count, keywords, true);
}

SHORTCUT(shortcut_re_match)
{
    return search_or_match(module, args, count, keywords, false);
}
