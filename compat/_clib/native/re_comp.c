/* The types that store a current pattern, and the fast paths for re_comp, re_exec and re_subs. */

#include "clib.h"

typedef struct {
    PyObject_HEAD
    PyObject *caches, *compile, *cell; /* None of these can form a cycle with this object. */
    PyObject *compiled;                /* or NULL for None */
    Searcher *searcher;                /* borrowed from `compiled` */
} CurrentPattern;

typedef struct {
    CurrentPattern current;
    PyObject *lists[2];
    Record record;
} TaggedPattern;

static int
set_up(CurrentPattern *self, PyObject *caches, PyObject *compile, PyObject *cell)
{
    if (!is_caches(caches)) {
        PyErr_SetString(PyExc_TypeError, "the caches must be a pair of dicts");
        return -1;
    }
    Py_XSETREF(self->caches, Py_NewRef(caches));
    Py_XSETREF(self->compile, Py_NewRef(compile));
    Py_XSETREF(self->cell, Py_NewRef(cell));
    self->searcher = NULL;
    Py_CLEAR(self->compiled);
    return 0;
}

static int
current_init(PyObject *self, PyObject *args, PyObject *Py_UNUSED(keywords))
{
    PyObject *caches, *compile, *cell;
    bool parsed = PyArg_ParseTuple(args, "OOO!", &caches, &compile, &PyList_Type, &cell);
    return parsed ? set_up((CurrentPattern *)self, caches, compile, cell) : -1;
}

static void
current_dealloc(PyObject *object)
{
    CurrentPattern *self = (CurrentPattern *)object;
    Py_XDECREF(self->caches);
    Py_XDECREF(self->compile);
    Py_XDECREF(self->compiled);
    Py_XDECREF(self->cell);
    Py_TYPE(self)->tp_free(self);
}

static inline PyObject *
or_none(PyObject *field)
{
    return field ? field : Py_None;
}

static PyObject *
get_compiled(PyObject *self, void *Py_UNUSED(closure))
{
    return Py_NewRef(or_none(((CurrentPattern *)self)->compiled));
}

static int
set_compiled(PyObject *object, PyObject *value, void *Py_UNUSED(closure))
{
    CurrentPattern *self = (CurrentPattern *)object;
    self->searcher = searcher_of(value);
    Py_XSETREF(self->compiled, value == Py_None ? NULL : Py_XNewRef(value));
    return 0;
}

static inline PyObject *
options_of(const CurrentPattern *self)
{
    return PyList_GET_SIZE(self->cell) ? PyList_GET_ITEM(self->cell, 0) : Py_None;
}

/* Return a borrowed reference to the cached pattern for the current options, or NULL. */
static inline PyObject *
look_up(const CurrentPattern *self, PyObject *string)
{
    /* An empty pattern may mean "reuse the previous pattern". */
    if (!is_plain_string(string) || !plain_length(string)) {
        return NULL;
    }
    if (options_of(self) == Py_None) {
        return cached(self->caches, string);
    }
    PyObject *key = PyTuple_Pack(2, string, options_of(self));
    PyObject *entry = key ? PyDict_GetItem(cache_for(self->caches, string), key) : NULL;
    Py_XDECREF(key);
    PyErr_Clear();
    return entry;
}

static PyObject *
compile_pattern(CurrentPattern *self, PyObject *string)
{
    if (UNLIKELY(!self->caches)) {
        return PyErr_Format(PyExc_AttributeError, "Matcher.__init__ was not called");
    }
    PyObject *compiled = look_up(self, string), *message;
    if (compiled) {
        set_compiled((PyObject *)self, compiled, NULL);
        Py_RETURN_NONE;
    }
    PyObject *compile = Py_NewRef(self->compile);
    PyObject *pair = PyObject_CallFunction(compile, "OOO", string, or_none(self->compiled),
                                           options_of(self));
    Py_DECREF(compile);
    bool done = pair && PyArg_UnpackTuple(pair, "compile", 2, 2, &compiled, &message) &&
                set_compiled((PyObject *)self, compiled, NULL) == 0;
    message = done ? Py_NewRef(message) : NULL;
    Py_XDECREF(pair);
    return message;
}

