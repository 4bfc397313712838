"""The wrappers that log V8's regcomp, regexec and regsub."""

from __future__ import annotations

from collections.abc import Iterator

from compat._tools.building.entries import Entries
from compat._tools.csource.unit import Function
from compat._tools.trace import wrapping
from compat._tools.trace.wrapping import RecorderCode, Wrapped, Wrapper


def code_for(wrapped: Wrapped) -> RecorderCode | None:
    if (entries := wrapped.entries) is None:
        functions = _system_wrappers()
    elif entries.compile.result.stars and wrapping.arguments_of(entries.search).structs:
        functions = _bundled_wrappers(entries, wrapped)
    else:
        return None  # Its calls no longer have V8's shape.
    return RecorderCode([*functions], "#include <regexp.h>")


def _system_wrappers() -> Iterator[Wrapper]:
    yield _regcomp("regexp *regcomp(char *pattern)", wrapping.Arguments(["$1"], [], []))
    search = wrapping.Arguments(["$2"], ["$1"], [])
    yield _regexec("int regexec(regexp *prog, char *subject)", search, has_spans=True)
    substitute = wrapping.Arguments(["$2", "$3"], ["$1"], [])
    yield _regsub("void regsub(regexp *prog, char *source, char *dest)", substitute)


def _bundled_wrappers(entries: Entries, wrapped: Wrapped) -> Iterator[Wrapper]:
    yield _regcomp(entries.compile, wrapping.arguments_of(entries.compile))
    # A copy can have several searches, such as regexec and regexec2.
    searches = {name: f for name, f in wrapped.functions.items() if "regexec" in name.lower()}
    for search in {**searches, entries.search.name: entries.search}.values():
        arguments = wrapping.arguments_of(search)
        if arguments.strings and arguments.structs:
            yield _regexec(search, arguments, "startp" in entries.members())
    if entries.third and (arguments := wrapping.arguments_of(entries.third)).strings[1:]:
        yield _regsub(entries.third, arguments)


def _regcomp(function: Function | str, arguments: wrapping.Arguments) -> Wrapper:
    pattern = ["recorder_mark();", arguments.log_string("pattern")]
    pattern += arguments.log_extras("compile_extra")
    logging = [
        *pattern,
        "if (recorder_result) recorder_remember(recorder_result, 0, RECORDER_PATTERN);",
        "if (recorder_result) recorder_forget(recorder_result, RECORDER_SEARCH);",
        'recorder_number("accepted", recorder_result != 0);',
    ]
    # regerror may exit or jump, and then this line is written in place of the other.
    return Wrapper(function, "regcomp", logging, [*pattern, 'recorder_number("accepted", 0);'])


def _regexec(function: Function | str, arguments: wrapping.Arguments, has_spans: bool) -> Wrapper:
    prog, subject = arguments.structs[0], arguments.strings[0]
    logging = [
        f"recorder_recall({prog}, 0, RECORDER_PATTERN);",
        "recorder_mark();",
        arguments.log_string("subject"),
        *arguments.log_extras("extra"),
        f"recorder_remember({prog}, 0, RECORDER_SEARCH);",
        'recorder_number("result", recorder_result != 0);',
    ]
    if has_spans:
        count = f"(long)(sizeof {prog}->startp / sizeof *{prog}->startp)"
        logging += [
            'recorder_open("spans");',
            f"for (recorder_i = 0; recorder_result && recorder_i < {count}; recorder_i++)",
            f"    recorder_span({subject}, {prog}->startp[recorder_i], {prog}->endp[recorder_i]);",
            "recorder_close();",
        ]
    return Wrapper(function, "regexec", logging)


def _regsub(function: Function | str, arguments: wrapping.Arguments) -> Wrapper:
    prog, (source, dest) = arguments.structs[0], arguments.strings[:2]
    logging = [
        f"recorder_recall({prog}, 0, RECORDER_PATTERN);",
        f"recorder_recall({prog}, 0, RECORDER_SEARCH);",
        f'recorder_text("template", {source}, -1);',
        *arguments._replace(length="-1").log_extras("template_extra", len(arguments.strings)),
        # Some copies have a mode that only measures, and is given the template as `dest`.
        f'recorder_text("result", {prog} && {source} && {source} != {dest} ? {dest} : 0, -1);',
    ]
    return Wrapper(function, "regsub", logging)
