"""The wrappers that log V8's regcomp, regexec and regsub."""

from __future__ import annotations

from collections.abc import Iterator

from compat._tools.building.entries import Entries
from compat._tools.csource.unit import Function
from compat._tools.trace import wrapping
from compat._tools.trace.wrapping import (
    Arguments,
    ProbeCalls,
    Probing,
    RecorderCode,
    Wrapped,
    Wrapper,
    as_passed,
)

_PROBE_PROG = "recorder_compiled[recorder_n]"
_UNFINISHED_HELPERS = """\
/* regerror may exit or jump. So regcomp leaves a line that says "rejected", and takes it back if it
 * returns. Each thread has its own errno, whose address identifies the line. */
#define RECORDER_UNFINISHED recorder_at(&errno, 0), RECORDER_REJECTED

static void recorder_write_unfinished(void)
{
    struct recorder_entry *entry = recorder_find(RECORDER_UNFINISHED);
    if (entry) recorder_write((const char *)(entry + 1), entry->size);
    recorder_forget(RECORDER_UNFINISHED);
}

static void recorder_at_exit(void)
{
    if (!recorder_enter()) return;
    recorder_write_unfinished();
    recorder_leave();
}

static void recorder_leave_unfinished(void)
{
    static int is_registered;
    if (!is_registered) is_registered = atexit(recorder_at_exit) == 0;
    recorder_write_unfinished();
    recorder_put(",\\"accepted\\":0}\\n");
    recorder_store(RECORDER_UNFINISHED, recorder_line, recorder_used, 0);
    recorder_leave();
}"""


def code_for(wrapped: Wrapped) -> RecorderCode | None:
    calls: ProbeCalls | None
    if (entries := wrapped.entries) is None:
        wrappers, struct, has_spans = [*_system_wrappers()], "regexp", True
        search = f"regexec({_PROBE_PROG}, recorder_probe->subject)"
        calls = ProbeCalls("regcomp(recorder_probe->pattern)", search)
    elif entries.compile.result.stars and wrapping.arguments_of(entries.search).structs:
        wrappers, has_spans = [*_bundled_wrappers(entries, wrapped)], "startp" in entries.members()
        struct = entries.handle.text if entries.handle else "void"
        calls = wrapping.probe_calls(entries, _PROBE_PROG)
    else:
        return None  # Its calls no longer have V8's shape.
    helpers = [_identify(struct, entries.members() if entries else set()), _UNFINISHED_HELPERS]
    helpers += [wrapping.SPAN_HELPER] * has_spans
    probing = _probing(calls, struct, has_spans) if calls else None
    return RecorderCode(wrappers, probing, "#include <regexp.h>", helpers)


def _identify(struct: str, members: set[str]) -> str:
    """Return `recorder_identify`. Its check is made of the members that a search leaves alone."""
    names = (name for name in ("regstart", "reganch", "regmlen") if name in members)
    check = "0"
    for name in names:
        value = f"(size_t)prog->{name}"
        check = value if check == "0" else f"({check}) * 257 + {value}"
    return f"""\
static recorder_id recorder_identify(const void *address)
{{
    const {struct} *prog = (const {struct} *)address;
    return recorder_at(prog, prog ? {check} : 0);
}}"""


def _system_wrappers() -> Iterator[Wrapper]:
    yield _regcomp("regexp *regcomp(char *pattern)", Arguments(["$1"], [], []))
    search = Arguments(["$2"], ["$1"], [])
    yield _regexec(
        "int regexec(regexp *prog, char *subject)", search, has_spans=True, has_regsub=True
    )
    substitute = Arguments(["$2", "$3"], ["$1"], [])
    yield _regsub("void regsub(regexp *prog, char *source, char *dest)", substitute)


