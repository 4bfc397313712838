"""Turn the statements of a wrapper, or of the probes, into a C function."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from typing import NamedTuple

from compat._tools.csource import declarators
from compat._tools.csource.unit import Function
from compat._tools.trace.probes import Probe
from compat._tools.trace.wrapping import Probing, Wrapper, as_passed, indented, real, where

_NOT_IN_A_TYPE = {"static", "extern", "inline", "__inline", "__inline__", "register"}
_PROBE_TABLE = """\
/* Once in each process, the recorder makes these searches of its own, to show which library this
 * is. The text is writable, because some libraries write to it. */
#define RECORDER_PROBES {count}
static struct recorder_probe {{
    int pattern_size, subject_size, is_extended;
    char pattern[32], subject[16];
}} recorder_probes[RECORDER_PROBES] = {{
{rows}
}};

static int recorder_must_probe(void)
{{
    static int has_probed;
    int is_first;
    if (!recorder_enter()) return 0;
    is_first = !has_probed;
    has_probed = 1;
    recorder_leave();
    return is_first;
}}"""


class Signature(NamedTuple):
    name: str
    result: str
    after_name: str  # the parameters, with any K&R declarations
    arguments: list[str]
    is_old_style: bool

    def declaration(self, name: str) -> str:
        return f"{self.result} {name}{'()' if self.is_old_style else self.after_name}"


def signature_of(function: Function | str) -> Signature:
    if isinstance(function, str):
        tokens = declarators.TOKEN.findall(function)
        header = declarators.read_header(tokens)
    else:
        tokens, header = (
            function.declaration.tokens[: function.declaration.body],
            function.declaration.header,
        )
    assert header
    words = [word for word in tokens[header.start : header.name_at] if word not in _NOT_IN_A_TYPE]
    while "__attribute__" in words:
        at = words.index("__attribute__")
        del words[at : declarators.partner(words, at + 1) + 1]
    result = [word for word in words if word != "("]
    if not any(word.isidentifier() for word in result):
        result.insert(0, "int")
    after_name = tokens[header.opening : header.closing + 1]
    if header.is_old_style:
        after_name += tokens[header.end :]
        after_name += (f"int {name};" for name, kind in header.parameters if not kind)
    names = [parameter.name for parameter in header.parameters]
    return Signature(header.name, _joined(result), _joined(after_name), names, header.is_old_style)


def _joined(tokens: Sequence[str]) -> str:
    return re.sub(r"(?<=[(*\[]) | (?=[),;\[\]])", "", " ".join(tokens))


def wrapper_function(wrapper: Wrapper, has_probes: bool) -> str:
    """Return the function that makes one of the library's calls, and logs it."""
    signature = signature_of(wrapper.function)
    name, callee, passed = f"recorded_{signature.name}", signature.name, signature.arguments
    if isinstance(function := wrapper.function, Function):
        name, callee = signature.name, real(function)
        # The struct may have been renamed in the file that defines this function.
        is_struct = (p.type.is_struct and p.type.stars for p in function.parameters)
        passed = [
            "(void *)" * bool(cast) + text for cast, text in zip(is_struct, passed, strict=True)
        ]
    has_result = signature.result != "void"
    call = f"{'recorder_result = ' * has_result}{callee}({', '.join(passed)});"
    body = [f"{signature.result} recorder_result;"] * has_result
    body += *_around(call, wrapper), *["return recorder_result;"] * has_result
    text = "\n".join(statement for statement in body if has_probes or "@probes" not in statement)
    probing = f"recorder_make_probes({', '.join(signature.arguments)});"
    body = text.replace("@probes", probing).splitlines()
    head = f"{'RECORDER_WEAK ' * wrapper.is_weak}{signature.result} {name}"
    return "\n".join(where(wrapper.guard, [_function(head, signature, body)]))


def _around(call: str, wrapper: Wrapper) -> list[str]:
    """Return the call, between the statements that copy its strings and those that log it."""
    copies = {string: as_passed(string) for string in wrapper.strings}
    saving = [
        f"recorder_save(&{copies[string]}, {string}, (long)({length}));"
        for string, length in wrapper.strings.items()
    ]
    releasing = [f"recorder_release(&{copy});" for copy in copies.values()]
    body = [f"const char *{copy} = 0;" for copy in copies.values()]
    body += wrapper.before
    if wrapper.unfinished:
        opening = f'if (recorder_begin("{wrapper.call}")) {{'
        body += opening, *indented([*saving, *wrapper.unfinished]), "}", call
    else:
        body += *_locked(saving), call
    if wrapper.after:
        return [*body, *_logged(wrapper.call, wrapper.logging), *wrapper.after, *_locked(releasing)]
    return body + _logged(wrapper.call, [*wrapper.logging, *releasing]) if wrapper.call else body


def probing_functions(probing: Probing, compiling: Wrapper, probes: Sequence[Probe]) -> str:
    """Return the table of probes, and the function that makes them."""
    # JSON writes this ASCII text just as C does.
    rows = ",\n".join(
        f"    {{{len(pattern)}, {len(subject)}, {int('EXTENDED' in flags)}, "
        f"{json.dumps(pattern)}, {json.dumps(subject)}}}"
        for pattern, subject, flags in probes
    )
    logging = [
        'recorder_text("pattern", recorder_passed.pattern, -1);',
        'recorder_text("subject", recorder_passed.subject, -1);',
        'recorder_number("accepted", recorder_accepted);',
        'if (recorder_accepted) recorder_number("result", recorder_found);',
        *probing.logging,
    ]
    each = [
        "struct recorder_probe *recorder_probe = &recorder_probes[recorder_n];",
        "struct recorder_probe recorder_passed = *recorder_probe;",
        "int recorder_accepted, recorder_found;",
        *probing.calls,
        *_logged("probe", logging),
    ]
    signature = signature_of(compiling.function)
    body = [
        "int recorder_n, recorder_saved = errno;",
        *probing.before,
        *(f"(void){name};" for name in signature.arguments),
        "for (recorder_n = 0; recorder_n < RECORDER_PROBES; recorder_n++) {",
        *indented(each),
        "}",
        *probing.after,
        "errno = recorder_saved;",
    ]
    table = _PROBE_TABLE.format(count=len(probes), rows=rows)
    return f"{table}\n\n{_function('static void recorder_make_probes', signature, body)}"


def _locked(statements: Sequence[str]) -> list[str]:
    if not statements:
        return []
    return ["if (recorder_enter()) {", *indented([*statements, "recorder_leave();"]), "}"]


def _logged(call: str, statements: Sequence[str]) -> list[str]:
    return [
        f'if (recorder_begin("{call}")) {{',
        *indented([*statements, "recorder_finish();"]),
        "}",
    ]


def _function(head: str, signature: Signature, body: Sequence[str]) -> str:
    has_counter = any(re.search(r"\brecorder_i\b", line) for line in body)
    text = "\n".join(indented([*["long recorder_i;"] * has_counter, *body]))
    text = re.sub(r"\$(\d+)", lambda number: signature.arguments[int(number[1]) - 1], text)
    return f"{head}{signature.after_name}\n{{\n{text}\n}}"
