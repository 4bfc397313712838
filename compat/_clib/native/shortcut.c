/* Create a shortcut: a builtin function that is the C fast path of a Python one of the same name.
 *
 * Its state is stored in a subclass of module, because pickle, copy and help treat a builtin as a
 * plain function only if its `__self__` is a module. */

#include "clib.h"

#include <structmember.h>

#define MAX_KEYS 8 /* cache keys per pattern */
#define SPARE_LENGTH 8 /* how much longer than the pattern a cache key may be */

/* `needs` has one letter for the type of each dependency:
 *
 *   h  a subclass of Handle        c  a pair of caches        p  either of those
 *   m  a subclass of LastMatch     u  a subclass of tuple     y  any class
 *   r  a CurrentPattern            t  a TaggedPattern         v  a module's variables
 *   s  a __slots__ descriptor of the nearest preceding class  b  a bool */
typedef struct {
    const char *kind;
    SHORTCUT((*function));
    const char *needs;
    const char *variables[MAX_VARIABLES];
} Kind;

static const Kind kinds[] = {
    {"compile", shortcut_compile, "hc", {0}},
    {"re_comp", shortcut_re_comp, "r", {0}},
    {"re_exec", shortcut_re_exec, "r", {0}},
    {"tagged re_exec", shortcut_tagged_re_exec, "t", {0}},
    {"re_subs", shortcut_re_subs, "tc", {0}},
    {"regexec", shortcut_regexec, "m", {0}},
    {"regsub", shortcut_regsub, "mc", {0}},
    {"step", shortcut_step, "hv", {"loc1", "loc2", "locs", "braslist", "braelist"}},
    {"advance", shortcut_advance, "hv", {"loc1", "loc2", "locs", "braslist", "braelist"}},
    {"regexpr compile", shortcut_regexpr_compile, "hvc", {"nbra", "regerrno"}},
    {"regex", shortcut_regex, "mv", {"loc1", "__loc1"}},
    {"match", shortcut_match, "pv", {"RSTART", "RLENGTH"}},
    {"sub", shortcut_sub, "pcu", {0}},
    {"gsub", shortcut_gsub, "pcu", {0}},
    {"split", shortcut_split, "pv", {"NF"}},
    {"posix regexec", shortcut_posix_regexec, "ysyssb", {0}},
    {"re_search", shortcut_re_search, "ysy", {"start", "end", "num_regs"}},
    {"re_match", shortcut_re_match, "ysy", {"start", "end", "num_regs"}},
    {"re_search_2", shortcut_re_search_2, "ysy", {"start", "end", "num_regs"}},
    {"re_match_2", shortcut_re_match_2, "ysy", {"start", "end", "num_regs"}},
};

static bool
is_subclass(PyObject *object, PyTypeObject *base)
{
    return PyType_Check(object) && PyType_IsSubtype((PyTypeObject *)object, base);
}

static bool
meets(char letter, PyObject *object, PyObject *latest_class)
{
    switch (letter) {
    case 'h':
        return is_subclass(object, &HandleType);
    case 'c':
        return is_caches(object);
    case 'p':
        return is_subclass(object, &HandleType) || is_caches(object);
    case 'm':
        return is_subclass(object, &LastMatchType);
    case 'u':
        return is_subclass(object, &PyTuple_Type);
    case 'y':
        return PyType_Check(object);
    case 's':
        return Py_IS_TYPE(object, &PyMemberDescr_Type) &&
               ((PyMemberDescrObject *)object)->d_member->type == T_OBJECT_EX &&
               is_subclass(latest_class, PyDescr_TYPE(object));
    case 'b':
        return PyBool_Check(object);
    case 'v':
        return PyDict_CheckExact(object);
    default:
        return PyObject_TypeCheck(object, letter == 'r' ? &CurrentPatternType : &TaggedPatternType);
    }
}

