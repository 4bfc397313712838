/* The Pattern type, and its methods that find one match. */

#include "pattern.h"

#include <structmember.h>

int
raise_subject_error(const Pattern *pattern, PyObject *string)
{
    Subject subject;
    if (subject_open(&subject, string) == 0) { /* It raises its own error for a non-string. */
        subject_close(&subject);
        PyErr_SetString(PyExc_TypeError,
                        pattern->is_str ? "cannot use a string pattern on a bytes-like object"
                                        : "cannot use a bytes pattern on a string-like object");
    }
    return -1;
}

int
read_range_slowly(const char *method, PyObject *const *args, Py_ssize_t count, PyObject *keywords,
                  Range *range)
{
    const Signature signature = {method, 1, 3, 3, {"string", "pos", "endpos"}};
    PyObject *bound[3];
    if (bind_arguments(&signature, args, count, keywords, bound) < 0) {
        return -1;
    }
    *range = (Range){bound[0], 0, PY_SSIZE_T_MAX};
    return read_integer(bound[1], &range->pos) < 0 ? -1 : read_integer(bound[2], &range->endpos);
}

/* Return the Template of a replacement. One without a backslash is often made for a single call,
 * so it is not worth the trip to Python. */
static PyObject *
new_template(Pattern *self, PyObject *repl)
{
    if (self->is_str && PyUnicode_CheckExact(repl) &&
        PyUnicode_FindChar(repl, '\\', 0, PY_SSIZE_T_MAX, 1) == -1) {
        PyObject *parts = PyTuple_Pack(1, repl);
        PyObject *template = parts ? PyTuple_Pack(2, parts, Py_None) : NULL;
        Py_XDECREF(parts);
        return template;
    }
    return PyObject_CallOneArg(self->parse_template, repl);
}

PyObject *
pattern_template(Pattern *self, PyObject *repl)
{
    if (repl == self->repl) {
        return Py_NewRef(self->template);
    }
    PyObject *template = new_template(self, repl);
    if (template && is_plain_string(repl)) {
        Py_XSETREF(self->repl, Py_NewRef(repl));
        Py_XSETREF(self->template, Py_NewRef(template));
    }
    return template;
}

static PyObject *
pattern_new(PyTypeObject *type, PyObject *args, PyObject *Py_UNUSED(keywords))
{
    PyObject *definition, *divide;
    Searcher *searcher;
    int groups;
    if (!PyArg_ParseTuple(args, "OO!iO:Pattern", &definition, &SearcherType, &searcher, &groups,
                          &divide)) {
        return NULL;
    }
    uint32_t slot_count = 2 * (uint32_t)groups + 2;
    if ((unsigned)groups >= MAX_SLOTS / 2 ||
        (divide == Py_None && searcher->program->slots != slot_count)) {
        return PyErr_Format(PyExc_ValueError, "the searcher does not have %d groups", groups);
    }
    Pattern *self = (Pattern *)type->tp_alloc(type, 0);
    if (self) {
        self->searcher = (Searcher *)Py_NewRef(searcher);
        self->is_str = searcher->accepts_str;
        self->slot_count = slot_count;
        self->divide = divide == Py_None ? NULL : Py_NewRef(divide);
        self->definition = Py_NewRef(definition);
        if (!(self->parse_template = PyObject_GetAttrString(definition, "template"))) {
            Py_CLEAR(self);
        }
    }
    return (PyObject *)self;
}

static void
pattern_dealloc(PyObject *object)
{
    Pattern *self = (Pattern *)object;
    if (self->weak_references) {
        PyObject_ClearWeakRefs(object);
    }
    if (self->spare_match) {
        PyObject_GC_Del(self->spare_match);
    }
    Py_DECREF(self->searcher);
    Py_XDECREF(self->divide);
    Py_XDECREF(self->whole_searcher);
    Py_XDECREF(self->parse_template);
    Py_XDECREF(self->repl);
    Py_XDECREF(self->template);
    Py_DECREF(self->definition);
    Py_TYPE(self)->tp_free(self);
}

static PyObject *
search_range(Pattern *self, Range *range, Py_ssize_t needle)
{
    Matches matches;
    Search *search = &matches.call.search;
    Detail detail = detail_for(self, range->string, EXISTENCE);
    if (begin_search(&matches, self, self->searcher, range, detail) < 0) {
        return NULL;
    }
    search->first_needle = needle;
    Py_ssize_t length = range->endpos - range->pos;
    if (detail == EXISTENCE && (length < 0 || length > search->limits->short_text)) {
        detail = SPAN; /* A long text is not worth reading twice. */
    }
    Outcome outcome = detail == EXISTENCE ? search_any(search, range->pos, &matches.slots[1])
                                          : matches_next(&matches);
    call_end(&matches.call);
    if (outcome != FOUND) {
        return outcome == FAILED ? NULL : Py_NewRef(Py_None);
    }
    return match_new(self, range, detail, matches.slots);
}

static FAST_METHOD(pattern_search)
{
    Pattern *self = (Pattern *)object;
    Py_ssize_t needle = UNSET;
    Range range;
    if (read_range("search", args, count, keywords, &range) < 0) {
        return NULL;
    }
    if (count == 1 && !keywords && is_ruled_out(self->searcher, range.string, true, &needle)) {
        Py_RETURN_NONE;
    }
    return search_range(self, &range, needle);
}

