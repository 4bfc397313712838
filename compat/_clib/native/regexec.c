/* The fast paths for regexec and regsub. */

#include "clib.h"

SHORTCUT(shortcut_regexec)
{
    static const Signature signature = {"regexec", 2, 3, 4, {"prog", "string", "start", "notbol"}};
    enum { PROG, STRING, START, NOTBOL };
    PyObject *bound[4];
    Handle *prog;
    if (bind_arguments(&signature, args, count, keywords, bound) < 0 ||
        !(prog = handle_for(shortcut_of(module), bound[PROG])) || bound[STRING] == Py_None ||
        !is_plain_start(bound[START]) ||
        (bound[NOTBOL] && !PyBool_Check(bound[NOTBOL]) && !PyLong_CheckExact(bound[NOTBOL]))) {
        return call_python(module, args, count, keywords);
    }
    bool notbol = bound[NOTBOL] && PyObject_IsTrue(bound[NOTBOL]);
    Scope scope = scope_from(bound[START], notbol ? INSIDE : EDGE);
    Record *record = &((LastMatch *)prog)->record;
    return outcome_object(record_search(record, prog->searcher, bound[STRING], &scope, true));
}

SHORTCUT(shortcut_regsub)
{
    const Shortcut *self = shortcut_of(module);
    LastMatch *prog = count == 2 && !keywords ? (LastMatch *)handle_for(self, args[0]) : NULL;
    if (prog && last_match_read(prog) < 0) {
        return NULL;
    }
    PyObject *template = prog && prog->record.text ? cached(dependency(self, 1), args[1]) : NULL;
    return template ? record_expand(&prog->record, template)
                    : call_python(module, args, count, keywords);
}
