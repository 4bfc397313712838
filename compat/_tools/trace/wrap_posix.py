"""The wrappers that log POSIX's regcomp and regexec."""

from __future__ import annotations

from collections.abc import Sequence, Set

from compat._tools.interfaces.posix import CFLAGS, EFLAGS
from compat._tools.trace import wrap_buffer, wrapping
from compat._tools.trace.wrapping import (
    Probing,
    RecorderCode,
    Wrapped,
    Wrapper,
    as_passed,
    real,
    where,
)

_REGCOMP = "int regcomp(regex_t *preg, const char *pattern, int cflags)"
_REGEXEC = (
    "int regexec(const regex_t *preg, const char *subject, size_t nmatch, "
    "regmatch_t *pmatch, int eflags)"
)
_IS_GNU = "RE_SYNTAX_EMACS"  # Only GNU's header defines it.
_FLAG_HELPERS = """\
/* Log a flag if it is among `flags`, and return the others. */
static long recorder_flag(long flags, long flag, const char *name)
{
    if (flags & flag) recorder_text(0, name, -1);
    return flags & ~flag;
}

static void recorder_unknown_flags(const char *key, long flags, long pend)
{
    char number[24];
    if (!flags) return;
    recorder_open(key);
    flags = recorder_flag(flags, pend, "REG_PEND");
    sprintf(number, "0x%lx", (unsigned long)flags);
    recorder_flag(flags, flags, number);
    recorder_close();
}"""
# A program can set these members of GNU's struct after compiling.
_LOG_CHANGES = {
    "translate": ["recorder_log_table(recorder_compiled, $1->translate, 1);"],
    "newline_anchor": [
        "if (!$1->newline_anchor != !(recorder_flags & RECORDER_NEWLINE))",
        '    recorder_number("newline_anchor", (long)$1->newline_anchor);',
    ],
    "no_sub": ["if ($1->no_sub) recorder_flags |= RECORDER_NO_SPANS;"],
}
_MOVE_HELPER = """\
/* Follow a struct that a search has changed. */
static void recorder_move(recorder_id from, recorder_id to)
{
    struct recorder_entry *entry;
    int slot;
    if (from.place == to.place) return;
    recorder_forget_pattern(to);
    for (slot = 0; slot < RECORDER_SLOTS; slot++)
        if ((entry = recorder_find(from, slot)) != 0)
            recorder_store(to, slot, entry + 1, entry->size, entry->flags);
    recorder_forget_pattern(from);
}"""


def code_for(wrapped: Wrapped) -> RecorderCode:
    entries = wrapped.entries
    members = entries.members() if entries else wrap_buffer.GLIBC_MEMBERS
    is_gnu = "" if entries else _IS_GNU
    can_change = bool(entries) and "buffer" not in members
    wrappers = [
        _regcomp(wrapped, members, is_gnu),
        _regexec(wrapped, members, is_gnu, can_change),
        *wrap_buffer.regfree_wrappers(wrapped, "regcomp"),
    ]
    helpers = [_constants(wrapped), wrap_buffer.FLAGS, _FLAG_HELPERS, _flag_loggers()]
    struct = entries.handle.text if entries and entries.handle else "regex_t"
    by_members = wrap_buffer.identify_by_members(struct, members)
    by_contents = wrap_buffer.identify_by_contents(struct)
    if not entries:
        helpers.append(f"#ifdef {_IS_GNU}\n{by_members}\n#else\n{by_contents}\n#endif")
    else:
        helpers += (by_contents, _MOVE_HELPER) if can_change else (by_members,)
    if "translate" in members:
        helpers.append("\n".join(where(is_gnu, [wrap_buffer.TRANSLATE_HELPERS])))
    preamble = f"{wrapping.GNU_SOURCE}\n#include <sys/types.h>\n#include <regex.h>"
    return RecorderCode(wrappers, _probing(wrapped, struct, wrappers), preamble, helpers)


def _constants(wrapped: Wrapped) -> str:
    """Return lines that define each flag which the library lacks as 0."""
    flags = (f"REG_{flag}" for flag in (*CFLAGS, *EFLAGS, "STARTEND", "PEND"))
    # A name that the library declares is an enum's constant, which #ifndef cannot see.
    missing = (flag for flag in flags if flag not in wrapped.names)
    return "\n".join(f"#ifndef {flag}\n#define {flag} 0\n#endif" for flag in missing)


def _flag_loggers() -> str:
    def logger(key: str, names: Sequence[str], unknown: str) -> str:
        lines = [
            f'recorder_open("{key}");',
            *(f'flags = recorder_flag(flags, REG_{name}, "{name}");' for name in names),
            "recorder_close();",
            f'recorder_unknown_flags("unknown_{key}", {unknown});',
        ]
        body = "\n".join(wrapping.indented(lines))
        return f"static void recorder_{key}(long flags)\n{{\n{body}\n}}"

    cflags = logger("cflags", CFLAGS, "flags, REG_PEND")
    return f"{cflags}\n\n{logger('eflags', EFLAGS, 'flags & ~(long)REG_STARTEND, 0')}"