static const Kind *
find_kind(const char *name, PyObject *needs)
{
    for (const Kind *kind = kinds; kind < kinds + sizeof kinds / sizeof *kinds; kind++) {
        bool fits = !strcmp(kind->kind, name) && strlen(kind->needs) == (size_t)Py_SIZE(needs);
        PyObject *latest_class = Py_None;
        for (Py_ssize_t i = 0; fits && i < Py_SIZE(needs); i++) {
            PyObject *object = PyTuple_GET_ITEM(needs, i);
            fits = meets(kind->needs[i], object, latest_class);
            latest_class = PyType_Check(object) ? object : latest_class;
        }
        if (fits) {
            return kind;
        }
    }
    PyErr_Format(PyExc_TypeError, "there is no shortcut '%s' with these dependencies", name);
    return NULL;
}

static int
traverse(PyObject *module, visitproc visit, void *arg)
{
    Py_VISIT(shortcut_of(module)->fallback);
    Py_VISIT(shortcut_of(module)->needs);
    return PyModule_Type.tp_traverse(module, visit, arg);
}

static void
dealloc(PyObject *module)
{
    Shortcut *self = shortcut_of(module);
    PyObject *owned[4 + MAX_VARIABLES] = {self->fallback, self->needs, self->name, self->doc};
    memcpy(owned + 4, self->names, sizeof self->names);
    PyModule_Type.tp_dealloc(module);
    for (size_t i = 0; i < sizeof owned / sizeof *owned; i++) {
        Py_XDECREF(owned[i]);
    }
}

/* It needs no `tp_clear`: any cycle goes through a dictionary, and is broken there. */
static PyTypeObject HolderType = {
    .ob_base = PyVarObject_HEAD_INIT(NULL, 0)
    .tp_name = "compat._engine._native.Shortcut",
    .tp_flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_HAVE_GC,
    .tp_traverse = traverse,
    .tp_dealloc = dealloc,
};

PyObject *zero_and_one[2];

int
shortcuts_init(void)
{
    zero_and_one[0] = PyLong_FromLong(0);
    zero_and_one[1] = PyLong_FromLong(1);
    HolderType.tp_base = &PyModule_Type;
    HolderType.tp_basicsize = PyModule_Type.tp_basicsize + (Py_ssize_t)sizeof(Shortcut);
    return zero_and_one[0] && zero_and_one[1] ? PyType_Ready(&HolderType) : -1;
}

static int
fill(Shortcut *self, const Kind *kind, PyObject *fallback, PyObject *doc, PyObject *needs)
{
    self->fallback = Py_NewRef(fallback);
    self->needs = Py_NewRef(needs);
    self->doc = Py_NewRef(doc);
    for (int i = 0; i < MAX_VARIABLES && kind->variables[i]; i++) {
        if (!(self->names[i] = PyUnicode_InternFromString(kind->variables[i]))) {
            return -1;
        }
    }
    PyMethodDef *definition = &self->definition;
    definition->ml_meth = METHOD(kind->function);
    definition->ml_flags = METH_FASTCALL | METH_KEYWORDS;
    bool named = (self->name = PyObject_GetAttrString(fallback, "__name__")) &&
                 (definition->ml_name = PyUnicode_AsUTF8(self->name)) &&
                 (definition->ml_doc = PyUnicode_AsUTF8(doc));
    return named ? 0 : -1;
}

PyObject *
shortcut_new(PyObject *Py_UNUSED(extension), PyObject *args)
{
    const char *name;
    const Kind *kind;
    PyObject *fallback, *doc, *needs, *module, *home = NULL, *function = NULL;
    if (!PyArg_ParseTuple(args, "sOUO!", &name, &fallback, &doc, &PyTuple_Type, &needs) ||
        !(kind = find_kind(name, needs)) ||
        !(module = PyObject_CallFunction((PyObject *)&HolderType, "s", "compat"))) {
        return NULL;
    }
    if (fill(shortcut_of(module), kind, fallback, doc, needs) == 0 &&
        (home = PyObject_GetAttrString(fallback, "__module__"))) {
        function = PyCFunction_NewEx(&shortcut_of(module)->definition, module, home);
    }
    Py_XDECREF(home);
    Py_DECREF(module);
    return function;
}

