/* The C libraries' calling conventions, on top of the engine. _clib/python.py documents the types,
 * and _clib/backend.py the shortcuts, which are C fast paths for Python functions. */

#ifndef COMPAT_CLIB_H
#define COMPAT_CLIB_H

#include "../../_engine/native/searcher/searcher.h"

/* From Python 3.14 a tuple caches its hash, so it may be neither reused nor made by tp_alloc. */
#define TUPLES_ARE_PLAIN (PY_VERSION_HEX < 0x030E0000)

static inline bool
is_plain_string(PyObject *object)
{
    return PyUnicode_CheckExact(object) || PyBytes_CheckExact(object);
}

/* Return the str cache or the bytes cache, according to the type of `string`. */
static inline PyObject *
cache_for(PyObject *caches, PyObject *string)
{
    return PyTuple_GET_ITEM(caches, PyBytes_CheckExact(string));
}

/* Return a borrowed reference to the cache entry for `string`, or NULL without an exception. */
static inline PyObject *
cached(PyObject *caches, PyObject *string)
{
    PyObject *entry = is_plain_string(string)
                          ? PyDict_GetItemWithError(cache_for(caches, string), string)
                          : NULL;
    if (!entry) {
        PyErr_Clear();
    }
    return entry;
}

static inline Py_ssize_t
plain_length(PyObject *plain)
{
    return PyBytes_CheckExact(plain) ? PyBytes_GET_SIZE(plain) : PyUnicode_GET_LENGTH(plain);
}

static inline bool
is_caches(PyObject *object)
{
    return PyTuple_CheckExact(object) && PyTuple_GET_SIZE(object) == 2 &&
           PyDict_CheckExact(PyTuple_GET_ITEM(object, 0)) &&
           PyDict_CheckExact(PyTuple_GET_ITEM(object, 1));
}

/* As in _syntax/sizes.py. */
enum { MAXTAG = 10, NBRA = 9, RETURNS = 10 };

/* The fields of patterns.Compiled, as far as C reads them. */
enum { SEARCHER, NSUBEXP, VARIANTS, KEYS, PATTERN, COMPILED_FIELDS };

/* Return a borrowed reference to a Compiled's searcher. For any other object, return NULL without
 * an exception. */
static inline Searcher *
searcher_of(PyObject *compiled)
{
    bool is_compiled = compiled && PyTuple_Check(compiled) &&
                       PyTuple_GET_SIZE(compiled) >= COMPILED_FIELDS &&
                       Py_IS_TYPE(PyTuple_GET_ITEM(compiled, SEARCHER), &SearcherType);
    return is_compiled ? (Searcher *)PyTuple_GET_ITEM(compiled, SEARCHER) : NULL;
}

/* record.c. A Record stores the result of the latest search. */
#define FEW_SLOTS 22

typedef struct {
    /* An exact str or bytes that contains the match and starts at offset `base` of the subject, or
     * NULL. An exact type cannot be part of a cycle, and releasing it runs no Python code. */
    PyObject *text;
    Py_ssize_t base;
    uint32_t count; /* the number of slots; 0 while computing them is deferred */
    bool was_read;
    bool is_current[2]; /* whether the tuples of starts and of ends are up to date */
    Py_ssize_t *many, few[FEW_SLOTS];
} Record;

static inline const Py_ssize_t *
record_slots(const Record *record)
{
    return record->count > FEW_SLOTS ? record->many : record->few;
}

static inline Py_ssize_t
record_slot(const Record *record, Py_ssize_t slot)
{
    return slot < (Py_ssize_t)record->count ? record_slots(record)[slot] : UNSET;
}

static inline void
record_forget(Record *record)
{
    if (record->text) {
        record->count = record->is_current[0] = record->is_current[1] = 0;
        Py_CLEAR(record->text);
    }
}

/* Store a match. This steals the reference to `text`. */
int record_keep(Record *record, PyObject *text, Py_ssize_t base, const Py_ssize_t *slots,
                uint32_t count);
Outcome record_search(Record *record, Searcher *searcher, PyObject *string, const Scope *scope,
                      bool may_defer);
int record_find_deferred(Record *record, Searcher *searcher);
PyObject *record_text(const Record *record, Py_ssize_t group);
PyObject *record_expand(const Record *record, PyObject *template);
/* These implement the methods `_found` and `_restore`. */
PyObject *record_as_tuple(const Record *record);
PyObject *record_restore(Record *record, PyObject *found);
void record_free(Record *record);

/* Return a slot as an int, or None if it is UNSET. */
static inline PyObject *
offset_object(Py_ssize_t slot)
{
    return slot == UNSET ? Py_NewRef(Py_None) : PyLong_FromSsize_t(slot);
}

/* Fill a list with slots 0, 2, 4 and so on, and pad it with None up to `length`. */
int publish_offsets(PyObject *list, Py_ssize_t length, const Py_ssize_t *slots, Py_ssize_t count);

