"""Put a bundled library's files and the system's headers into one translation unit.

Old code declares standard functions in its own way, and uses their names for other things. Its
files also repeat names, since they were compiled apart. Macros keep all of these from clashing.
"""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence, Set
from itertools import accumulate
from pathlib import Path

from compat._tools.building.project import Project
from compat._tools.csource.unit import Unit, files_in
from compat._tools.trace.c_functions import Signature
from compat._tools.trace.wrapping import GNU_SOURCE

# The recorder calls these, and old code often declares them wrongly, or only inside a function.
_POSIX_PROTOTYPES = {
    "getcwd": "char *{}(char *, size_t)",
    "open": "int {}(const char *, int, ...)",
    "write": "long {}(int, const void *, size_t)",
    "close": "int {}(int)",
    "lseek": "off_t {}(int, off_t, int)",
    **dict.fromkeys(["getuid", "geteuid", "getgid", "getegid"], "uid_t {}(void)"),
}
_PROTOTYPES = {
    "malloc": "void *{}(size_t)",
    "free": "void {}(void *)",
    "getenv": "char *{}(const char *)",
    "atexit": "int {}(void (*)(void))",
    "setlocale": "char *{}(int, const char *)",
    "fopen": "FILE *{}(const char *, const char *)",
    **_POSIX_PROTOTYPES,
}
_INCLUDE = re.compile(r'(?m)^[ \t]*#[ \t]*include[ \t]*(["<])([^">\n]+)')
# An #include has no escapes, and `??` can start a trigraph.
_NOT_IN_AN_INCLUDE = re.compile(r'["\n\r]|\?\?[=/\'()!<>-]|\\$')


def check_path(path: str) -> None:
    """Raise ValueError if the recorder could not include a file."""
    if found := _NOT_IN_AN_INCLUDE.search(path):
        raise ValueError(
            f"{path!a}: C cannot #include a path that contains {found[0]!a}. "
            "Rename the file, or make a link to it"
        )


def library_files(units: Sequence[Unit], wrapped: Mapping[str, Signature]) -> str:
    """Return the lines that include each file, with the functions in `wrapped` renamed."""
    parts = []
    for index, unit in enumerate(units):
        parts.append(_inclusion(unit, wrapped.keys(), units[:index]))
        # A header with a guard has declared only the new names, but a later file calls the old.
        later_calls = {name for later in units[index + 1 :] for name in calls_in(later)}
        needed = sorted(wrapped.keys() & unit.exports & later_calls)
        parts += (f"{wrapped[name].declaration(name)};" for name in needed)
    return "\n\n".join(parts)


def folders_to_search(units: Sequence[Unit], project: Project) -> list[str]:
    """Return the library's folders in which we found a header that the compiler would not."""
    texts = project.stage.texts
    read = {os.path.realpath(path) for unit in units for path in files_in(unit.text)} & texts.keys()
    given = [flag[2:] for flag in project.flags if flag.startswith("-I")]

    def is_in(folder: str, name: str) -> bool:
        return os.path.realpath(os.path.join(folder, name)) in read

    unfound = {
        name
        for path in read
        for opening, name in _INCLUDE.findall(texts[path])
        if not any(is_in(f, name) for f in given + [os.path.dirname(path)] * (opening == '"'))
    }
    folders = dict.fromkeys(os.path.dirname(unit.path) or "." for unit in units)
    return [folder for folder in folders if any(is_in(folder, name) for name in unfound)]


