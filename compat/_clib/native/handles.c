/* The base types of the compiled pattern objects that the libraries return. */

#include "clib.h"

int
handle_set(Handle *self, PyObject *compiled)
{
    Searcher *searcher = searcher_of(compiled);
    PyObject *nsubexp = searcher ? PyTuple_GET_ITEM(compiled, NSUBEXP) : Py_None;
    if (!PyLong_CheckExact(nsubexp) || (self->nsubexp = offset_of(nsubexp)) < 1) {
        PyErr_SetString(PyExc_TypeError, "a compiled pattern comes only from its library");
        return -1;
    }
    self->searcher = searcher;
    self->compiled = Py_NewRef(compiled);
    return 0;
}

PyObject *
handle_new(PyObject *type, PyObject *compiled)
{
    Py_INCREF(compiled); /* Allocating can trigger garbage collection, which may clear the cache. */
    PyObject *handle = ((PyTypeObject *)type)->tp_alloc((PyTypeObject *)type, 0);
    if (handle && handle_set((Handle *)handle, compiled) < 0) {
        Py_CLEAR(handle);
    }
    Py_DECREF(compiled);
    return handle;
}

static int
check_initialised(const Handle *self)
{
    if (UNLIKELY(!self->compiled)) {
        PyErr_SetString(PyExc_AttributeError, "the object contains no compiled pattern");
        return -1;
    }
    return 0;
}

static int
handle_init(PyObject *self, PyObject *args, PyObject *Py_UNUSED(keywords))
{
    PyObject *compiled;
    if (((Handle *)self)->compiled) {
        PyErr_SetString(PyExc_TypeError, "a compiled pattern cannot be changed");
        return -1;
    }
    return PyArg_ParseTuple(args, "O", &compiled) ? handle_set((Handle *)self, compiled) : -1;
}

static void
handle_dealloc(PyObject *self)
{
    Py_XDECREF(((Handle *)self)->compiled);
    Py_TYPE(self)->tp_free(self);
}

static PyObject *
get_compiled(PyObject *self, void *Py_UNUSED(closure))
{
    return check_initialised((Handle *)self) < 0 ? NULL : Py_NewRef(((Handle *)self)->compiled);
}

static PyObject *
class_getitem(PyObject *type, PyObject *item)
{
    return Py_GenericAlias(type, item);
}

static PyMethodDef handle_methods[] = {
    {"__class_getitem__", class_getitem, METH_O | METH_CLASS, NULL},
    {0},
};

static PyGetSetDef handle_attributes[] = {
    {"_compiled", get_compiled, NULL, NULL, NULL},
    {0},
};

PyTypeObject HandleType = {
    .ob_base = PyVarObject_HEAD_INIT(NULL, 0)
    .tp_name = "compat._engine._native.Handle",
    .tp_basicsize = sizeof(Handle),
    .tp_flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE,
    .tp_new = PyType_GenericNew,
    .tp_init = handle_init,
    .tp_dealloc = handle_dealloc,
    .tp_methods = handle_methods,
    .tp_getset = handle_attributes,
};

static void
last_match_dealloc(PyObject *object)
{
    LastMatch *self = (LastMatch *)object;
    record_free(&self->record);
    Py_XDECREF(self->offsets[0]);
    Py_XDECREF(self->offsets[1]);
    handle_dealloc(object);
}

static PyObject *
execute(PyObject *object, PyObject *args)
{
    LastMatch *self = (LastMatch *)object;
    PyObject *string, *start;
    int continued;
    if (!PyArg_ParseTuple(args, "OOp", &string, &start, &continued) ||
        check_initialised(&self->handle) < 0 || !(start = PyNumber_Index(start))) {
        return NULL;
    }
    Scope scope = scope_from(start, continued ? INSIDE : EDGE);
    Outcome outcome = record_search(&self->record, self->handle.searcher, string, &scope, true);
    Py_DECREF(start);
    return outcome_object(outcome);
}

static PyObject *
found(PyObject *object, PyObject *Py_UNUSED(nothing))
{
    LastMatch *self = (LastMatch *)object;
    return last_match_read(self) < 0 ? NULL : record_as_tuple(&self->record);
}

static PyObject *
restore(PyObject *object, PyObject *match)
{
    LastMatch *self = (LastMatch *)object;
    return check_initialised(&self->handle) < 0 ? NULL : record_restore(&self->record, match);
}

static PyObject *
expand(PyObject *object, PyObject *template)
{
    LastMatch *self = (LastMatch *)object;
    return last_match_read(self) < 0 ? NULL : record_expand(&self->record, template);
}