/* Without a pattern or a string there is no search, but a wrong type is still an error. */
static int
check_type(PyObject *string)
{
    Subject subject;
    if (string != Py_None) {
        if (subject_open(&subject, string) < 0) {
            return -1;
        }
        subject_close(&subject);
    }
    return 0;
}

static inline PyObject *
current_search(CurrentPattern *self, PyObject *string)
{
    if (self->searcher && string != Py_None) {
        return outcome_object(searcher_matches(self->searcher, string));
    }
    return check_type(string) < 0 ? NULL : PyLong_FromLong(-1);
}

static PyObject *
tagged_search(TaggedPattern *self, PyObject *string)
{
    Searcher *searcher = self->current.searcher;
    Record *record = &self->record;
    bool had_spans = record->text != NULL;
    Outcome outcome;
    if (searcher && string != Py_None) {
        outcome = record_search(record, searcher, string, &whole_string, false);
    }
    else {
        record_forget(record);
        outcome = check_type(string) < 0 ? FAILED : NOT_FOUND;
    }
    for (int side = 0; side < 2 && (had_spans || outcome == FOUND) && self->lists[side]; side++) {
        PyObject *list = Py_NewRef(self->lists[side]);
        if (publish_offsets(list, MAXTAG, record_slots(record) + side, record->count) < 0) {
            outcome = FAILED;
        }
        Py_DECREF(list);
    }
    return outcome_object(outcome);
}

/* Define a method that passes its only argument to `function`. */
#define UNARY_METHOD(method, name, parameter, function, Type)                                      \
    static PyObject *method(PyObject *self, PyObject *const *args, Py_ssize_t count,               \
                            PyObject *keywords)                                                    \
    {                                                                                              \
        static const Signature signature = {name, 1, 1, 1, {parameter}};                           \
        PyObject *string;                                                                          \
        bool bound = bind_arguments(&signature, args, count, keywords, &string) == 0;              \
        return bound ? function((Type *)self, string) : NULL;                                      \
    }

UNARY_METHOD(current_re_comp, "re_comp", "string", compile_pattern, CurrentPattern)
UNARY_METHOD(current_re_exec, "re_exec", "string", current_search, CurrentPattern)
UNARY_METHOD(tagged_re_comp, "re_comp", "pat", compile_pattern, CurrentPattern)
UNARY_METHOD(tagged_re_exec, "re_exec", "s", tagged_search, TaggedPattern)

static PyMethodDef current_methods[] = {
    {"re_comp", METHOD(current_re_comp), METH_FASTCALL | METH_KEYWORDS,
     "re_comp($self, /, string)\n--\n\n"
     "Make `string` the current pattern. Return None, or the error message."},
    {"re_exec", METHOD(current_re_exec), METH_FASTCALL | METH_KEYWORDS,
     "re_exec($self, /, string)\n--\n\n"
     "Return 1 if the current pattern matches in `string`, 0 if not, -1 if there is none."},
    {0},
};

static PyGetSetDef current_attributes[] = {
    {"_compiled", get_compiled, set_compiled, NULL, NULL},
    {0},
};

PyTypeObject CurrentPatternType = {
    .ob_base = PyVarObject_HEAD_INIT(NULL, 0)
    .tp_name = "compat._engine._native.CurrentPattern",
    .tp_basicsize = sizeof(CurrentPattern),
    .tp_flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE,
    .tp_new = PyType_GenericNew,
    .tp_init = current_init,
    .tp_dealloc = current_dealloc,
    .tp_methods = current_methods,
    .tp_getset = current_attributes,
};

