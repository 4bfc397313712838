/* The Match type. What its search deferred is found when it is first read. */

#include "pattern.h"

#include <structmember.h>

static inline void
keep_slots(Match *self, Detail known, const Py_ssize_t *slots)
{
    Py_ssize_t count = known == GROUPS ? Py_SIZE(self) : known == SPAN ? 2 : 0;
    for (Py_ssize_t slot = 0; slot < count; slot++) {
        self->slots[slot] = slots[slot];
    }
    self->known = Py_MAX(self->known, known);
}

PyObject *
match_new(Pattern *pattern, const Range *range, Detail known, const Py_ssize_t *slots)
{
    Match *self = pattern->spare_match;
    pattern->spare_match = NULL;
    if (self) {
        PyObject_Init((PyObject *)self, &MatchType);
    }
    else if (!(self = PyObject_GC_NewVar(Match, &MatchType, pattern->slot_count))) {
        return NULL;
    }
    self->pattern = (Pattern *)Py_NewRef(pattern);
    self->range = (Range){Py_NewRef(range->string), range->pos, range->endpos};
    self->known = pattern->wanted = EXISTENCE;
    keep_slots(self, known, slots);
    if (!is_plain_string(range->string)) { /* Only such a subject can refer back to its match. */
        PyObject_GC_Track(self);
    }
    return (PyObject *)self;
}

static int
match_traverse(PyObject *self, visitproc visit, void *arg)
{
    Py_VISIT(((Match *)self)->range.string);
    return 0;
}

static void
match_dealloc(PyObject *object)
{
    Match *self = (Match *)object;
    Pattern *pattern = self->pattern;
    PyObject *string = self->range.string;
    if (!is_plain_string(string)) {
        PyObject_GC_UnTrack(self);
    }
    if (pattern->spare_match) {
        PyObject_GC_Del(self);
    }
    else {
        pattern->spare_match = self;
    }
    Py_DECREF(pattern);
    Py_DECREF(string);
}

static int
find_deferred(Match *self, Detail detail)
{
    Matches matches;
    Range range = self->range;
    if (begin_search(&matches, self->pattern, self->pattern->searcher, &range, detail) < 0) {
        return -1;
    }
    if (self->known == SPAN) {
        matches.pos = matches.call.search.last = self->slots[0];
    }
    Outcome outcome = matches_next(&matches);
    call_end(&matches.call);
    if (outcome == FOUND) {
        keep_slots(self, detail, matches.slots);
    }
    else if (outcome != FAILED) {
        PyErr_SetString(PyExc_SystemError, "a deferred match was not found again");
    }
    return outcome == FOUND ? 0 : -1;
}

/* Call this before reading the slots. */
static inline int
need(Match *self, Detail detail)
{
    self->pattern->wanted = Py_MAX(self->pattern->wanted, detail);
    return UNLIKELY(self->known < detail) ? find_deferred(self, detail) : 0;
}

/* Return the two slots of a group, which is 0 if `number` is NULL. Return NULL on error. */
static inline const Py_ssize_t *
span_of(Match *self, PyObject *number)
{
    Py_ssize_t group = !number                     ? 0
                       : PyLong_CheckExact(number) ? offset_of(number)
                       : PyIndex_Check(number)     ? PyNumber_AsSsize_t(number, NULL)
                                                   : -1;
    if (UNLIKELY(group < 0 || group >= Py_SIZE(self) / 2)) {
        if (!PyErr_Occurred()) {
            PyErr_SetString(PyExc_IndexError, "no such group");
        }
        return NULL;
    }
    return need(self, group ? GROUPS : SPAN) < 0 ? NULL : &self->slots[2 * group];
}

static PyObject *
match_item(PyObject *object, PyObject *number)
{
    Match *self = (Match *)object;
    const Py_ssize_t *span = span_of(self, number);
    Subject subject;
    if (!span || subject_open(&subject, self->range.string) < 0) {
        return NULL;
    }
    PyObject *text = text_between(&subject, span, Py_None);
    subject_close(&subject);
    return text;
}

static PyObject *
match_group(PyObject *self, PyObject *const *numbers, Py_ssize_t count)
{
    if (count <= 1) {
        return match_item(self, count ? numbers[0] : NULL);
    }
    PyObject *texts = PyTuple_New(count);
    for (Py_ssize_t i = 0; texts && i < count; i++) {
        PyObject *text = match_item(self, numbers[i]);
        PyTuple_SET_ITEM(texts, i, text);
        if (!text) {
            Py_CLEAR(texts);
        }
    }
    return texts;
}

PyObject *
texts_of_groups(const Subject *subject, const Py_ssize_t *slots, uint32_t count, PyObject *unset)
{
    PyObject *texts = PyTuple_New(count / 2 - 1);
    for (uint32_t slot = 2; texts && slot < count; slot += 2) {
        PyObject *text = text_between(subject, &slots[slot], unset);
        PyTuple_SET_ITEM(texts, slot / 2 - 1, text);
        if (!text) {
            Py_CLEAR(texts);
        }
    }
    return texts;
}