static PyMethodDef last_match_methods[] = {
    {"_execute", execute, METH_VARARGS, NULL},
    {"_found", found, METH_NOARGS, NULL},
    {"_restore", restore, METH_O, NULL},
    {"_expand", expand, METH_O, NULL},
    {0},
};

PyTypeObject LastMatchType = {
    .ob_base = PyVarObject_HEAD_INIT(NULL, 0)
    .tp_name = "compat._engine._native.LastMatch",
    .tp_basicsize = sizeof(LastMatch),
    .tp_flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE,
    .tp_base = &HandleType,
    .tp_dealloc = last_match_dealloc,
    .tp_methods = last_match_methods,
};

/* Return the length of startp and endp, or -1 on error. */
static inline Py_ssize_t
nsubexp_of(const Handle *self)
{
    return check_initialised(self) < 0 ? -1 : self->nsubexp;
}

/* Ensure that `offsets[side]` is an unshared tuple. Like zip, this reuses the old one if it can. */
static inline int
own_offsets(LastMatch *self, int side)
{
    if (TUPLES_ARE_PLAIN && self->offsets[side] && Py_REFCNT(self->offsets[side]) == 1) {
        return 0;
    }
    Py_ssize_t length = nsubexp_of(&self->handle);
    PyObject *offsets = length < 0 ? NULL : PyTuple_New(length);
    for (Py_ssize_t group = 0; offsets && group < length; group++) {
        PyTuple_SET_ITEM(offsets, group, Py_NewRef(Py_None));
    }
    Py_XSETREF(self->offsets[side], offsets);
    return offsets ? 0 : -1;
}

static PyObject *
get_offsets(PyObject *object, void *closure)
{
    LastMatch *self = (LastMatch *)object;
    int side = closure != NULL;
    if (last_match_read(self) < 0) {
        return NULL;
    }
    if (!self->record.is_current[side] || !self->offsets[side]) {
        /* This can trigger garbage collection, and so run any Python code. The rest cannot. */
        if (own_offsets(self, side) < 0) {
            return NULL;
        }
        PyObject **items = PySequence_Fast_ITEMS(self->offsets[side]);
        /* The items beyond the pattern's groups are always None. */
        Py_ssize_t length = PyTuple_GET_SIZE(self->offsets[side]);
        Py_ssize_t groups = self->handle.searcher->program->slots / 2;
        for (Py_ssize_t group = 0; group < Py_MIN(length, groups); group++) {
            PyObject *offset = offset_object(record_slot(&self->record, 2 * group + side));
            if (!offset) {
                return NULL;
            }
            Py_SETREF(items[group], offset);
        }
        self->record.is_current[side] = true;
    }
    return Py_NewRef(self->offsets[side]);
}

/* Return `number` as a group index below `count`, or -1 on error. Compute any deferred slots. */
static inline Py_ssize_t
group_named(LastMatch *self, PyObject *number, Py_ssize_t count)
{
    Py_ssize_t n = !number                     ? 0
                   : PyLong_CheckExact(number) ? offset_of(number)
                                               : PyNumber_AsSsize_t(number, NULL);
    if (UNLIKELY(n < 0 || n >= count)) {
        if (!PyErr_Occurred()) {
            PyErr_Format(PyExc_IndexError, "no such group: groups run from 0 to %zd", count - 1);
        }
        return -1;
    }
    return last_match_read(self) < 0 ? -1 : n;
}

/* Like `group_named`, for a method of Spans whose only argument is an optional group number. */
static inline Py_ssize_t
group_argument(PyObject *self, const Signature *signature, PyObject *const *args, Py_ssize_t count,
               PyObject *keywords)
{
    PyObject *number;
    Py_ssize_t nsubexp = nsubexp_of((Handle *)self);
    bool bound = nsubexp >= 0 && bind_arguments(signature, args, count, keywords, &number) == 0;
    return bound ? group_named((LastMatch *)self, number, nsubexp) : -1;
}

/* Return a tuple of the texts of `count` groups: those in `numbers` or, if it is NULL, groups 1 to
 * `count`. */
