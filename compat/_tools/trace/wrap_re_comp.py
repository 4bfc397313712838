"""The wrappers that log re_comp and re_exec, and Yigit's additions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from compat._syntax.sizes import MAXTAG
from compat._tools.trace import wrapping
from compat._tools.trace.wrapping import (
    ProbeCalls,
    Probing,
    RecorderCode,
    Wrapped,
    Wrapper,
    as_passed,
)

_SYSTEM_PREAMBLE = f"""\
#ifdef __linux__
{wrapping.GNU_SOURCE}
#define _REGEX_RE_COMP 1
#include <regex.h>
#endif
char *re_comp(const char *);
int re_exec(const char *);"""
_HELPERS = """\
#define RECORDER_CURRENT recorder_at(0, 0)
#define RECORDER_WORD_CHARS recorder_at(&recorder_known, 0), RECORDER_PATTERN
#define RECORDER_LAST_SEARCH recorder_at(&recorder_known, 0), RECORDER_SEARCH

/* A line repeats all that the current pattern depends on: the last pattern that was accepted, and
 * any rejected or empty one that came after it. */
static void recorder_recall_current(void)
{
    recorder_recall(RECORDER_CURRENT, RECORDER_PATTERN);
    recorder_recall(RECORDER_CURRENT, RECORDER_LOCALE);
    recorder_recall(RECORDER_CURRENT, RECORDER_REJECTED);
    recorder_recall(RECORDER_CURRENT, RECORDER_EMPTY);
    recorder_recall(RECORDER_WORD_CHARS);
}

static void recorder_note_pattern(const char *pattern, int is_accepted)
{
    if (*pattern && is_accepted) {
        recorder_remember_pattern(RECORDER_CURRENT, 0);
        return;
    }
    recorder_forget(RECORDER_CURRENT, RECORDER_EMPTY);
    recorder_mark();
    recorder_text(*pattern ? "then_rejected" : "then_empty", pattern, -1);
    recorder_remember(RECORDER_CURRENT, *pattern ? RECORDER_REJECTED : RECORDER_EMPTY, 0);
    recorder_used = recorder_marked;
}"""
_UNDO_HELPER = """\
/* The probes end by compiling the program's pattern again, so take back any edits that the library
 * made the first time. It makes them again. A pattern that it left alone may be read-only. */
