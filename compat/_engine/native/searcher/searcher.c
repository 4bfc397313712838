/* The engine's two Python types, Settings and Searcher. _engine/python describes their methods. */

#include "searcher.h"

static PyObject *
configure(PyObject *self, PyObject *source)
{
    Limits read;
    Py_ssize_t *fields[] = {
        &read.steps,      &read.memory,          &read.steps_per_char,
        &read.dfa_bytes,  &read.all_dfas_bytes,  &read.backtrack_bytes,
        &read.short_text, &read.unmarked_visits, &read.free_visits,
    };
    Py_ssize_t count = sizeof fields / sizeof *fields;
    if (!PyTuple_Check(source) || PyTuple_GET_SIZE(source) != count) {
        return PyErr_Format(PyExc_TypeError, "expected Limits, not %R", source);
    }
    for (Py_ssize_t i = 0; i < count; i++) {
        if ((*fields[i] = PyNumber_AsSsize_t(PyTuple_GET_ITEM(source, i), NULL)) < 0) {
            return PyErr_Occurred() ? NULL : PyErr_Format(PyExc_ValueError, "a limit is negative");
        }
    }
    ((Settings *)self)->limits = read;
    Py_RETURN_NONE;
}

static int
settings_init(PyObject *self, PyObject *args, PyObject *Py_UNUSED(keywords))
{
    PyObject *limits;
    PyObject *done = PyArg_ParseTuple(args, "O:Settings", &limits) ? configure(self, limits) : NULL;
    Py_XDECREF(done);
    return done ? 0 : -1;
}

static PyMethodDef settings_methods[] = {
    {"configure", configure, METH_O, NULL},
    {0},
};

PyTypeObject SettingsType = {
    .ob_base = PyVarObject_HEAD_INIT(NULL, 0)
    .tp_name = "compat._engine._native.Settings",
    .tp_basicsize = sizeof(Settings),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_new = PyType_GenericNew,
    .tp_init = settings_init,
    .tp_methods = settings_methods,
};

const Scope whole_string = {0, NULL, EDGE, EDGE, PY_SSIZE_T_MAX, PY_SSIZE_T_MAX};

int
raise_start_error(const Call *call, const Scope *scope)
{
    PyErr_Format(PyExc_ValueError, "start %S is outside the string, of length %zd", scope->given,
                 call->search.text.length);
    return -1;
}

/* Return part of a JOINED text. A part within one half is a plain text, which is much faster to
 * search. */
Text
joined_part(Text halves[2], Py_ssize_t start, Py_ssize_t end)
{
    Py_ssize_t seam = halves[0].length;
    if (end <= seam) {
        return text_part(halves[0], start, end);
    }
    if (start >= seam) {
        return text_part(halves[1], start - seam, end - seam);
    }
    halves[0] = text_part(halves[0], start, seam);
    return (Text){halves, end - start, JOINED, EDGE, EDGE, true};
}

static PyObject *
searcher_new(PyTypeObject *type, PyObject *args, PyObject *Py_UNUSED(keywords))
{
    PyObject *program, *only_for, *settings;
    if (!PyArg_ParseTuple(args, "OOO!:Searcher", &program, &only_for, &SettingsType, &settings)) {
        return NULL;
    }
    Searcher *self = (Searcher *)type->tp_alloc(type, 0);
    if (self && !(self->program = PyMem_Calloc(1, sizeof(Program)))) {
        Py_DECREF(self);
        return PyErr_NoMemory();
    }
    if (!self || program_load(self->program, program) < 0) {
        Py_XDECREF(self);
        return NULL;
    }
    const Program *loaded = self->program;
    bool has_other_test =
        loaded->anchored ? loaded->has_few_first_chars : !loaded->prefilter.before_line;
    if (!has_other_test && loaded->required.length > LONGEST_IMPLIED) {
        self->first_test = loaded->required;
    }
    self->settings = (Settings *)Py_NewRef(settings);
    self->accepts_str = only_for != (PyObject *)&PyBytes_Type;
    self->accepts_bytes = only_for != (PyObject *)&PyUnicode_Type;
    return (PyObject *)self;
}

static void
searcher_dealloc(PyObject *object)
{
    Searcher *self = (Searcher *)object;
    dfa_cache_free(self->cache);
    if (self->program) {
        program_free(self->program);
        PyMem_Free(self->program);
    }
    Py_XDECREF(self->settings);
    Py_TYPE(self)->tp_free(self);
}

static PyObject *
matches(PyObject *self, PyObject *string)
{
    Outcome outcome = searcher_matches((Searcher *)self, string);
    return outcome == FAILED ? NULL : PyBool_FromLong(outcome);
}

PyObject *
slots_as_tuple(const Py_ssize_t *slots, Py_ssize_t count)
{
    PyObject *tuple = PyTuple_New(count);
    for (Py_ssize_t i = 0; tuple && i < count; i++) {
        PyObject *offset = PyLong_FromSsize_t(slots[i]);
        if (!offset) {
            Py_DECREF(tuple);
            return NULL;
        }
        PyTuple_SET_ITEM(tuple, i, offset);
    }
    return tuple;
}

#define SHORT_JOIN 256