def _regcomp(wrapped: Wrapped, members: Set[str], is_gnu: str) -> Wrapper:
    entries = wrapped.entries
    before = ["long recorder_size = -1;"]
    # With this flag the pattern need not end at a NUL.
    measuring = "if ($3 & REG_PEND) recorder_size = (long)($1->re_endp - $2);"
    if not entries:
        before += f"#if !defined({_IS_GNU}) && REG_PEND", measuring, "#endif"
    elif "re_endp" in members:
        before.append(measuring)
    remembering = [
        "recorder_remember_pattern(recorder_identify($1),",
        "    ($3 & REG_NOSUB ? RECORDER_NO_SPANS : 0) |",
        "    ($3 & REG_NEWLINE ? RECORDER_NEWLINE : 0));",
    ]
    if "translate" in members:
        remembering += where(
            is_gnu, ["recorder_remember_table(recorder_identify($1), $1->translate);"]
        )
    logging = [
        "recorder_mark();",
        f'recorder_text("pattern", {as_passed("$2")}, recorder_size);',
        "recorder_cflags((long)$3);",
        "if (!recorder_result) {",
        *wrapping.indented(remembering),
        "}",
        'recorder_number("accepted", !recorder_result);',
    ]
    before.append(wrapping.probes_if())
    function = entries.compile if entries else _REGCOMP
    return Wrapper(function, "regcomp", logging, before, strings={"$2": "recorder_size"})


def _regexec(wrapped: Wrapped, members: Set[str], is_gnu: str, can_change: bool) -> Wrapper:
    before = [
        "recorder_id recorder_compiled = recorder_identify($1);",
        "long recorder_from = -1, recorder_to = -1;",
        "int recorder_flags;",
        "/* The search overwrites this range. */",
        "if ($5 & REG_STARTEND && $4) recorder_from = $4->rm_so, recorder_to = $4->rm_eo;",
    ]
    changes = [line for name, lines in _LOG_CHANGES.items() if name in members for line in lines]
    changes = ["if (recorder_flags >= 0) {", *wrapping.indented(changes), "}"] * bool(changes)
    logging = [
        "recorder_flags = recorder_recall_pattern(recorder_compiled);",
        *where(is_gnu, changes),
        *["recorder_move(recorder_compiled, recorder_identify($1));"] * can_change,
        f'recorder_text("subject", {as_passed("$2")}, recorder_to);',
        'if (recorder_to >= 0) recorder_number("start", recorder_from);',
        "recorder_eflags((long)$5);",
        'recorder_number("result", (long)recorder_result);',
        *_log_spans("!recorder_result && $4 && !(recorder_flags & RECORDER_NO_SPANS)", "$3", "$4"),
    ]
    function = wrapped.entries.search if wrapped.entries else _REGEXEC
    return Wrapper(function, "regexec", logging, before, strings={"$2": "recorder_to"})


def _log_spans(condition: str, count: str, pmatch: str) -> list[str]:
    offsets = f"(long){pmatch}[recorder_i].rm_so, (long){pmatch}[recorder_i].rm_eo"
    return wrapping.log_spans(condition, count, f"recorder_offsets({offsets})")


def _probing(wrapped: Wrapped, struct: str, wrappers: Sequence[Wrapper]) -> Probing | None:
    regcomp, regexec, regfree, regmatch_t = "regcomp", "regexec", ["regfree"], "regmatch_t"
    if entries := wrapped.entries:
        structs = entries.search.struct_parameters
        if (len(entries.compile.parameters), len(entries.search.parameters), len(structs)) != (
            3,
            5,
            2,
        ):
            return None
        regcomp, regexec, regmatch_t = real(entries.compile), real(entries.search), structs[1].text
        regfree = [real(wrapper.function) for wrapper in wrappers[2:]]
    compiled = "&recorder_compiled[recorder_n]"
    calls = [
        "int recorder_flags = recorder_probe->is_extended ? REG_EXTENDED : 0;",
        f"recorder_accepted = !{regcomp}({compiled}, recorder_probe->pattern, recorder_flags);",
        "recorder_found = recorder_accepted &&",
        f"    !{regexec}({compiled}, recorder_probe->subject, (size_t)4, recorder_match, 0);",
        *(f"if (recorder_accepted) {name}({compiled});" for name in regfree),
    ]
    logging = [
        "recorder_cflags(recorder_flags);",
        *_log_spans("recorder_found", "4", "recorder_match"),
    ]
    declarations = [
        f"static {struct} recorder_compiled[RECORDER_PROBES];",
        f"static {regmatch_t} recorder_match[4];",
    ]
    return Probing(calls, logging, declarations)
