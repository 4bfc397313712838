"""The wrappers that log GNU's re_compile_pattern and its searches."""

from __future__ import annotations

from collections.abc import Sequence, Set

from compat._tools.building.calling import registers_of
from compat._tools.csource.unit import Function
from compat._tools.interfaces.gnu import FIELDS, SEARCHES
from compat._tools.trace import wrap_buffer, wrapping
from compat._tools.trace.wrapping import Probing, RecorderCode, Wrapped, Wrapper, as_passed, real

_COMPILE = "const char *re_compile_pattern(const char *pattern, size_t size, regex_t *buffer)"
_GLIBC_REGISTERS = "{0}num_regs", "{0}start[{1}]", "{0}end[{1}]"


def code_for(wrapped: Wrapped) -> RecorderCode:
    entries, syntax = wrapped.entries, wrapping.syntax_of(wrapped)
    members = entries.members() if entries else wrap_buffer.GLIBC_MEMBERS
    wrappers = [_compile_wrapper(entries.compile if entries else _COMPILE, members, syntax.logging)]
    for name in SEARCHES:
        function = wrapped.beside(entries.search, "re_search", name) if entries else None
        if function or not entries:
            wrappers.append(_search_wrapper(name, function, members))
    wrappers += *syntax.wrappers, *wrap_buffer.regfree_wrappers(wrapped, "re_compile_pattern")
    struct = (entries.handle.text if entries.handle else "void") if entries else "regex_t"
    helpers = [*syntax.helpers, wrap_buffer.FLAGS, wrap_buffer.identify_by_members(struct, members)]
    helpers += [wrap_buffer.TRANSLATE_HELPERS] * ("translate" in members)
    probing = _probing(wrapped, struct, members, syntax.logging)
    return RecorderCode(wrappers, probing, f"{wrapping.GNU_SOURCE}\n#include <regex.h>", helpers)


def _compile_wrapper(function: Function | str, members: Set[str], syntax: Sequence[str]) -> Wrapper:
    logging = [
        "recorder_mark();",
        f'recorder_text("pattern", {as_passed("$1")}, (long)$2);',
        *syntax,
        "recorder_forget_pattern(recorder_earlier);",
        "if (!recorder_result) recorder_remember_pattern(recorder_identify($3), RECORDER_NEWLINE);",
    ]
    if "translate" in members:
        logging += [
            "if (!recorder_result) recorder_remember_table(recorder_identify($3), $3->translate);",
            'if ($3->translate) recorder_text("translate", $3->translate, 256);',
        ]
    logging.append('recorder_number("accepted", !recorder_result);')
    before = ["recorder_id recorder_earlier = recorder_identify($3);", wrapping.probes_if()]
    return Wrapper(function, "re_compile_pattern", logging, before, strings={"$1": "$2"})


def _search_wrapper(name: str, function: Function | None, members: Set[str]) -> Wrapper:
    has_two_strings = name.endswith("_2")
    strings = ["$2", "$4"] if has_two_strings else ["$2"]
    places = ["$3", "$5", "$6", "$7", "$8"] if has_two_strings else ["$3", "$4", "$5"]
    regs = f"${len(strings) + len(SEARCHES[name]) + (1 if has_two_strings else 2)}"
    numbers = dict(zip(SEARCHES[name], places, strict=False))
    if has_two_strings:
        numbers["stop"] = f"${int(regs[1:]) + 1}"
    logging = ["recorder_recall_pattern(recorder_identify($1));"]
    if "translate" in members:
        logging = [
            "if (recorder_recall_pattern(recorder_identify($1)) >= 0)",
            "    recorder_log_table(recorder_identify($1), $1->translate, 0);",
        ]
    sizes = {s: f"{n} > 0 ? (long){n} : 0" for s, n in zip(strings, places, strict=False)}
    for key, string in zip(["subject", "subject2"], strings, strict=False):
        logging.append(f'recorder_text("{key}", {as_passed(string)}, {sizes[string]});')
    fields = {field: f"$1->{field}" for field in FIELDS if field in members}
    for key, value in {**numbers, **fields, "result": "recorder_result"}.items():
        if not key.startswith("size"):
            logging.append(f'recorder_number("{key}", (long){value});')
    is_filled = f"{regs} && recorder_result >= 0" + " && !$1->no_sub" * ("no_sub" in members)
    logging += _log_registers(function, is_filled, f"{regs}->")
    return Wrapper(function or _system_prototype(name), name, logging, strings=sizes)


def _log_registers(search: Function | None, is_filled: str, prefix: str) -> list[str]:
    if not (registers := registers_of(search) if search else _GLIBC_REGISTERS):
        return ['recorder_open("spans");', "recorder_close();"]
    count, start, end = (text.format(prefix, "recorder_i") for text in registers)
    return wrapping.log_spans(is_filled, count, f"recorder_offsets((long){start}, (long){end})")


def _system_prototype(name: str) -> str:
    numbers = [f"regoff_t {number}" for number in SEARCHES[name]]
    registers = "struct re_registers *registers"
    parameters = ["const char *subject", *numbers, registers]
    if name.endswith("_2"):
        strings = ["const char *first", numbers[0], "const char *second"]
        parameters = [*strings, *numbers[1:-1], registers, numbers[-1]]
    return f"regoff_t {name}(regex_t *buffer, {', '.join(parameters)})"


def _probing(
    wrapped: Wrapped, struct: str, members: Set[str], syntax: Sequence[str]
) -> Probing | None:
    compile, search, registers = "re_compile_pattern", "re_search", "struct re_registers"
    calls = ["$3 = &recorder_compiled[recorder_n];", "$2 = recorder_probe->pattern_size;"]
    if entries := wrapped.entries:
        structs = entries.search.struct_parameters
        if (len(entries.compile.parameters), len(entries.search.parameters), len(structs)) != (
            3,
            6,
            2,
        ):
            return None
        compile, search, registers = real(entries.compile), real(entries.search), structs[1].text
        if {"buffer", "allocated"} <= members:
            # The oldest copies lose half of a 64-bit pointer when they enlarge this.
            calls.append("if (!($3->buffer = (void *)malloc($3->allocated = 1 << 14))) break;")
    size, own_registers = "recorder_probe->subject_size", "recorder_registers[recorder_n]"
    calls += [
        f"recorder_accepted = !{compile}((void *)recorder_probe->pattern, $2, $3);",
        f"recorder_found = recorder_accepted && {search}($3, (void *)recorder_probe->subject,",
        f"    {size}, 0, {size}, &{own_registers}) >= 0;",
    ]
    logging = [
        *syntax,
        *_log_registers(entries.search if entries else None, "recorder_found", f"{own_registers}."),
    ]
    declarations = [
        f"static {struct} recorder_compiled[RECORDER_PROBES];",
        f"static {registers} recorder_registers[RECORDER_PROBES];",
    ]
    return Probing(calls, logging, declarations)
