"""The wrappers that log re_comp and re_exec, and Yigit's additions."""

from __future__ import annotations

from collections.abc import Iterator

from compat._syntax.sizes import MAXTAG
from compat._tools.trace import wrapping
from compat._tools.trace.wrapping import RecorderCode, Wrapped, Wrapper

_SYSTEM_PREAMBLE = f"""\
#ifdef __linux__
{wrapping.GNU_SOURCE}
#define _REGEX_RE_COMP 1
#include <regex.h>
#endif
char *re_comp(const char *);
int re_exec(const char *);"""


# A line repeats all that the current pattern depends on: the last pattern that was accepted, and
# any rejected or empty one that came after it.
_HELPERS = """\
static void recorder_recall_current(void)
{
    int slot;
    for (slot = 0; slot < RECORDER_SLOTS; slot++)
        if (slot != RECORDER_SEARCH) recorder_recall(0, 0, slot);
}

static void recorder_note_pattern(const char *pattern, int is_accepted)
{
    int slot = !*pattern ? RECORDER_EMPTY : is_accepted ? RECORDER_PATTERN : RECORDER_REJECTED;
    if (slot == RECORDER_PATTERN) recorder_forget(0, RECORDER_REJECTED);
    recorder_forget(0, RECORDER_EMPTY);
    if (slot != RECORDER_PATTERN) {
        recorder_mark();
        recorder_text(*pattern ? "then_rejected" : "then_empty", pattern, -1);
    }
    recorder_remember(0, 0, slot);
    if (slot != RECORDER_PATTERN) recorder_undo();
}"""


_LOG_TAGS = [
    'recorder_open("spans");',
    f"for (recorder_i = 0; recorder_result == 1 && recorder_i < {MAXTAG}; recorder_i++)",
    "    recorder_span($1, bopat[recorder_i], eopat[recorder_i]);",
    "recorder_close();",
]


def code_for(wrapped: Wrapped) -> RecorderCode | None:
    entries = wrapped.entries
    if entries and (entries.handle or not entries.compile.result.is_string):
        return None  # It is a matcher of the program's own, which has other conventions.
    stock = wrapping.Arguments(["$1"], [], [])
    compiling = wrapping.arguments_of(entries.compile) if entries else stock
    searching = wrapping.arguments_of(entries.search) if entries else stock
    pattern = compiling.strings[0]
    log_compile = [
        f"if ({pattern} && *{pattern}) {{",
        "    recorder_mark();",
        f"    {compiling.log_string('pattern')}",
        *(f"    {line}" for line in wrapping.log_syntax(wrapped)),
        *(f"    {line}" for line in compiling.log_extras("compile_extra")),
        "}",
        "else {",
        "    recorder_recall_current();",
        f'    recorder_text("argument", {pattern}, -1);',
        "}",
        f"if ({pattern}) recorder_note_pattern({pattern}, !recorder_result);",
        'recorder_number("accepted", !recorder_result);',
    ]
    log_search = ["recorder_recall_current();", "recorder_mark();"]
    log_search += searching.log_string("subject"), *searching.log_extras("extra")
    if entries and entries.third:
        log_search.append("recorder_remember(0, 0, RECORDER_SEARCH);")
    log_search.append('recorder_number("result", (long)recorder_result);')
    if entries and {"bopat", "eopat"} <= entries.search.unit.exports:
        log_search += _LOG_TAGS
    wrappers = [
        Wrapper(
            entries.compile if entries else "char *re_comp(const char *pattern)",
            "re_comp",
            log_compile,
        ),
        Wrapper(
            entries.search if entries else "int re_exec(const char *subject)",
            "re_exec",
            log_search,
        ),
        *wrapping.syntax_setter(wrapped),
        *_yigit_wrappers(wrapped),
    ]
    return RecorderCode(wrappers, _SYSTEM_PREAMBLE, _HELPERS)


def _yigit_wrappers(wrapped: Wrapped) -> Iterator[Wrapper]:
    if wrapped.entries and (re_subs := wrapped.entries.third):
        source, dest = wrapping.arguments_of(re_subs).strings[:2]
        result = dest if re_subs.result.is_void else f"recorder_result ? {dest} : 0"
        logging = [
            "recorder_recall_current();",
            "recorder_recall(0, 0, RECORDER_SEARCH);",
            f'recorder_text("template", {source}, -1);',
            f'recorder_text("result", {result}, -1);',
        ]
        yield Wrapper(re_subs, "re_subs", logging)
    if re_modw := wrapped.functions.get("re_modw"):
        logging = [
            "static char added[256];",
            "const char *next = (const char *)$1;",
            "if (!next || !*next) added[0] = 0;",
            "for (; next && *next; next++) {",
            "    recorder_i = 0;",
            "    while (added[recorder_i] && added[recorder_i] != *next) recorder_i++;",
            "    if (!added[recorder_i]) added[recorder_i + 1] = 0;",
            "    added[recorder_i] = *next;",
            "}",
            "recorder_mark();",
            'recorder_text("word_chars", added, -1);',
            "recorder_remember(0, 0, RECORDER_WORDS);",
        ]
        yield Wrapper(re_modw, "re_modw", logging)