Outcome
searcher_find_joined(Searcher *self, PyObject *string, Py_ssize_t seam, PyObject *sequel,
                     const Scope *scope, int hints, Py_ssize_t *slots)
{
    Py_UCS4 copy[SHORT_JOIN];
    Subject second;
    Call call;
    Outcome outcome = FAILED;
    if (subject_open(&second, sequel) < 0) {
        return FAILED;
    }
    if (call_begin(&call, self, string) == 0) {
        Text *text = &call.search.text;
        call.halves[0] = text_part(*text, 0, Py_MAX(Py_MIN(seam, text->length), 0));
        call.halves[1] = subject_text(&second);
        Py_ssize_t length = call.halves[0].length + call.halves[1].length;
        *text = (Text){call.halves, length, JOINED, EDGE, EDGE, true};
        if (length <= Py_MIN(SHORT_JOIN, call.search.limits->short_text)) {
            /* Copying a line costs less than reading it in two parts. */
            const Text *halves = call.halves;
            int width = Py_MAX(halves[0].width, halves[1].width);
            text_copy_short(copy, width, &halves[0], 0, halves[0].length);
            text_copy_short((char *)copy + halves[0].length * width, width, &halves[1], 0,
                            halves[1].length);
            *text = (Text){copy, length, width, EDGE, EDGE, true};
        }
        outcome = call_find(&call, scope, hints, slots);
        call_end(&call);
    }
    subject_close(&second);
    return outcome;
}

/* A converter for PyArg_ParseTuple. It clamps a huge int, which is beyond every string anyway. */
static int
read_clamped(PyObject *number, void *offset)
{
    *(Py_ssize_t *)offset = PyNumber_AsSsize_t(number, NULL);
    return !PyErr_Occurred();
}

static PyObject *
search(PyObject *object, PyObject *args)
{
    Searcher *self = (Searcher *)object;
    PyObject *string, *sequel = Py_None;
    Py_ssize_t slots[MAX_SLOTS], seam = 0;
    Scope scope = whole_string;
    int wants_groups = true;
    if (!PyArg_ParseTuple(args, "O|O!iiO&O&pnO:search", &string, &PyLong_Type, &scope.given,
                          &scope.before, &scope.after, read_clamped, &scope.end, read_clamped,
                          &scope.last, &wants_groups, &seam, &sequel)) {
        return NULL;
    }
    if ((unsigned)scope.before > INSIDE || (unsigned)scope.after > INSIDE) {
        return PyErr_Format(PyExc_ValueError, "invalid assertion context");
    }
    scope.start = offset_of(scope.given);
    int hints = wants_groups ? 0 : SPAN_ONLY;
    Outcome outcome = sequel == Py_None
                          ? searcher_find(self, string, &scope, hints, slots)
                          : searcher_find_joined(self, string, seam, sequel, &scope, hints, slots);
    if (outcome != FOUND) {
        return outcome == FAILED ? NULL : Py_NewRef(Py_None);
    }
    return slots_as_tuple(slots, wants_groups ? self->program->slots : 2);
}

static PyObject *
size_in_bytes(PyObject *object, PyObject *Py_UNUSED(nothing))
{
    const Program *program = ((Searcher *)object)->program;
    /* The first search will allocate scratch space, and the reverse DFA's predecessor index. */
    size_t later = sizeof(DfaCache) + 6 * sizeof(uint32_t) * program->size;
    return PyLong_FromSize_t(sizeof(Searcher) + sizeof *program + program->bytes + later);
}

static PyObject *
split(PyObject *self, PyObject *args)
{
    PyObject *string, *fields;
    bool done = PyArg_ParseTuple(args, "OO!:split", &string, &PyList_Type, &fields) &&
                searcher_split((Searcher *)self, string, fields) == 0;
    return done ? Py_NewRef(Py_None) : NULL;
}

static PyObject *
replace(PyObject *self, PyObject *args)
{
    PyObject *string, *template;
    Py_ssize_t count;
    int every;
    if (!PyArg_ParseTuple(args, "OOp:replace", &string, &template, &every)) {
        return NULL;
    }
    PyObject *text = searcher_replace((Searcher *)self, string, template, every, &count);
    return text ? Py_BuildValue("Nn", text, count) : NULL;
}

static PyObject *
lines(PyObject *self, PyObject *args)
{
    PyObject *block;
    int invert, wants_text;
    Py_ssize_t first;
    bool parsed = PyArg_ParseTuple(args, "Oppn:lines", &block, &invert, &wants_text, &first);
    return parsed ? searcher_lines((Searcher *)self, block, invert, wants_text, first) : NULL;
}

static PyMethodDef searcher_methods[] = {
    {"matches", matches, METH_O, NULL},
    {"search", search, METH_VARARGS, NULL},
    {"__sizeof__", size_in_bytes, METH_NOARGS, NULL},
    {"split", split, METH_VARARGS, NULL},
    {"replace", replace, METH_VARARGS, NULL},
    {"lines", lines, METH_VARARGS, NULL},
    {0},
};

PyTypeObject SearcherType = {
    .ob_base = PyVarObject_HEAD_INIT(NULL, 0)
    .tp_name = "compat._engine._native.Searcher",
    .tp_basicsize = sizeof(Searcher),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_new = searcher_new,
    .tp_dealloc = searcher_dealloc,
    .tp_methods = searcher_methods,
};

int
engine_add_to(PyObject *module)
{
    sets_init();
    scan_init();
    if (pauses_init() < 0 || PyModule_AddType(module, &SettingsType) < 0) {
        return -1;
    }
    return PyModule_AddType(module, &SearcherType);
}
