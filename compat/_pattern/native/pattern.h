/* The types Pattern and Match, which _pattern/python.py documents. They pass whatever is uncommon,
 * such as parsing a template, to the pattern's Definition. */

#ifndef COMPAT_PATTERN_H
#define COMPAT_PATTERN_H

#include "../../_clib/native/clib.h"

/* How much is known of a match. Each level costs more to find than the one before. */
typedef enum { EXISTENCE, SPAN, GROUPS } Detail;

typedef struct {
    PyObject_HEAD
    Searcher *searcher;
    bool is_str;
    /* How much the latest match was asked for. The next search finds that much, and defers the rest
     * until it is read. This affects only speed. */
    Detail wanted;
    uint32_t slot_count;
    PyObject *divide;          /* as in Matches, or NULL */
    Searcher *whole_searcher;  /* for fullmatch; NULL until first used */
    PyObject *repl, *template; /* the latest replacement string and its Template, or NULL */
    PyObject *parse_template;  /* the definition's method `template` */
    PyObject *definition;      /* It cannot form a cycle with the pattern. */
    PyObject *weak_references;
    void *spare_match; /* the memory of a Match that has been released, or NULL */
} Pattern;

/* The arguments of a search. `begin_search` clamps the offsets to the string. */
typedef struct {
    PyObject *string;
    Py_ssize_t pos, endpos;
} Range;

typedef struct {
    PyObject_VAR_HEAD
    Pattern *pattern;
    Range range;
    Detail known;
    Py_ssize_t slots[1]; /* `pattern->slot_count` of them */
} Match;

extern PyTypeObject PatternType, MatchType, MatchIteratorType;

/* pattern.c */
int raise_subject_error(const Pattern *pattern, PyObject *string);
/* Return a new reference to the Template of a replacement string. */
PyObject *pattern_template(Pattern *self, PyObject *repl);
int read_range_slowly(const char *method, PyObject *const *args, Py_ssize_t count,
                      PyObject *keywords, Range *range);

/* Read the arguments `string, pos=0, endpos=sys.maxsize`. */
static inline int
read_range(const char *method, PyObject *const *args, Py_ssize_t count, PyObject *keywords,
           Range *range)
{
    if (UNLIKELY(count != 1 || keywords)) {
        return read_range_slowly(method, args, count, keywords, range);
    }
    *range = (Range){args[0], 0, PY_SSIZE_T_MAX};
    return 0;
}

/* Read an optional integer argument, and leave `*value` alone if it was omitted. */
static inline int
read_integer(PyObject *argument, Py_ssize_t *value)
{
    if (argument) {
        *value = PyNumber_AsSsize_t(argument, PyExc_OverflowError);
        return *value == -1 && PyErr_Occurred() ? -1 : 0;
    }
    return 0;
}

/* Begin to iterate over the matches in a range. If this succeeds, `call_end` must follow. */
static inline int
begin_search(Matches *matches, const Pattern *pattern, Searcher *searcher, Range *range,
             Detail detail)
{
    if (UNLIKELY(!PyUnicode_Check(range->string) == pattern->is_str)) {
        return raise_subject_error(pattern, range->string);
    }
    if (matches_begin(matches, searcher, range->string) < 0) {
        return -1;
    }
    Text *text = &matches->call.search.text;
    matches->pos = range->pos = Py_MIN(Py_MAX(range->pos, 0), text->length);
    text->length = range->endpos = Py_MIN(Py_MAX(range->endpos, 0), text->length);
    text->is_counted = true;
    if (detail == GROUPS) {
        matches->count = pattern->slot_count;
        matches->divide = pattern->divide;
    }
    return 0;
}

/* Return how much a search should find at once, which is `least` or more. Nothing is deferred if
 * the subject could change meanwhile, or if finding it could exceed a limit. */
static inline Detail
detail_for(const Pattern *pattern, PyObject *string, Detail least)
{
    bool may_defer = is_plain_string(string) && !pattern->searcher->program->has_backrefs;
    return may_defer && !pattern->divide ? Py_MAX(pattern->wanted, least) : GROUPS;
}

/* Return the text of a group from its two slots, or `unset` if it took no part. */
static inline PyObject *
text_between(const Subject *subject, const Py_ssize_t *span, PyObject *unset)
{
    if (span[0] == UNSET) {
        return Py_NewRef(unset);
    }
    if (subject->is_str) {
        return substring(subject->object, span[0], span[1]);
    }
    /* A buffer can shrink after the search. */
    Py_ssize_t end = Py_MIN(Py_MAX(span[0], span[1]), subject_text(subject).length);
    return subject_slice(subject, Py_MIN(span[0], end), end);
}

/* match.c */
PyObject *match_new(Pattern *pattern, const Range *range, Detail known, const Py_ssize_t *slots);
/* Return a tuple of the texts of the groups from 1 on. */
PyObject *texts_of_groups(const Subject *subject, const Py_ssize_t *slots, uint32_t count,
                          PyObject *unset);

#define FAST_METHOD(name)                                                                          \
    PyObject *name(PyObject *object, PyObject *const *args, Py_ssize_t count, PyObject *keywords)
#define FAST (METH_FASTCALL | METH_KEYWORDS)

/* every_match.c */
FAST_METHOD(pattern_finditer);
FAST_METHOD(pattern_findall);
FAST_METHOD(pattern_split);
FAST_METHOD(pattern_sub);
FAST_METHOD(pattern_subn);

/* An immutable object is its own copy. */
PyObject *return_self(PyObject *self, PyObject *unused);

#endif
