/* The LastMatch and Executor types: regexec and the reading of groups, without a Python frame.
 *
 * Many callers never read the spans. Until one does, a match in a short, immutable subject is
 * kept as that subject alone, and searched again on demand. */

#include "objects.h"

#define GROUPS (MAX_SLOTS / 2)

typedef struct {
    PyObject_HEAD
    Searcher *searcher;
    /* An exact str or bytes that holds the match, from offset `base` of the subject; or NULL.
     * Being exact, it cannot be part of a cycle, and dropping it runs no Python code. */
    PyObject *text;
    Py_ssize_t base;
    Py_ssize_t slots[MAX_SLOTS];
    uint32_t slot_count; /* 0 while the spans are still to be found */
    bool was_read;
    PyObject *offsets[2]; /* startp and endp, once asked for */
} LastMatch;

/* Takes the reference to `text`. */
static inline void
remember(LastMatch *self, PyObject *text, Py_ssize_t base, const Py_ssize_t *slots, uint32_t count)
{
    Py_CLEAR(self->offsets[0]);
    Py_CLEAR(self->offsets[1]);
    Py_XSETREF(self->text, text);
    self->base = base;
    self->slot_count = count;
    for (uint32_t slot = 0; slot < count; slot++) {
        self->slots[slot] = slots[slot];
    }
}

/* Without a text, any offsets that are kept are all None already. */
static inline void
forget(LastMatch *self)
{
    if (self->text) {
        remember(self, NULL, 0, NULL, 0);
    }
}

static inline bool
is_immutable(PyObject *string)
{
    return PyUnicode_CheckExact(string) || PyBytes_CheckExact(string);
}

static Outcome
execute(LastMatch *self, PyObject *string, Py_ssize_t start, Py_ssize_t needle)
{
    Call call;
    if (call_begin(&call, self->searcher, string, start) < 0) {
        forget(self);
        return FAILED;
    }
    call.search.first_needle = needle;
    bool defer = !self->was_read && !start && is_immutable(string) &&
                 call.search.text.length <= limits.short_text;
    Py_ssize_t slots[MAX_SLOTS], base = 0;
    uint32_t count = defer ? 0 : call.search.program->slots;
    /* Records come in runs, so the last answer is a fair guess at this one. */
    Outcome outcome =
        defer ? search_exists(&call.search) : call_find(&call, self->text != NULL, slots);
    PyObject *text = NULL;
    if (outcome == FOUND) {
        self->was_read = false;
        if (defer || is_immutable(string)) {
            text = Py_NewRef(string);
        }
        /* The buffer may change or close before the groups are read. */
        else if (!(text = subject_slice(&call.subject, base = slots[0], slots[1]))) {
            outcome = FAILED;
        }
    }
    call_end(&call);
    remember(self, text, base, slots, text ? count : 0);
    return outcome;
}

/* Make the slots current, for a caller who is about to read them. */
static inline int
resolve(LastMatch *self)
{
    self->was_read = true;
    /* A signal handler or another thread can call regexec during the search. */
    while (UNLIKELY(self->text && !self->slot_count)) {
        PyObject *text = Py_NewRef(self->text);
        Py_ssize_t slots[MAX_SLOTS];
        Outcome outcome = FAILED;
        Call call;
        if (call_begin(&call, self->searcher, text, 0) == 0) {
            outcome = call_find(&call, true, slots);
            if (outcome != FAILED && self->text == text && !self->slot_count) {
                bool found = outcome == FOUND;
                remember(self, found ? Py_NewRef(text) : NULL, 0, slots,
                         found ? call.search.program->slots : 0);
            }
            call_end(&call);
        }
        Py_DECREF(text);
        if (outcome == FAILED) {
            return -1;
        }
    }
    return 0;
}

static inline Py_ssize_t
slot_value(const LastMatch *self, Py_ssize_t slot)
{
    return slot < (Py_ssize_t)self->slot_count ? self->slots[slot] : UNSET;
}

static PyObject *
get_offsets(PyObject *object, void *closure)
{
    LastMatch *self = (LastMatch *)object;
    int side = closure != NULL;
    if (resolve(self) < 0) {
        return NULL;
    }
    if (self->offsets[side]) {
        return Py_NewRef(self->offsets[side]);
    }
    /* This can start a collection, and so any Python code. Nothing after it can. */
    PyObject *offsets = PyTuple_New(GROUPS);
    if (!offsets) {
        return NULL;
    }
    for (int group = 0; group < GROUPS; group++) {
        Py_ssize_t slot = slot_value(self, 2 * group + side);
        PyObject *offset = slot == UNSET ? Py_NewRef(Py_None) : PyLong_FromSsize_t(slot);
        if (!offset) {
            Py_DECREF(offsets);
            return NULL;
        }
        PyTuple_SET_ITEM(offsets, group, offset);
    }
    Py_XSETREF(self->offsets[side], Py_NewRef(offsets));
    return offsets;
}

static PyObject *
group(PyObject *object, PyObject *const *args, Py_ssize_t count, PyObject *keywords)
{
    static const Signature signature = {"group", 0, 1, {"n"}};
    LastMatch *self = (LastMatch *)object;
    PyObject *argument;
    Py_ssize_t n;
    if (bind_arguments(&signature, args, count, keywords, &argument) < 0 ||
        read_index(argument, &n) < 0) {
        return NULL;
    }
    if (n < 0 || n >= GROUPS) {
        return PyErr_Format(PyExc_IndexError, "no such group: groups run from 0 to %d", GROUPS - 1);
    }
    if (resolve(self) < 0) {
        return NULL;
    }
    if (slot_value(self, 2 * n) == UNSET) {
        Py_RETURN_NONE;
    }
    /* Both ways of slicing clamp, so slots from a damaged pickle are harmless. */
    Py_ssize_t start = slot_value(self, 2 * n) - self->base;
    Py_ssize_t end = slot_value(self, 2 * n + 1) - self->base;
    if (PyUnicode_CheckExact(self->text)) {
        return PyUnicode_Substring(self->text, start, end);
    }
    Py_ssize_t length = PySlice_AdjustIndices(PyBytes_GET_SIZE(self->text), &start, &end, 1);
    return PyBytes_FromStringAndSize(PyBytes_AS_STRING(self->text) + start, length);
}