SHORTCUT(call_python)
{
    PyErr_Clear(); /* If the arguments did not bind, the Python function raises its own error. */
    return PyObject_Vectorcall(shortcut_of(module)->fallback, args, (size_t)count, keywords);
}

int
set_variable(const Shortcut *shortcut, int name, Py_ssize_t offset)
{
    PyObject *value = offset_object(offset);
    int status = value ? PyDict_SetItem(dependency(shortcut, 1), shortcut->names[name], value) : -1;
    Py_XDECREF(value);
    return status;
}

/* Return a cache key for the call's arguments, or NULL if their types do not allow one. */
static PyObject *
key_of_call(PyObject *const *args, Py_ssize_t count, PyObject *keywords)
{
    count += keywords ? PyTuple_GET_SIZE(keywords) : 0;
    for (Py_ssize_t i = 1; i < count; i++) {
        if (!Py_IS_TYPE(args[i], Py_TYPE(args[0])) && !PyLong_CheckExact(args[i]) &&
            !PyBool_Check(args[i]) && args[i] != Py_None) {
            return NULL;
        }
    }
    PyObject *key = PyTuple_New(count + 1);
    for (Py_ssize_t i = 0; key && i <= count; i++) {
        PyTuple_SET_ITEM(key, i, Py_NewRef(i < count ? args[i] : keywords ? keywords : Py_None));
    }
    return key;
}

/* Cache a pattern under one more key, which is evicted with it. A key with more text than the
 * pattern is not worth its memory. An empty list of keys means that the pattern is already
 * evicted. */
static int
add_key(PyObject *cache, PyObject *key, PyObject *compiled)
{
    PyObject *keys = PyTuple_GET_ITEM(compiled, KEYS);
    PyObject *pattern = PyTuple_GET_ITEM(compiled, PATTERN);
    Py_ssize_t length = 0;
    for (Py_ssize_t i = 0; i < PyTuple_GET_SIZE(key); i++) {
        PyObject *item = PyTuple_GET_ITEM(key, i);
        length += is_plain_string(item) ? plain_length(item) : 1;
    }
    if (!PyList_CheckExact(keys) || !PyList_GET_SIZE(keys) || PyList_GET_SIZE(keys) >= MAX_KEYS ||
        Py_TYPE(pattern) != Py_TYPE(PyTuple_GET_ITEM(key, 0)) ||
        length > plain_length(pattern) + SPARE_LENGTH) {
        return 0;
    }
    return PyList_Append(keys, key) < 0 ? -1 : PyDict_SetItem(cache, key, compiled);
}

/* The fast path for any function that compiles a pattern into a Handle. Python caches a pattern
 * under its own text. A call with more arguments is cached here under all of them, after the Python
 * function has handled it once. */
SHORTCUT(shortcut_compile)
{
    const Shortcut *self = shortcut_of(module);
    if (count == 1 && !keywords) {
        PyObject *compiled = cached(dependency(self, 1), args[0]);
        return compiled ? handle_new(dependency(self, 0), compiled)
                        : call_python(module, args, count, keywords);
    }
    PyObject *key = count && is_plain_string(args[0]) ? key_of_call(args, count, keywords) : NULL;
    if (!key) {
        return call_python(module, args, count, keywords);
    }
    PyObject *cache = cache_for(dependency(self, 1), args[0]);
    PyObject *compiled = PyDict_GetItemWithError(cache, key);
    PyObject *result = compiled ? handle_new(dependency(self, 0), compiled)
                                : call_python(module, args, count, keywords);
    Handle *made = !compiled && result ? handle_for(self, result) : NULL;
    if (made && add_key(cache, key, made->compiled) < 0) {
        Py_CLEAR(result);
    }
    Py_DECREF(key);
    return result;
}
