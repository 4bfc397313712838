"""Write the recorder: one C89 file that logs each call of a library, and its answer."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from compat._tools.building.project import Project
from compat._tools.csource import declarators
from compat._tools.csource.unit import Function, Unit
from compat._tools.trace import wrap_gnu, wrap_posix, wrap_re_comp, wrap_regexp
from compat._tools.trace.wrapping import RecorderCode, Wrapped, Wrapper

_OPENING = """\
/* A recorder of regular expression calls, written by `regexp-compat record`.
 *
{usage}
 *
 *     REGEXP_COMPAT_TRACE=calls.trace ./program
 *     regexp-compat compare --trace calls.trace
 *
 * Without that variable it writes nothing. A trace contains all the text that the program searched.
 */
"""
_HEADERS = "#include <errno.h>\n#include <signal.h>\n#include <stddef.h>\n#include <stdio.h>\n"
# <stdlib.h> clashes with many an old library, so declare an allocator that the library does not.
_ALLOCATORS = {
    "calloc": ("void *calloc(size_t, size_t);", "calloc(1, size)"),
    "realloc": ("void *realloc(void *, size_t);", "realloc(0, size)"),
    "malloc": ("void *malloc(size_t);", "malloc(size)"),
}
# These are left out if the library declares them, since its types may differ.
_PROTOTYPES = {
    "getenv": "char *getenv(const char *);",
    "atexit": "int atexit(void (*)(void));",
    "getcwd": "#if defined(__linux__) || defined(__APPLE__)\nchar *getcwd(char *, size_t);\n#endif",
}
_NOT_IN_A_TYPE = {"static", "extern", "inline", "__inline", "__inline__", "register"}


class Recorder(NamedTuple):
    text: str
    is_manual: bool  # It wraps nothing, so the program must call its two functions by hand.
    bypassing: Sequence[str] = ()  # functions in the library's files whose calls it cannot see


def for_the_system(interface: str | None) -> Recorder:
    """Return a recorder for the system's library, or without an interface one to call by hand."""
    code = _code_for(interface, Wrapped())
    if code is None:
        return _manual(interface)
    names = [_signature(wrapper.function).name for wrapper in code.wrappers]
    flags = " ".join(f"-D{name}=recorded_{name}" for name in names)
    usage = (
        f" * Add it to the program's build, and rename the calls in every file:\n *\n *     {flags}"
    )
    parts = [_OPENING.format(usage=usage), *(f"#undef {name}" for name in names), code.preamble]
    parts += _runtime(interface, declared=set(), hidden=[]), code.helpers
    parts += (_wrapper(wrapper, "recorded_{}", "{}") for wrapper in code.wrappers)
    return Recorder("\n".join(filter(None, parts)), is_manual=False)


def for_a_copy(project: Project, wanted: Sequence[str]) -> Recorder:
    """Return a recorder that includes a bundled library. Raise BuildFailure if there is none."""
    entries = project.find_library(wanted)[0]
    units = sorted(
        (project.unit("", path) for path in project.files),
        key=lambda u: u is not entries.compile.unit,
    )
    functions = {f.name: f for unit in units for f in unit.functions if f.declaration.exports}
    names = {name for unit in units for found in unit.declarations for name in found.names}
    is_callable = {
        entries.compile.name,
        entries.search.name,
    } <= functions.keys() and not project.tools.for_cpp
    code = _code_for(entries.interface, Wrapped(entries, functions, names))
    if code is None or not is_callable:
        return _manual(entries.interface)

    wrapped = {_signature(wrapper.function).name for wrapper in code.wrappers}
    files = " and ".join(unit.path.replace("*/", "* /") for unit in units)
    parts = [
        _OPENING.format(
            usage=f" * Build the program with this file in place of {files}, which it includes."
        )
    ]
    parts += (_inclusion(unit, wrapped, units[:index]) for index, unit in enumerate(units))
    declared = {name for unit in units for name in _declared_by(unit)}
    standard = project.preprocessed("", (_HEADERS, "headers.c"))
    hidden = sorted(name for name in declared if standard.system_declares(name))
    parts += _runtime(entries.interface, declared, hidden), code.helpers
    parts += (_wrapper(wrapper, "{}", "unrecorded_{}") for wrapper in code.wrappers)
    return Recorder("\n".join(filter(None, parts)), False, _bypassing(units, code, project))


def _code_for(interface: str | None, wrapped: Wrapped) -> RecorderCode | None:
    """Return the C that logs a library's calls, or None if they must be logged by hand."""
    module = {
        "gnu": wrap_gnu,
        "posix": wrap_posix,
        "re_comp": wrap_re_comp,
        "regexp": wrap_regexp,
    }.get(interface or "")
    return module.code_for(wrapped) if module else None


def _manual(interface: str | None) -> Recorder:
    usage = " * Add it to the program's build, and call the two functions at its end by hand."
    text = f"{_OPENING.format(usage=usage)}\n{_runtime(interface, declared=set(), hidden=[])}"
    return Recorder(text, is_manual=True)


def _runtime(interface: str | None, declared: set[str], hidden: Sequence[str]) -> str:
    """Return the fixed part. `hidden` has names that the library and a header both declare."""
    name = next((name for name in _ALLOCATORS if name not in declared), "malloc")
    prototype, call = _ALLOCATORS[name]
    lines = [f"#undef {each}\n#define {each} recorder_hidden_{each}" for each in hidden]
    lines += _HEADERS.rstrip(), *(f"#undef {each}" for each in (*hidden, name))
    lines += prototype, f"#define RECORDER_ALLOCATE(size) {call}"
    lines += (text for each, text in _PROTOTYPES.items() if each not in declared)
    lines.append("#define RECORDER_INTERFACE " + (f'"{interface}"' if interface else "0"))
    text = Path(__file__).with_name("recorder.c.in").read_text("ascii")
    return "\n" + text.replace("/* INCLUDES */", "\n".join(lines))