static void recorder_undo_edits(char *pattern, const char *passed, long count)
{
    size_t i, size = recorder_size_of(passed, count);
    for (i = 0; i < size; i++)
        if (pattern[i] != passed[i]) pattern[i] = passed[i];
}"""
_MATCH_VARIABLES = "bopat", "eopat", "braslist", "braelist", "loc1", "loc2"


def code_for(wrapped: Wrapped) -> RecorderCode | None:
    entries, syntax = wrapped.entries, wrapping.syntax_of(wrapped)
    if entries and (entries.handle or not entries.compile.result.is_string):
        return None  # It is a matcher of the program's own, which has other conventions.
    has_tags = bool(entries and {"bopat", "eopat"} <= entries.search.unit.exports)
    wrappers = [
        _re_comp(wrapped, syntax.logging),
        _re_exec(wrapped, has_tags),
        *syntax.wrappers,
        *_yigit_wrappers(wrapped),
    ]
    helpers = [*syntax.helpers, _HELPERS, *[wrapping.SPAN_HELPER] * has_tags]
    if probing := _probing(wrapped, syntax.logging):
        helpers.append(_UNDO_HELPER)
    return RecorderCode(wrappers, probing, _SYSTEM_PREAMBLE, helpers)


def _re_comp(wrapped: Wrapped, syntax: Sequence[str]) -> Wrapper:
    entries = wrapped.entries
    arguments = wrapping.arguments_of(entries.compile) if entries else _stock_arguments()
    pattern = as_passed(arguments.strings[0])
    new = [arguments.log_string("pattern"), *syntax, *arguments.log_extras("compile_extra")]
    logging = [
        f"if ({pattern} && *{pattern}) {{",
        *wrapping.indented(["recorder_mark();", *new]),
        "}",
        "else {",
        "    recorder_recall_current();",
        f'    recorder_text("argument", {pattern}, -1);',
        "}",
        f"if ({pattern}) recorder_note_pattern({pattern}, !recorder_result);",
        'recorder_number("accepted", !recorder_result);',
    ]
    own, length = arguments.strings[0], arguments.length
    undoing = f"recorder_undo_edits((char *){own}, {pattern}, (long){length});"
    # Only a pattern that was accepted can be made current again after the probes.
    after = [wrapping.probes_if("!recorder_result", pattern, f"*{pattern}", first=[undoing])]
    function = entries.compile if entries else "char *re_comp(const char *pattern)"
    return Wrapper(function, "re_comp", logging, after=after, strings=arguments.first_string)


def _re_exec(wrapped: Wrapped, has_tags: bool) -> Wrapper:
    entries = wrapped.entries
    arguments = wrapping.arguments_of(entries.search) if entries else _stock_arguments()
    logging = ["recorder_recall_current();", "recorder_mark();"]
    logging += arguments.log_string("subject"), *arguments.log_extras("extra")
    if entries and entries.third:
        logging.append("recorder_remember(RECORDER_LAST_SEARCH, 0);")
    logging.append('recorder_number("result", (long)recorder_result);')
    if has_tags:
        span = "recorder_span($1, bopat[recorder_i], eopat[recorder_i])"
        logging += wrapping.log_spans("recorder_result == 1", str(MAXTAG), span)
    function = entries.search if entries else "int re_exec(const char *subject)"
    return Wrapper(function, "re_exec", logging, strings=arguments.first_string)


def _stock_arguments() -> wrapping.Arguments:
    return wrapping.Arguments(["$1"], [], [])


def _yigit_wrappers(wrapped: Wrapped) -> Iterator[Wrapper]:
    if wrapped.entries and (re_subs := wrapped.entries.third):
        source, dest = wrapping.arguments_of(re_subs).strings[:2]
        result = dest if re_subs.result.is_void else f"recorder_result ? {dest} : 0"
        logging = [
            "recorder_recall_current();",
            "recorder_recall(RECORDER_LAST_SEARCH);",
            f'recorder_text("template", {as_passed(source)}, -1);',
            f'recorder_text("result", {result}, -1);',
        ]
        yield Wrapper(re_subs, "re_subs", logging, strings={source: "-1"})
    if re_modw := wrapped.functions.get("re_modw"):
        logging = [
            "static char added[256];",
            f"const char *next = {as_passed('$1')};",
            "if (!next || !*next) added[0] = 0;",
            "for (; next && *next; next++) {",
            "    recorder_i = 0;",
            "    while (added[recorder_i] && added[recorder_i] != *next) recorder_i++;",
            "    if (!added[recorder_i]) added[recorder_i + 1] = 0;",
            "    added[recorder_i] = *next;",
            "}",
            "recorder_mark();",
            'recorder_text("word_chars", added, -1);',
            "recorder_remember(RECORDER_WORD_CHARS, 0);",
        ]
        yield Wrapper(re_modw, "re_modw", logging, strings={"$1": "-1"})


def _probing(wrapped: Wrapped, syntax: Sequence[str]) -> Probing | None:
    calls: ProbeCalls | None
    if entries := wrapped.entries:
        calls = wrapping.probe_calls(entries, prog=None)
        arguments = ", ".join(f"${n + 1}" for n in range(len(entries.compile.parameters)))
        restoring = f"{wrapping.real(entries.compile)}({arguments});"
        variables = [name for name in _MATCH_VARIABLES if name in entries.search.unit.exports]
    else:
        calls = ProbeCalls("re_comp(recorder_probe->pattern)", "re_exec(recorder_probe->subject)")
        restoring, variables = "re_comp($1);", []
    if calls is None or (entries and entries.search.result.is_void):
        return None
    lines = [
        f"recorder_accepted = !{calls.compile};",
        f"recorder_found = recorder_accepted && {calls.search} == 1;",
    ]
    before = [f"char recorder_{name}[sizeof {name}];" for name in variables]
    before += (f"recorder_copy(recorder_{name}, &{name}, sizeof {name});" for name in variables)
    after = [f"recorder_copy(&{name}, recorder_{name}, sizeof {name});" for name in variables]
    return Probing(lines, [*syntax, *calls.log_extras], before, [restoring, *after])
