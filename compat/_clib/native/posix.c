/* The fast paths for POSIX's regexec, and GNU's re_search and re_match with their _2 forms.
 *
 * regex_t and regmatch_t are Python classes, whose __slots__ are accessed through their
 * descriptors. If Python must finish a match, as for POSIX's groups with back-references, it
 * repeats the search. */

#include "clib.h"

#include <structmember.h>

enum { REGEX_TYPE, NATIVE_VIEW, MATCH_TYPE, RM_SO, RM_EO, LOOKS_BEHIND, REGISTERS_TYPE = MATCH_TYPE };
enum { REG_NOTBOL = 1, REG_NOTEOL = 2, REG_STARTEND = 4, NO_SPANS = -1 };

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

/* Return the length of a string that can be read without running Python code, or else -1. */
static inline Py_ssize_t
known_length(PyObject *string)
{
    if (PyUnicode_CheckExact(string)) {
        return PyUnicode_IS_COMPACT(string) ? PyUnicode_GET_LENGTH(string) : -1;
    }
    return PyBytes_CheckExact(string) || PyByteArray_CheckExact(string) ? Py_SIZE(string) : -1;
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

/* Store the spans in `pmatch`, extending it if it is short. Return NOT_FOUND if the list needs the
 * Python fallback. */
static inline Outcome
fill_pmatch(const Shortcut *self, PyObject *list, Py_ssize_t nmatch, const Py_ssize_t *slots,
            Py_ssize_t pairs)
{
    PyTypeObject *type = (PyTypeObject *)dependency(self, MATCH_TYPE);
    if (nmatch > 1 && PyList_GET_SIZE(list) > 1 &&
        PyList_GET_ITEM(list, 0) == PyList_GET_ITEM(list, 1)) {
        return NOT_FOUND;
    }
    for (Py_ssize_t i = 0; i < nmatch; i++) {
        /* Allocating or releasing can run any code, so the list is checked on each iteration. */
        if (i == PyList_GET_SIZE(list) && add_item(list, type->tp_alloc(type, 0)) < 0) {
            return FAILED;
        }
        if (i >= PyList_GET_SIZE(list) || !Py_IS_TYPE(PyList_GET_ITEM(list, i), type)) {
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

/* Narrow the scope to the range of REG_STARTEND. Return false unless that is plainly valid. */
static inline bool
read_range(const Shortcut *self, PyObject *pmatch, PyObject *string, Scope *scope)
{
    if (!pmatch || !PyList_CheckExact(pmatch) || !PyList_GET_SIZE(pmatch) ||
        !Py_IS_TYPE(PyList_GET_ITEM(pmatch, 0), (PyTypeObject *)dependency(self, MATCH_TYPE))) {
        return false;
    }
    PyObject *rm_so = *slot_in(PyList_GET_ITEM(pmatch, 0), dependency(self, RM_SO));
    PyObject *rm_eo = *slot_in(PyList_GET_ITEM(pmatch, 0), dependency(self, RM_EO));
    Py_ssize_t start = scope->start, first = plain_number(rm_so), end = plain_number(rm_eo);
    if (first > start && dependency(self, LOOKS_BEHIND) == Py_True) {
        scope->before = INSIDE;
    }
    scope->start = first;
    scope->end = end;
    return rm_so && rm_eo && 0 <= start && start <= first && first <= end &&
           end <= known_length(string);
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
        (eflags = plain_number(bound[EFLAGS])) & ~(REG_NOTBOL | REG_NOTEOL | REG_STARTEND) ||
        !is_plain_start(bound[START]) || nmatch > MAX_SLOTS) {
        return call_python(module, args, count, keywords);
    }
    Scope scope = scope_from(bound[START], eflags & REG_NOTBOL ? CUT : EDGE);
    scope.after = eflags & REG_NOTEOL ? CUT : EDGE;
    if ((eflags & REG_STARTEND && !read_range(self, bound[PMATCH], bound[STRING], &scope)) ||
        !(searcher = searcher_in(self, bound[PREG], &fills))) {
        return call_python(module, args, count, keywords);
    }
    nmatch = fills == NO_SPANS ? 0 : nmatch;
    /* If Python must find the groups, do not find them here too. */
    bool can_fill = nmatch && nmatch <= fills;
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
    if (!has_all) {
        PyErr_Clear(); /* The Python function raises its own error. */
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

/* The arguments of one of GNU's calls. A number that is not a plain int is negative here. */
typedef struct {
    PyObject *buffer, *string;
    PyObject *sequel; /* the second string, which follows `seam` characters of the first, or NULL */
    Py_ssize_t seam, size, stop;
    PyObject *start;
    PyObject *range; /* NULL for a match at `start` */
    PyObject *regs;
} GnuCall;

/* Return the call's result. Return NULL without an exception if it needs the Python fallback. */
SPECIALIZED PyObject *
search_or_match(const Shortcut *self, GnuCall call)
{
    Searcher *searcher;
    Py_ssize_t start = plain_number(call.start), range = plain_number(call.range);
    Py_ssize_t stop = Py_MIN(call.stop, call.size), fills, slots[MAX_SLOTS];
    bool has_regs = call.regs != Py_None;
    if (start < 0 || range < 0 || start > stop || (stop < call.size && range > stop - start) ||
        (has_regs && !Py_IS_TYPE(call.regs, (PyTypeObject *)dependency(self, REGISTERS_TYPE))) ||
        !(searcher = searcher_in(self, call.buffer, &fills))) {
        return NULL;
    }
    int before = start ? INSIDE : EDGE, after = stop < call.size ? INSIDE : EDGE;
    Scope scope = {start, call.start, before, after, stop, start + Py_MIN(range, stop - start)};
    has_regs = has_regs && fills != NO_SPANS;
    int hints = has_regs ? 0 : SPAN_ONLY;
    Outcome outcome = call.sequel ? searcher_find_joined(searcher, call.string, call.seam,
                                                         call.sequel, &scope, hints, slots)
                                  : searcher_find(searcher, call.string, &scope, hints, slots);
    Py_ssize_t pairs = searcher->program->slots / 2;
    Py_DECREF(searcher);
    if (outcome != FOUND) {
        return outcome == FAILED ? NULL : PyLong_FromLong(-1);
    }
    if (has_regs && !(fills && fill_registers(self, call.regs, slots, pairs) == FOUND)) {
        return NULL;
    }
    return PyLong_FromSsize_t(call.range ? slots[0] : slots[1] - slots[0]);
}

/* Return a string's size if it is plainly valid, or else a negative number. */
static inline Py_ssize_t
size_of(PyObject *string, PyObject *size)
{
    Py_ssize_t number = plain_number(size);
    return number <= known_length(string) ? number : -1;
}

/* Implement re_search and re_match, which has the same arguments except for the range. */
SPECIALIZED PyObject *
in_one_string(PyObject *module, PyObject *const *args, Py_ssize_t count, PyObject *keywords,
              bool has_range)
{
    enum { BUFFER, STRING, SIZE, START, RANGE };
    Py_ssize_t regs = RANGE + has_range;
    PyObject *result = NULL;
    if (!keywords && count >= regs && count <= regs + 1) {
        Py_ssize_t size = size_of(args[STRING], args[SIZE]);
        GnuCall call = {args[BUFFER], args[STRING], NULL, 0, size, size, args[START],
                        has_range ? args[RANGE] : NULL, count > regs ? args[regs] : Py_None};
        result = search_or_match(shortcut_of(module), call);
    }
    return result || PyErr_Occurred() ? result : call_python(module, args, count, keywords);
}

/* Do the same for re_search_2 and re_match_2. A string of size 0 is ignored. */
static PyObject *
in_two_strings(PyObject *module, PyObject *const *args, Py_ssize_t count, PyObject *keywords,
               bool has_range)
{
    enum { BUFFER, STRING1, SIZE1, STRING2, SIZE2, START, RANGE };
    Py_ssize_t regs = RANGE + has_range, stop = regs + 1;
    if (keywords || count != stop + 1) {
        return call_python(module, args, count, keywords);
    }
    Py_ssize_t size1 = plain_number(args[SIZE1]) ? size_of(args[STRING1], args[SIZE1]) : 0;
    Py_ssize_t size2 = plain_number(args[SIZE2]) ? size_of(args[STRING2], args[SIZE2]) : 0;
    PyObject *first = args[STRING1], *second = args[STRING2], *result = NULL;
    PyObject *string = size1 || second == Py_None ? first : second;
    bool are_alike = first == Py_None || second == Py_None || Py_TYPE(first) == Py_TYPE(second);
    if (size1 >= 0 && size2 >= 0 && are_alike && known_length(string) >= 0) {
        GnuCall call = {args[BUFFER], string, size1 && size2 ? second : NULL, size1, size1 + size2,
                        plain_number(args[stop]), args[START], has_range ? args[RANGE] : NULL,
                        args[regs]};
        result = search_or_match(shortcut_of(module), call);
    }
    return result || PyErr_Occurred() ? result : call_python(module, args, count, keywords);
}

SHORTCUT(shortcut_re_search)
{
    return in_one_string(module, args, count, keywords, true);
}

SHORTCUT(shortcut_re_match)
{
    return in_one_string(module, args, count, keywords, false);
}

SHORTCUT(shortcut_re_search_2)
{
    return in_two_strings(module, args, count, keywords, true);
}

SHORTCUT(shortcut_re_match_2)
{
    return in_two_strings(module, args, count, keywords, false);
}
