"""The wrappers that log GNU's re_compile_pattern and its searches."""

from __future__ import annotations

from compat._tools.building.calling import registers_of
from compat._tools.csource.unit import Function
from compat._tools.interfaces.gnu import FIELDS, SEARCHES
from compat._tools.trace import wrapping
from compat._tools.trace.wrapping import RecorderCode, Wrapped, Wrapper


def code_for(wrapped: Wrapped) -> RecorderCode:
    entries = wrapped.entries
    members = entries.members() if entries else {"buffer", "translate", "no_sub", *FIELDS}
    log_compile = ["recorder_mark();", 'recorder_text("pattern", $1, (long)$2);']
    log_compile += wrapping.log_syntax(wrapped)
    if "translate" in members:
        log_compile.append('if ($3->translate) recorder_text("translate", $3->translate, 256);')
    log_compile += [
        f"if (!recorder_result) recorder_remember({_key('$3', members)}, 0, RECORDER_PATTERN);",
        'recorder_number("accepted", !recorder_result);',
    ]
    prototype = "const char *re_compile_pattern(const char *pattern, size_t size, regex_t *buffer)"
    compile = entries.compile if entries else prototype
    wrappers = [Wrapper(compile, "re_compile_pattern", log_compile)]
    prefix = entries.search.name.removesuffix("re_search") if entries else ""
    for name in SEARCHES:
        function = wrapped.functions.get(prefix + name)
        if function or not entries:
            wrappers.append(_search_wrapper(name, function, members))
    wrappers += wrapping.syntax_setter(wrapped)
    return RecorderCode(wrappers, f"{wrapping.GNU_SOURCE}\n#include <regex.h>")


def _key(buffer: str, members: set[str]) -> str:
    """Return what identifies a compiled pattern, even after the program has copied its struct."""
    return f"{buffer}->buffer" if "buffer" in members else buffer


def _search_wrapper(name: str, function: Function | None, members: set[str]) -> Wrapper:
    has_two_strings = name.endswith("_2")
    strings = ["$2", "$4"] if has_two_strings else ["$2"]
    places = ["$3", "$5", "$6", "$7", "$8"] if has_two_strings else ["$3", "$4", "$5"]
    regs = f"${len(strings) + len(SEARCHES[name]) + (1 if has_two_strings else 2)}"
    numbers = dict(zip(SEARCHES[name], places, strict=False))
    if has_two_strings:
        numbers["stop"] = f"${int(regs[1:]) + 1}"
    logging = [f"recorder_recall({_key('$1', members)}, 0, RECORDER_PATTERN);"]
    for key, string, size in zip(["subject", "subject2"], strings, places, strict=False):
        logging.append(f'recorder_text("{key}", {string}, {size} > 0 ? (long){size} : 0);')
    fields = {field: f"$1->{field}" for field in FIELDS if field in members}
    for key, value in {**numbers, **fields, "result": "recorder_result"}.items():
        if not key.startswith("size"):
            logging.append(f'recorder_number("{key}", (long){value});')
    logging.append('recorder_open("spans");')
    registers = (
        registers_of(function) if function else ("{0}num_regs", "{0}start[{1}]", "{0}end[{1}]")
    )
    if registers:
        count, start, end = (text.format(f"{regs}->", "recorder_i") for text in registers)
        is_filled = f"{regs} && recorder_result >= 0" + " && !$1->no_sub" * ("no_sub" in members)
        logging += [
            f"for (recorder_i = 0; {is_filled} && recorder_i < (long)({count}); recorder_i++)",
            f"    recorder_offsets((long){start}, (long){end});",
        ]
    logging.append("recorder_close();")
    return Wrapper(function or _system_prototype(name), name, logging)


def _system_prototype(name: str) -> str:
    numbers = [f"regoff_t {number}" for number in SEARCHES[name]]
    registers = "struct re_registers *registers"
    parameters = ["const char *subject", *numbers, registers]
    if name.endswith("_2"):
        strings = ["const char *first", numbers[0], "const char *second"]
        parameters = [*strings, *numbers[1:-1], registers, numbers[-1]]
    return f"regoff_t {name}(regex_t *buffer, {', '.join(parameters)})"