def _declared_by(unit: Unit) -> Iterator[str]:
    """Yield the names that a library declares for itself, at file scope or inside a function."""
    for declaration in unit.declarations:
        yield from declaration.declarators
        text = " ".join(declaration.tokens)
        for statement in re.findall(
            r"[;{}] ((?:extern|char|void|int|FILE) [^;={}]*\( \))(?= ;)", text
        ):
            yield from re.findall(r"(\w+) \(", statement)


def _inclusion(unit: Unit, wrapped: set[str], earlier: Sequence[Unit]) -> str:
    """Return the lines that include one of the library's files, with its functions renamed."""
    renamed = {name: f"unrecorded_{name}" for name in sorted(wrapped & unit.exports)}
    if earlier:
        renamed = {
            name: f"again{len(earlier)}_{name}" for name in _clashes(unit, earlier)
        } | renamed
    given, absolute, base = (
        text.replace("\\", "/")
        for text in (unit.path, os.path.abspath(unit.path), os.path.basename(unit.path))
    )
    lines = [f"#define {name} {other}" for name, other in renamed.items()]
    lines += "#undef RECORDER_SOURCE", "#ifdef __has_include"
    for keyword, path in ("if", given), ("elif", absolute):
        lines += f'#{keyword} __has_include("{path}")', f'#define RECORDER_SOURCE "{path}"'
    lines += "#endif", "#endif", "#ifdef RECORDER_SOURCE", "#include RECORDER_SOURCE", "#else"
    lines += f'#include "{base}"', "#endif", *(f"#undef {name}" for name in renamed)
    return "\n".join(lines) + "\n"


def _clashes(unit: Unit, earlier: Sequence[Unit]) -> list[str]:
    """Return the names that would clash, now that the files share one translation unit."""
    repeated = [
        found
        for found in unit.declarations
        if any(other.declares(name) for other in earlier for name in found.names)
        and not _has_guard(found.file)
    ]
    names = {name for found in repeated for name in found.inner_names}
    for found in repeated:
        if "typedef" in found.specifiers or found.is_static:
            names |= found.names
    # A function whose prototype has a renamed type would clash too.
    prototypes = (found for found in repeated if found.uses & names and not found.definitions)
    return sorted(names.union(*(found.names for found in prototypes)))


def _has_guard(path: str) -> bool:
    text = re.sub(r"(?s)/\*.*?\*/|//[^\n]*", "", Path(path).read_text("latin-1"))
    guard = (
        r"\s*#\s*(?:pragma\s+once|(?:ifndef|if\s*!\s*defined\s*\(?)\s*(\w+)\)?\s*#\s*define\s+\1\b)"
    )
    return bool(re.match(guard, text)) and not path.lower().endswith(".c")


def _bypassing(units: Sequence[Unit], code: RecorderCode, project: Project) -> list[str]:
    """Return the program's entry points that call the library directly, bypassing the log."""
    wrapped = {_signature(wrapper.function).name for wrapper in code.wrappers}
    return [
        function.name
        for unit in units
        for function in unit.functions
        if function.name not in wrapped
        and function.declaration.exports
        and any(wrapped & found.definitions for found in unit.reached_from([function.name], True))
        and (function.name == "main" or project.program_calls(function.name))
    ]


class _Signature(NamedTuple):
    name: str
    result: str
    after_name: str  # the parameters, with any K&R declarations
    arguments: list[str]


def _signature(function: Function | str) -> _Signature:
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
    return _Signature(header.name, _joined(result), _joined(after_name), names)


def _joined(tokens: Sequence[str]) -> str:
    return re.sub(r"(?<=[(*\[]) | (?=[),;\[\]])", "", " ".join(tokens))


def _wrapper(wrapper: Wrapper, name_format: str, callee_format: str) -> str:
    name, result, after_name, arguments = _signature(wrapper.function)
    passed = arguments
    if isinstance(function := wrapper.function, Function):
        # The struct may have been renamed in the file that defines this function.
        is_struct = [p.type.is_struct and p.type.stars for p in function.parameters]
        passed = [
            "(void *)" * bool(cast) + text for cast, text in zip(is_struct, arguments, strict=True)
        ]
    has_result = result != "void"

    def logging(statements: Sequence[str], is_pending: bool) -> list[str]:
        lines = [*statements, f"recorder_finish({int(is_pending)});"]
        indented = (line if line.startswith("#") else f"    {line}" for line in lines)
        return [f'if (recorder_begin("{wrapper.call}")) {{', *indented, "}"]

    body = [f"{result} recorder_result;"] if has_result else []
    code = " ".join([*wrapper.setup, *wrapper.logging])
    body += (f"long {v} = -1;" for v in ("recorder_i", "recorder_from", "recorder_to") if v in code)
    body += wrapper.setup
    if wrapper.if_no_return:
        body += logging(wrapper.if_no_return, is_pending=True)
    body.append(
        f"{'recorder_result = ' * has_result}{callee_format.format(name)}({', '.join(passed)});"
    )
    if wrapper.if_no_return:
        body.append("recorder_pending.used = 0;")
    if wrapper.call:
        body += logging(wrapper.logging, is_pending=False)
    if has_result:
        body.append("return recorder_result;")
    text = "\n".join(line if line.startswith("#") else f"    {line}" for line in body)
    text = re.sub(r"\$(\d)", lambda number: arguments[int(number[1]) - 1], text)
    text = f"{result} {name_format.format(name)}{after_name}\n{{\n{text}\n}}\n"
    return f"\n#ifdef {wrapper.guard}\n{text}#endif\n" if wrapper.guard else f"\n{text}"