/* Return the match that starts at the start of the range and, if `is_whole`, ends at its end. */
static PyObject *
match_range(Pattern *self, Searcher *searcher, Range *range, bool is_whole)
{
    Matches matches;
    /* Deferred groups would come from the pattern's main searcher. */
    Detail detail = searcher == self->searcher ? detail_for(self, range->string, SPAN) : GROUPS;
    if (begin_search(&matches, self, searcher, range, detail) < 0) {
        return NULL;
    }
    matches.call.search.last = range->pos;
    Outcome outcome = matches_next(&matches);
    call_end(&matches.call);
    if (outcome != FOUND || (is_whole && matches.slots[1] != range->endpos)) {
        return outcome == FAILED ? NULL : Py_NewRef(Py_None);
    }
    return match_new(self, range, detail, matches.slots);
}

static FAST_METHOD(pattern_match)
{
    Pattern *self = (Pattern *)object;
    Range range;
    if (read_range("match", args, count, keywords, &range) < 0) {
        return NULL;
    }
    return match_range(self, self->searcher, &range, false);
}

static int
load_whole_searcher(Pattern *self)
{
    PyObject *found = PyObject_GetAttrString(self->definition, "whole_searcher");
    if (found && (!Py_IS_TYPE(found, &SearcherType) ||
                  ((Searcher *)found)->program->slots != self->searcher->program->slots)) {
        PyErr_SetString(PyExc_TypeError, "expected a Searcher with the pattern's groups");
        Py_CLEAR(found);
    }
    if (found && self->whole_searcher) { /* Another thread has loaded it, and may be using it. */
        Py_DECREF(found);
    }
    else if (found) {
        self->whole_searcher = (Searcher *)found;
    }
    return found ? 0 : -1;
}

static FAST_METHOD(pattern_fullmatch)
{
    Pattern *self = (Pattern *)object;
    Range range;
    if (read_range("fullmatch", args, count, keywords, &range) < 0 ||
        (UNLIKELY(!self->whole_searcher) && load_whole_searcher(self) < 0)) {
        return NULL;
    }
    return match_range(self, self->whole_searcher, &range, true);
}

static PyObject *
pattern_repr(PyObject *self)
{
    return PyObject_Repr(((Pattern *)self)->definition);
}

static Py_hash_t
pattern_hash(PyObject *self)
{
    return PyObject_Hash(((Pattern *)self)->definition);
}

static PyObject *
pattern_compare(PyObject *self, PyObject *other, int op)
{
    if (!Py_IS_TYPE(other, &PatternType) || (op != Py_EQ && op != Py_NE)) {
        Py_RETURN_NOTIMPLEMENTED;
    }
    return PyObject_RichCompare(((Pattern *)self)->definition, ((Pattern *)other)->definition, op);
}

static PyObject *
pattern_reduce(PyObject *self, PyObject *Py_UNUSED(nothing))
{
    return PyObject_CallMethod(((Pattern *)self)->definition, "reduced", NULL);
}

static PyObject *
get_from_definition(PyObject *self, void *name)
{
    return PyObject_GetAttrString(((Pattern *)self)->definition, name);
}

PyObject *
return_self(PyObject *self, PyObject *Py_UNUSED(unused))
{
    return Py_NewRef(self);
}

#define IN_RANGE "($self, /, string, pos=0, endpos=sys.maxsize)\n--\n\n"
#define REPLACING "($self, /, repl, string, count=0)\n--\n\n"

static PyMethodDef pattern_methods[] = {
    {"search", METHOD(pattern_search), FAST, "search" IN_RANGE "Return the first match, or None."},
    {"match", METHOD(pattern_match), FAST,
     "match" IN_RANGE "Return the match that starts at `pos`, or None."},
    {"fullmatch", METHOD(pattern_fullmatch), FAST,
     "fullmatch" IN_RANGE "Return the match that runs from `pos` to `endpos`, or None."},
    {"finditer", METHOD(pattern_finditer), FAST,
     "finditer" IN_RANGE "Iterate over the matches. An empty one cannot adjoin the previous one."},
    {"findall", METHOD(pattern_findall), FAST,
     "findall" IN_RANGE "Return the text of each match, or of its groups if there are any."},
    {"sub", METHOD(pattern_sub), FAST,
     "sub" REPLACING "Replace the matches with a template, or with what a function returns."},
    {"subn", METHOD(pattern_subn), FAST,
     "subn" REPLACING "Return the result of `sub`, and the number of replacements."},
    {"split", METHOD(pattern_split), FAST,
     "split($self, /, string, maxsplit=0)\n--\n\n"
     "Return the texts between the matches, with those of each match's groups."},
    {"__reduce__", pattern_reduce, METH_NOARGS, NULL},
    {"__copy__", return_self, METH_NOARGS, NULL},
    {"__deepcopy__", return_self, METH_O, NULL},
    {"__class_getitem__", Py_GenericAlias, METH_O | METH_CLASS, NULL},
    {0},
};

static PyGetSetDef pattern_attributes[] = {
    {"pattern", get_from_definition, NULL, "The text that was compiled.", "pattern"},
    {"groups", get_from_definition, NULL, "The number of groups.", "groups"},
    {0},
};

static PyMemberDef pattern_members[] = {
    {"_definition", T_OBJECT, offsetof(Pattern, definition), READONLY, NULL},
    {0},
};

PyTypeObject PatternType = {
    .ob_base = PyVarObject_HEAD_INIT(NULL, 0)
    .tp_name = "compat.Pattern",
    .tp_doc = "A pattern that `compat.compile` returned. It is immutable, so threads can share it.",
    .tp_basicsize = sizeof(Pattern),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_weaklistoffset = offsetof(Pattern, weak_references),
    .tp_new = pattern_new,
    .tp_dealloc = pattern_dealloc,
    .tp_repr = pattern_repr,
    .tp_hash = pattern_hash,
    .tp_richcompare = pattern_compare,
    .tp_methods = pattern_methods,
    .tp_members = pattern_members,
    .tp_getset = pattern_attributes,
};