static int
tagged_init(PyObject *object, PyObject *args, PyObject *Py_UNUSED(keywords))
{
    TaggedPattern *self = (TaggedPattern *)object;
    PyObject *caches, *compile, *cell, *starts, *ends;
    if (!PyArg_ParseTuple(args, "OOO!O!O!", &caches, &compile, &PyList_Type, &cell, &PyList_Type,
                          &starts, &PyList_Type, &ends)) {
        return -1;
    }
    record_forget(&self->record);
    Py_XSETREF(self->lists[0], Py_NewRef(starts));
    Py_XSETREF(self->lists[1], Py_NewRef(ends));
    return set_up(&self->current, caches, compile, cell);
}

static void
tagged_dealloc(PyObject *object)
{
    TaggedPattern *self = (TaggedPattern *)object;
    record_free(&self->record);
    Py_XDECREF(self->lists[0]);
    Py_XDECREF(self->lists[1]);
    current_dealloc(object);
}

static PyObject *
tagged_expand(PyObject *self, PyObject *template)
{
    return record_expand(&((TaggedPattern *)self)->record, template);
}

static PyObject *
tagged_found(PyObject *self, PyObject *Py_UNUSED(nothing))
{
    return record_as_tuple(&((TaggedPattern *)self)->record);
}

static PyObject *
tagged_restore(PyObject *self, PyObject *found)
{
    return record_restore(&((TaggedPattern *)self)->record, found);
}

static PyMethodDef tagged_methods[] = {
    {"re_comp", METHOD(tagged_re_comp), METH_FASTCALL | METH_KEYWORDS,
     "re_comp($self, /, pat)\n--\n\n"
     "Make `pat` the current pattern. Return None, or the error message."},
    {"re_exec", METHOD(tagged_re_exec), METH_FASTCALL | METH_KEYWORDS,
     "re_exec($self, /, s)\n--\n\n"
     "Return 1 if the current pattern matches in `s`, or else 0. Set bopat and eopat."},
    {"_found", tagged_found, METH_NOARGS, NULL},
    {"_restore", tagged_restore, METH_O, NULL},
    {"_expand", tagged_expand, METH_O, NULL},
    {0},
};

PyTypeObject TaggedPatternType = {
    .ob_base = PyVarObject_HEAD_INIT(NULL, 0)
    .tp_name = "compat._engine._native.TaggedPattern",
    .tp_basicsize = sizeof(TaggedPattern),
    .tp_flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE,
    .tp_base = &CurrentPatternType,
    .tp_init = tagged_init,
    .tp_dealloc = tagged_dealloc,
    .tp_methods = tagged_methods,
};

SHORTCUT(shortcut_re_comp)
{
    if (count != 1 || keywords) {
        return call_python(module, args, count, keywords);
    }
    return compile_pattern((CurrentPattern *)dependency(shortcut_of(module), 0), args[0]);
}

SHORTCUT(shortcut_re_exec)
{
    CurrentPattern *matcher = (CurrentPattern *)dependency(shortcut_of(module), 0);
    if (count != 1 || keywords || !matcher->searcher) {
        return call_python(module, args, count, keywords);
    }
    return current_search(matcher, args[0]);
}

SHORTCUT(shortcut_tagged_re_exec)
{
    TaggedPattern *matcher = (TaggedPattern *)dependency(shortcut_of(module), 0);
    if (count != 1 || keywords || !matcher->current.searcher) {
        return call_python(module, args, count, keywords);
    }
    return tagged_search(matcher, args[0]);
}

SHORTCUT(shortcut_re_subs)
{
    const Shortcut *self = shortcut_of(module);
    PyObject *template = count == 1 && !keywords ? cached(dependency(self, 1), args[0]) : NULL;
    if (!template || !plain_length(args[0])) {
        return call_python(module, args, count, keywords);
    }
    return tagged_expand(dependency(self, 0), template);
}
