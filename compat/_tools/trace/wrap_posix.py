"""The wrappers that log POSIX's regcomp and regexec."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from compat._tools.interfaces.posix import CFLAGS, EFLAGS
from compat._tools.trace.wrapping import RecorderCode, Wrapped, Wrapper


def code_for(wrapped: Wrapped) -> RecorderCode:
    def if_defined(flag: str, statement: str) -> list[str]:
        is_a_constant = f"REG_{flag}" in wrapped.names
        return [statement] if is_a_constant else [f"#ifdef REG_{flag}", statement, "#endif"]

    def log_flags(key: str, argument: str, names: Sequence[str]) -> Iterator[str]:
        yield f'recorder_open("{key}");'
        for flag in names:
            logging = f'if ({argument} & REG_{flag}) recorder_text(0, "{flag}", -1);'
            yield from if_defined(flag, logging)
        yield "recorder_close();"

    log_compile = [
        "recorder_mark();",
        'recorder_text("pattern", $2, -1);',
        *log_flags("cflags", "$3", CFLAGS),
        "if (!recorder_result) recorder_remember($1, sizeof *$1, RECORDER_PATTERN);",
        'recorder_number("accepted", !recorder_result);',
    ]
    # REG_STARTEND gives the range in pmatch[0], which the search then overwrites.
    saving_range = "if ($5 & REG_STARTEND) recorder_from = $4->rm_so, recorder_to = $4->rm_eo;"
    log_search = [
        "recorder_recall($1, sizeof *$1, RECORDER_PATTERN);",
        'recorder_i = recorder_result || !$4 || recorder_recalled("NOSUB") ? 0 : (long)$3;',
        'recorder_text("subject", $2, recorder_to);',
        'if (recorder_to >= 0) recorder_number("start", recorder_from);',
        *log_flags("eflags", "$5", EFLAGS),
        'recorder_number("result", (long)recorder_result);',
        'recorder_open("spans");',
        "for (; recorder_i > 0; recorder_i--, $4++)",
        "    recorder_offsets((long)$4->rm_so, (long)$4->rm_eo);",
        "recorder_close();",
    ]
    regcomp = "int regcomp(regex_t *preg, const char *pattern, int cflags)"
    regexec = (
        "int regexec(const regex_t *preg, const char *subject, size_t nmatch, "
        "regmatch_t *pmatch, int eflags)"
    )
    entries = wrapped.entries
    wrappers = [
        Wrapper(entries.compile if entries else regcomp, "regcomp", log_compile),
        Wrapper(
            entries.search if entries else regexec,
            "regexec",
            log_search,
            setup=if_defined("STARTEND", saving_range),
        ),
    ]
    if not entries:  # A user may well rename this one too.
        wrappers.append(Wrapper("void regfree(regex_t *preg)", "", []))
    return RecorderCode(wrappers, "#include <sys/types.h>\n#include <regex.h>")