static int
restore(LastMatch *self, PyObject *found)
{
    PyObject *offsets, *text;
    Py_ssize_t base, slots[MAX_SLOTS];
    if (!PyArg_Parse(found, "(O!On)", &PyTuple_Type, &offsets, &text, &base)) {
        return -1;
    }
    Py_ssize_t count = PyTuple_GET_SIZE(offsets);
    bool valid = count >= 2 && count <= MAX_SLOTS && base >= 0 && is_immutable(text);
    for (Py_ssize_t slot = 0; valid && slot < count; slot++) {
        slots[slot] = PyLong_AsSsize_t(PyTuple_GET_ITEM(offsets, slot));
        if (PyErr_Occurred()) {
            return -1;
        }
        valid = slots[slot] >= UNSET;
    }
    if (!valid) {
        PyErr_SetString(PyExc_ValueError, "invalid stored match");
        return -1;
    }
    remember(self, Py_NewRef(text), base, slots, (uint32_t)count);
    return 0;
}

static int
init(PyObject *object, PyObject *args, PyObject *keywords)
{
    static char *positional[] = {"", "", NULL};
    LastMatch *self = (LastMatch *)object;
    PyObject *searcher, *found = Py_None;
    if (!PyArg_ParseTupleAndKeywords(args, keywords, "O!|O:LastMatch", positional, &SearcherType,
                                     &searcher, &found)) {
        return -1;
    }
    forget(self);
    Py_XSETREF(self->searcher, (Searcher *)Py_NewRef(searcher));
    if (found != Py_None && !PyTuple_Check(found)) {
        PyErr_SetString(PyExc_TypeError, "the stored match must be a tuple or None");
        return -1;
    }
    return found == Py_None ? 0 : restore(self, found);
}

static void
dealloc(PyObject *object)
{
    LastMatch *self = (LastMatch *)object;
    remember(self, NULL, 0, NULL, 0);
    Py_XDECREF(self->searcher);
    Py_TYPE(self)->tp_free(self);
}

static PyObject *
regexec(PyObject *library, PyObject *const *args, Py_ssize_t count, PyObject *keywords)
{
    static const Signature signature = {"regexec", 2, 3, {"prog", "string", "start"}};
    PyObject *bound[3];
    if (bind_arguments(&signature, args, count, keywords, bound) < 0) {
        return NULL;
    }
    PyObject *prog = bound[0], *string = bound[1];
    if (prog == Py_None || string == Py_None) {
        PyObject *result = PyObject_CallMethod(library, "regerror", "s", "NULL parameter");
        Py_XDECREF(result);
        return result ? PyLong_FromLong(0) : NULL;
    }
    /* The first test spares Regexp itself a walk through its bases. */
    if ((Py_TYPE(prog)->tp_base != &LastMatchType && !PyObject_TypeCheck(prog, &LastMatchType)) ||
        !((LastMatch *)prog)->searcher) {
        return PyErr_Format(PyExc_TypeError, "prog must be a Regexp from regcomp, not %.100s",
                            Py_TYPE(prog)->tp_name);
    }
    LastMatch *last = (LastMatch *)prog;
    Py_ssize_t start, needle = UNSET;
    if (read_index(bound[2], &start) < 0) {
        return NULL;
    }
    if (!start && is_ruled_out(last->searcher, string, &needle)) {
        forget(last);
        return PyLong_FromLong(0);
    }
    Outcome outcome = execute(last, string, start, needle);
    return outcome == FAILED ? NULL : PyLong_FromLong(outcome);
}

static PyMethodDef match_methods[] = {
    {"group", METHOD(group), METH_FASTCALL | METH_KEYWORDS,
     "group($self, /, n=0)\n--\n\n"
     "Return the text of group `n` in the latest match, or None if it took no part."},
    {0},
};

static PyGetSetDef match_attributes[] = {
    {"startp", get_offsets, NULL,
     "Where the match and each group start, or None for those that took no part.", NULL},
    {"endp", get_offsets, NULL,
     "Where the match and each group end, or None for those that took no part.", "ends"},
    {0},
};

PyTypeObject LastMatchType = {
    .ob_base = PyVarObject_HEAD_INIT(NULL, 0)
    .tp_name = "compat._engine._native.LastMatch",
    .tp_basicsize = sizeof(LastMatch),
    .tp_flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE,
    .tp_new = PyType_GenericNew,
    .tp_init = init,
    .tp_dealloc = dealloc,
    .tp_methods = match_methods,
    .tp_getset = match_attributes,
};

static PyMethodDef executor_methods[] = {
    {"regexec", METHOD(regexec), METH_FASTCALL | METH_KEYWORDS,
     "regexec($self, /, prog, string, start=0)\n--\n\n"
     "Search `string` from offset `start`, where ^ matches. Return 1 for a match, or 0."},
    {0},
};

PyTypeObject ExecutorType = {
    .ob_base = PyVarObject_HEAD_INIT(NULL, 0)
    .tp_name = "compat._engine._native.Executor",
    .tp_basicsize = sizeof(PyObject),
    .tp_flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE,
    .tp_new = PyType_GenericNew,
    .tp_methods = executor_methods,
};