static inline PyObject *
texts_of(LastMatch *self, PyObject *const *numbers, Py_ssize_t count, PyObject *fallback)
{
    PyObject *texts = PyTuple_New(count);
    for (Py_ssize_t i = 0; texts && i < count; i++) {
        Py_ssize_t n = numbers ? group_named(self, numbers[i], self->handle.nsubexp)
                               : (last_match_read(self) < 0 ? -1 : i + 1);
        PyObject *text = n < 0 ? NULL : record_text(&self->record, n);
        if (text == Py_None) {
            Py_SETREF(text, Py_NewRef(fallback));
        }
        PyTuple_SET_ITEM(texts, i, text);
        if (!text) {
            Py_CLEAR(texts);
        }
    }
    return texts;
}

static PyObject *
spans_group(PyObject *self, PyObject *const *args, Py_ssize_t count, PyObject *keywords)
{
    static const Signature signature = {"group", 0, 1, 1, {"n"}};
    if (count > 1 && !keywords && ((Handle *)self)->compiled) {
        return texts_of((LastMatch *)self, args, count, Py_None);
    }
    Py_ssize_t n = group_argument(self, &signature, args, count, keywords);
    return n < 0 ? NULL : record_text(&((LastMatch *)self)->record, n);
}

static PyObject *
spans_groups(PyObject *object, PyObject *const *args, Py_ssize_t count, PyObject *keywords)
{
    static const Signature signature = {"groups", 0, 1, 1, {"default"}};
    LastMatch *self = (LastMatch *)object;
    PyObject *fallback;
    if (check_initialised(&self->handle) < 0 ||
        bind_arguments(&signature, args, count, keywords, &fallback) < 0) {
        return NULL;
    }
    Py_ssize_t groups = self->handle.searcher->program->slots / 2 - 1;
    return texts_of(self, NULL, groups, fallback ? fallback : Py_None);
}

static PyObject *
spans_span(PyObject *self, PyObject *const *args, Py_ssize_t count, PyObject *keywords)
{
    static const Signature signature = {"span", 0, 1, 1, {"n"}};
    Py_ssize_t n = group_argument(self, &signature, args, count, keywords);
    if (n < 0) {
        return NULL;
    }
    const Record *record = &((LastMatch *)self)->record;
    Py_ssize_t span[] = {record_slot(record, 2 * n), record_slot(record, 2 * n + 1)};
    return slots_as_tuple(span, 2);
}

static PyMethodDef spans_methods[] = {
    {"group", METHOD(spans_group), METH_FASTCALL | METH_KEYWORDS,
     "group($self, /, n=0, *more)\n--\n\n"
     "Return the text of group `n` in the latest match, or None if it took no part.\n\n"
     "For several numbers, return a tuple of their texts."},
    {"groups", METHOD(spans_groups), METH_FASTCALL | METH_KEYWORDS,
     "groups($self, /, default=None)\n--\n\n"
     "Return the text of each of the pattern's groups, or `default` if it took no part."},
    {"span", METHOD(spans_span), METH_FASTCALL | METH_KEYWORDS,
     "span($self, /, n=0)\n--\n\n"
     "Return where group `n` starts and ends, or (-1, -1) if it took no part."},
    {0},
};

static PyGetSetDef spans_attributes[] = {
    {"startp", get_offsets, NULL,
     "Where the match and each group start, or None for those that took no part.", NULL},
    {"endp", get_offsets, NULL,
     "Where the match and each group end, or None for those that took no part.", "ends"},
    {0},
};

PyTypeObject SpansType = {
    .ob_base = PyVarObject_HEAD_INIT(NULL, 0)
    .tp_name = "compat._engine._native.Spans",
    .tp_flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE,
    .tp_base = &LastMatchType,
    .tp_methods = spans_methods,
    .tp_getset = spans_attributes,
};

static PyObject *
returns_group(PyObject *self, PyObject *const *args, Py_ssize_t count, PyObject *keywords)
{
    static const Signature signature = {"group", 1, 1, 1, {"n"}};
    PyObject *number;
    bool bound = bind_arguments(&signature, args, count, keywords, &number) == 0;
    Py_ssize_t n = bound ? group_named((LastMatch *)self, number, RETURNS) : -1;
    return n < 0 ? NULL : record_text(&((LastMatch *)self)->record, n + 1);
}

static PyMethodDef returns_methods[] = {
    {"group", METHOD(returns_group), METH_FASTCALL | METH_KEYWORDS,
     "group($self, /, n)\n--\n\n"
     "Return the text of ( )$n in the latest match, or None if it took no part."},
    {0},
};

PyTypeObject ReturnsType = {
    .ob_base = PyVarObject_HEAD_INIT(NULL, 0)
    .tp_name = "compat._engine._native.Returns",
    .tp_flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE,
    .tp_base = &LastMatchType,
    .tp_methods = returns_methods,
};