def system_headers(headers: str, units: Sequence[Unit], project: Project) -> str:
    """Return `headers`, with the lines that let them follow the library's files."""
    standard = project.preprocessed("", (f"{GNU_SOURCE}\n{headers}", "headers.c"))
    names = {name for unit in units for found in unit.declarations for name in found.names}
    names.update(*map(calls_in, units))
    hidden = sorted(
        name
        for name in names
        if standard.system_declares(name) and not any(unit.system_declares(name) for unit in units)
    )
    own_text = "\n".join(project.stage.texts.values())
    macros = {*re.findall(r"(?m)^[ \t]*#[ \t]*define[ \t]+(\w+)", own_text)}
    lines = [
        f"#undef {name}" for name in sorted(macros - {*hidden}) if standard.system_declares(name)
    ]
    lines += (f"#undef {name}\n#define {name} recorder_hidden_{name}" for name in hidden)
    lines += headers, *(f"#undef {name}" for name in hidden)
    for name in filter(_PROTOTYPES.__contains__, hidden):
        prototype = _PROTOTYPES[name].format(f"system_{name}")
        lines += [
            "#if defined(__GNUC__)" + " && defined(RECORDER_POSIX)" * (name in _POSIX_PROTOTYPES),
            f'extern {prototype} __asm__(RECORDER_STRING(__USER_LABEL_PREFIX__) "{name}");',
            f"#define {name} system_{name}",
            "#endif",
        ]
    return "\n".join(lines)


def calls_in(unit: Unit) -> set[str]:
    """Return the functions that a file calls, or declares inside another."""
    return {name for found in unit.declarations for name in found.calls if name.isidentifier()}


def _inclusion(unit: Unit, wrapped: Set[str], earlier: Sequence[Unit]) -> str:
    statics = {name for found in unit.declarations if found.is_static for name in found.definitions}
    clashes = _clashes(unit, earlier)
    renamed = {name: f"own{len(earlier)}_{name}" for name in sorted(statics & _PROTOTYPES.keys())}
    renamed |= {name: f"again{len(earlier)}_{name}" for name in clashes}
    exported = {name: f"unrecorded_{name}" for name in sorted(wrapped & unit.exports)}
    # A function that has a second name in C must keep its own for the linker.
    linked = [name for name in clashes if name not in exported and _is_linked(name, unit)]
    lines = [f"#pragma redefine_extname {renamed[name]} {name}" for name in linked]
    renamed |= exported
    lines += (f"#define {name} {other}" for name, other in renamed.items())
    lines += *_include(unit.path), *(f"#undef {name}" for name in renamed)
    return "\n".join(lines)


def _is_linked(name: str, unit: Unit) -> bool:
    """Return whether a name is that of a function or a variable which other files share."""
    declarations = [found for found in unit.declarations_of(name) if name in found.declarators]
    return bool(declarations) and not any(
        found.is_static or "typedef" in found.specifiers for found in declarations
    )


def _include(path: str) -> list[str]:
    """Return the lines that include a file by its given path, its absolute one or its name."""
    given, absolute, base = (
        text.replace(os.sep, "/") for text in (path, os.path.abspath(path), os.path.basename(path))
    )
    usable = (
        each for each in dict.fromkeys([given, absolute]) if not _NOT_IN_AN_INCLUDE.search(each)
    )
    lines = ["#undef RECORDER_SOURCE", "#ifdef __has_include"]
    for keyword, each in zip(["if", "elif"], usable, strict=False):
        lines += f'#{keyword} __has_include("{each}")', f'#define RECORDER_SOURCE "{each}"'
    lines += "#endif", "#endif", "#ifdef RECORDER_SOURCE", "#include RECORDER_SOURCE", "#else"
    return [*lines, f'#include "{base}"', "#endif"]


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
    """Return whether a header is empty when it is included again."""
    text = re.sub(r"(?s)/\*.*?\*/|//[^\n]*", "", Path(path).read_text("latin-1"))
    if path.lower().endswith(".c"):
        return False
    if re.search(r"#\s*pragma\s+once", text):
        return True
    # The first conditional must last to the end, and not just give a macro its default.
    directives = re.findall(r"(?m)^\s*#\s*(if|endif)", text)
    depths = [*accumulate(1 if word == "if" else -1 for word in directives)]
    opening = r"\s*#\s*(?:ifndef|if\s*!\s*defined\s*\(?)\s*(\w+)\)?\s*#\s*define\s+\1\b"
    return bool(re.match(rf"(?s){opening}.*#\s*endif[^\n]*\s*$", text)) and all(depths[:-1])