def _bundled_wrappers(entries: Entries, wrapped: Wrapped) -> Iterator[Wrapper]:
    yield _regcomp(entries.compile, wrapping.arguments_of(entries.compile))
    # A copy can have several searches, such as regexec and regexec2.
    searches = {name: f for name, f in wrapped.functions.items() if "regexec" in name.lower()}
    searches[entries.search.name] = entries.search
    for search in searches.values():
        arguments = wrapping.arguments_of(search)
        is_the_programs = wrapping.calls_another_file(search, searches.values())
        if arguments.strings and arguments.structs and not is_the_programs:
            yield _regexec(search, arguments, "startp" in entries.members(), bool(entries.third))
    if entries.third and (arguments := wrapping.arguments_of(entries.third)).strings[1:]:
        yield _regsub(entries.third, arguments)


def _regcomp(function: Function | str, arguments: Arguments) -> Wrapper:
    pattern = [arguments.log_string("pattern"), *arguments.log_extras("compile_extra")]
    # A copy may keep its latest pattern, so the probes go before one that replaces it.
    before = [wrapping.probes_if(arguments.strings[0], f"*{arguments.strings[0]}")]
    logging = [
        "recorder_forget(RECORDER_UNFINISHED);",
        "recorder_mark();",
        *pattern,
        "if (recorder_result) recorder_remember_pattern(recorder_identify(recorder_result), 0);",
        'recorder_number("accepted", recorder_result != 0);',
    ]
    unfinished = [*pattern, "recorder_leave_unfinished();"]
    return Wrapper(
        function, "regcomp", logging, before, strings=arguments.first_string, unfinished=unfinished
    )


def _regexec(
    function: Function | str, arguments: Arguments, has_spans: bool, has_regsub: bool
) -> Wrapper:
    prog, subject = arguments.structs[0], arguments.strings[0]
    logging = [
        "recorder_write_unfinished();",
        f"recorder_recall_pattern(recorder_identify({prog}));",
        "recorder_mark();",
        arguments.log_string("subject"),
        *arguments.log_extras("extra"),
        *[f"recorder_remember(recorder_identify({prog}), RECORDER_SEARCH, 0);"] * has_regsub,
        'recorder_number("result", recorder_result != 0);',
        *(_log_spans("recorder_result", prog, subject) if has_spans else ()),
    ]
    return Wrapper(function, "regexec", logging, strings=arguments.first_string)


def _log_spans(condition: str, prog: str, subject: str) -> list[str]:
    span = f"recorder_span({subject}, {prog}->startp[recorder_i], {prog}->endp[recorder_i])"
    return wrapping.log_spans(condition, f"sizeof {prog}->startp / sizeof *{prog}->startp", span)


def _regsub(function: Function | str, arguments: Arguments) -> Wrapper:
    prog, (source, dest) = arguments.structs[0], arguments.strings[:2]
    logging = [
        f"recorder_recall_pattern(recorder_identify({prog}));",
        f"recorder_recall(recorder_identify({prog}), RECORDER_SEARCH);",
        f'recorder_text("template", {as_passed(source)}, -1);',
        *arguments._replace(length="-1").log_extras("template_extra", len(arguments.strings)),
        # Some copies have a mode that only measures, and is given the template as `dest`.
        f'recorder_text("result", {prog} && {source} && {source} != {dest} ? {dest} : 0, -1);',
    ]
    return Wrapper(function, "regsub", logging, strings={source: "-1"})


def _probing(calls: ProbeCalls, struct: str, has_spans: bool) -> Probing:
    lines = [
        f"recorder_accepted = ({_PROBE_PROG} = (void *){calls.compile}) != 0;",
        f"recorder_found = recorder_accepted && {calls.search};",
    ]
    spans = _log_spans("recorder_found", _PROBE_PROG, "recorder_probe->subject")
    declarations = [
        "/* They are kept, since we cannot tell how this copy would free them. */",
        f"static {struct} *volatile recorder_compiled[RECORDER_PROBES];",
    ]
    return Probing(lines, [*calls.log_extras, *spans * has_spans], declarations)