/* handles.c */
typedef struct {
    PyObject_HEAD
    PyObject *compiled; /* NULL until initialised. It cannot form a cycle with the handle. */
    Searcher *searcher; /* borrowed from `compiled` */
    Py_ssize_t nsubexp;
} Handle;

typedef struct {
    Handle handle;
    PyObject *offsets[2]; /* the startp and endp tuples, built lazily */
    Record record;
} LastMatch;

extern PyTypeObject HandleType, LastMatchType, SpansType, ReturnsType;

int handle_set(Handle *self, PyObject *compiled);
PyObject *handle_new(PyObject *type, PyObject *compiled);

/* Compute the slots if that was deferred. Call this before reading them. */
static inline int
last_match_read(LastMatch *self)
{
    Record *record = &self->record;
    record->was_read = true;
    return UNLIKELY(record->text && !record->count)
               ? record_find_deferred(record, self->handle.searcher)
               : 0;
}

/* re_comp.c */
extern PyTypeObject CurrentPatternType, TaggedPatternType;

#define MAX_VARIABLES 5

/* shortcut.c. A shortcut is a builtin function. Its `__self__` is a module object that is followed
 * in memory by this struct. */
typedef struct {
    PyMethodDef definition;
    PyObject *fallback; /* the Python function, which handles all uncommon calls */
    PyObject *needs;   /* a tuple of dependencies, as listed in the `kinds` table */
    PyObject *names[MAX_VARIABLES]; /* the names of the variables that it reads or sets */
    PyObject *name, *doc;
} Shortcut;

#define SHORTCUT(name)                                                                             \
    PyObject *name(PyObject *module, PyObject *const *args, Py_ssize_t count, PyObject *keywords)

SHORTCUT(call_python);
SHORTCUT(shortcut_compile);
SHORTCUT(shortcut_re_comp);
SHORTCUT(shortcut_re_exec);
SHORTCUT(shortcut_tagged_re_exec);
SHORTCUT(shortcut_re_subs);
SHORTCUT(shortcut_regexec);
SHORTCUT(shortcut_regsub);
SHORTCUT(shortcut_step);
SHORTCUT(shortcut_advance);
SHORTCUT(shortcut_regexpr_compile);
SHORTCUT(shortcut_regex);
SHORTCUT(shortcut_posix_regexec);
SHORTCUT(shortcut_re_search);
SHORTCUT(shortcut_re_match);
SHORTCUT(shortcut_re_search_2);
SHORTCUT(shortcut_re_match_2);
SHORTCUT(shortcut_match);
SHORTCUT(shortcut_sub);
SHORTCUT(shortcut_gsub);
SHORTCUT(shortcut_split);

int shortcuts_init(void);
PyObject *shortcut_new(PyObject *module, PyObject *args);

static inline Shortcut *
shortcut_of(PyObject *module)
{
    return (Shortcut *)((char *)module + PyModule_Type.tp_basicsize);
}

static inline PyObject *
dependency(const Shortcut *shortcut, int index)
{
    return PyTuple_GET_ITEM(shortcut->needs, index);
}

/* Return `argument` if it is initialised and its exact type is dependency 0, or else NULL. */
static inline Handle *
handle_for(const Shortcut *shortcut, PyObject *argument)
{
    bool is_ours = Py_IS_TYPE(argument, (PyTypeObject *)dependency(shortcut, 0));
    return is_ours && ((Handle *)argument)->compiled ? (Handle *)argument : NULL;
}

/* Set a variable in the module dictionary that is dependency 1. */
int set_variable(const Shortcut *shortcut, int name, Py_ssize_t offset);

extern PyObject *zero_and_one[2];

static inline PyObject *
outcome_object(Outcome outcome)
{
    return outcome == FAILED ? NULL : Py_NewRef(zero_and_one[outcome == FOUND]);
}

/* arguments.c. Bind a vectorcall to a signature. An omitted optional argument is NULL. */
typedef struct {
    const char *function;
    int required, positional, count;
    const char *names[6];
} Signature;

int bind_slowly(const Signature *signature, PyObject *const *args, Py_ssize_t count,
                PyObject *keywords, PyObject **bound);

static inline int
bind_arguments(const Signature *signature, PyObject *const *args, Py_ssize_t count,
               PyObject *keywords, PyObject **bound)
{
    for (int i = 0; i < signature->count; i++) {
        bound[i] = i < count ? args[i] : NULL;
    }
    if (UNLIKELY(keywords || count < signature->required || count > signature->positional)) {
        return bind_slowly(signature, args, count, keywords, bound);
    }
    return 0;
}

/* Return whether an optional `start` is omitted or an exact int, as the fast paths require. */
static inline bool
is_plain_start(PyObject *start)
{
    return !start || PyLong_CheckExact(start);
}

#endif