static FAST_METHOD(match_groups)
{
    static const Signature signature = {"groups", 0, 1, 1, {"default"}};
    Match *self = (Match *)object;
    PyObject *unset;
    Subject subject;
    if (bind_arguments(&signature, args, count, keywords, &unset) < 0 || need(self, GROUPS) < 0 ||
        subject_open(&subject, self->range.string) < 0) {
        return NULL;
    }
    PyObject *texts =
        texts_of_groups(&subject, self->slots, self->pattern->slot_count, unset ? unset : Py_None);
    subject_close(&subject);
    return texts;
}

/* Like `span_of`, for a method whose only argument is an optional group. */
static inline const Py_ssize_t *
span_argument(PyObject *self, const char *method, PyObject *const *args, Py_ssize_t count)
{
    if (UNLIKELY(count > 1)) {
        PyErr_Format(PyExc_TypeError, "%s expected at most 1 argument, got %zd", method, count);
        return NULL;
    }
    return span_of((Match *)self, count ? args[0] : NULL);
}

static PyObject *
match_span(PyObject *self, PyObject *const *args, Py_ssize_t count)
{
    const Py_ssize_t *span = span_argument(self, "span", args, count);
    return span ? slots_as_tuple(span, 2) : NULL;
}

static PyObject *
match_start(PyObject *self, PyObject *const *args, Py_ssize_t count)
{
    const Py_ssize_t *span = span_argument(self, "start", args, count);
    return span ? PyLong_FromSsize_t(span[0]) : NULL;
}

static PyObject *
match_end(PyObject *self, PyObject *const *args, Py_ssize_t count)
{
    const Py_ssize_t *span = span_argument(self, "end", args, count);
    return span ? PyLong_FromSsize_t(span[1]) : NULL;
}

static FAST_METHOD(match_expand)
{
    static const Signature signature = {"expand", 1, 1, 1, {"template"}};
    Match *self = (Match *)object;
    PyObject *source, *template, *result = NULL;
    Subject subject;
    Output output;
    if (bind_arguments(&signature, args, count, keywords, &source) < 0 || need(self, GROUPS) < 0 ||
        !(template = pattern_template(self->pattern, source))) {
        return NULL;
    }
    if (subject_open(&subject, self->range.string) == 0) {
        if (output_begin(&output, &subject, template, "template") == 0) {
            int status = output_expand(&output, self->slots, self->pattern->slot_count, 0);
            result = output_finish(&output, status == 0);
        }
        subject_close(&subject);
    }
    Py_DECREF(template);
    return result;
}

static PyObject *
match_repr(PyObject *object)
{
    const Py_ssize_t *span = ((Match *)object)->slots;
    PyObject *text = match_item(object, NULL);
    const char *layout = "<compat.Match object; span=(%zd, %zd), match=%.50R>";
    PyObject *repr = text ? PyUnicode_FromFormat(layout, span[0], span[1], text) : NULL;
    Py_XDECREF(text);
    return repr;
}

#define OF_A_GROUP "($self, group=0, /)\n--\n\n"

static PyMethodDef match_methods[] = {
    {"group", METHOD(match_group), METH_FASTCALL,
     "group($self, /, *groups)\n--\n\n"
     "Return the text of a group, or None if it took no part. For several, return a tuple."},
    {"groups", METHOD(match_groups), FAST,
     "groups($self, /, default=None)\n--\n\n"
     "Return the text of each group, or `default` if it took no part."},
    {"span", METHOD(match_span), METH_FASTCALL,
     "span" OF_A_GROUP "Return where a group starts and ends, or (-1, -1) if it took no part."},
    {"start", METHOD(match_start), METH_FASTCALL,
     "start" OF_A_GROUP "Return where a group starts, or -1 if it took no part."},
    {"end", METHOD(match_end), METH_FASTCALL,
     "end" OF_A_GROUP "Return where a group ends, or -1 if it took no part."},
    {"expand", METHOD(match_expand), FAST,
     "expand($self, /, template)\n--\n\nReturn the template filled in, as `sub` does."},
    {"__copy__", return_self, METH_NOARGS, NULL},
    {"__deepcopy__", return_self, METH_O, NULL},
    {"__class_getitem__", Py_GenericAlias, METH_O | METH_CLASS, NULL},
    {0},
};

static PyMemberDef match_members[] = {
    {"re", T_OBJECT, offsetof(Match, pattern), READONLY, "The pattern that matched."},
    {"string", T_OBJECT, offsetof(Match, range.string), READONLY, "The string that was searched."},
    {"pos", T_PYSSIZET, offsetof(Match, range.pos), READONLY, "Where the search started."},
    {"endpos", T_PYSSIZET, offsetof(Match, range.endpos), READONLY, "Where the search ended."},
    {0},
};

static PyMappingMethods match_as_mapping = {.mp_subscript = match_item};

/* It needs no `tp_clear`: a cycle goes through the subject's attributes, and is broken there. */
PyTypeObject MatchType = {
    .ob_base = PyVarObject_HEAD_INIT(NULL, 0)
    .tp_name = "compat.Match",
    .tp_doc = "A match of a `compat.Pattern`. It is always true.",
    .tp_basicsize = offsetof(Match, slots),
    .tp_itemsize = sizeof(Py_ssize_t),
    .tp_flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_HAVE_GC,
    .tp_traverse = match_traverse,
    .tp_dealloc = match_dealloc,
    .tp_repr = match_repr,
    .tp_as_mapping = &match_as_mapping,
    .tp_methods = match_methods,
    .tp_members = match_members,
};
