"""Write the recorder: one C89 file that logs each call of a library, and its answer."""

from __future__ import annotations

from collections.abc import Callable, Sequence, Set
from pathlib import Path
from typing import NamedTuple

from compat._tools.building.entries import Entries
from compat._tools.building.project import Project
from compat._tools.csource.unit import Unit
from compat._tools.quoting import in_comment
from compat._tools.trace import inclusion, wrap_gnu, wrap_posix, wrap_re_comp, wrap_regexp
from compat._tools.trace.c_functions import (
    Signature,
    probing_functions,
    signature_of,
    wrapper_function,
)
from compat._tools.trace.probes import PROBES
from compat._tools.trace.wrapping import RecorderCode, Wrapped, calls_another_file

# Each returns None for a library whose calls must be logged by hand.
_CODE_FOR: dict[str | None, Callable[[Wrapped], RecorderCode | None]] = {
    "gnu": wrap_gnu.code_for,
    "posix": wrap_posix.code_for,
    "re_comp": wrap_re_comp.code_for,
    "regexp": wrap_regexp.code_for,
}
# `csource.files.is_generated` knows a recorder by its first line.
_OPENING = """\
/* A recorder of regular expression calls, written by `regexp-compat record`.
 *
{usage}
 *
 *     REGEXP_COMPAT_TRACE=calls.trace ./program
 *     regexp-compat compare --trace calls.trace
 *
 * Without that variable, or in a setuid or setgid program, it writes nothing.
 * A trace contains all the text that the program searched.
 */

#if defined(__linux__) && defined(__STRICT_ANSI__) && !defined(_POSIX_C_SOURCE)
#define _POSIX_C_SOURCE 199506L
#endif"""
_RENAMED_BY_HEADER = """\
/* A header that renames these functions defeats -D, as NetBSD's <regexp.h> does. Then have the
 * linker redirect the calls instead. Give the prefix and any suffix that the header adds:
 *
 *     -DRECORDER_PREFIX=__compat_ -DRECORDER_SUFFIX=
 *     -Wl,{wrapping}
 */
#ifdef RECORDER_PREFIX
#ifndef RECORDER_SUFFIX
#define RECORDER_SUFFIX
#endif
#define RECORDER_SYMBOL(name) RECORDER_STRING(RECORDER_PREFIX) name RECORDER_STRING(RECORDER_SUFFIX)
{redirections}
#elif defined(__GNUC__) && defined(__ELF__)
extern __typeof__(regcomp) plain_regcomp __asm__("regcomp");
__attribute__((constructor)) static void recorder_check_name(void)
{{
    __typeof__(regcomp) *volatile declared = regcomp;
    if (declared != plain_regcomp && getenv("REGEXP_COMPAT_TRACE"))
        fputs("regexp-compat: the header renames regcomp, so nothing is recorded. "
              "See RECORDER_PREFIX in " __FILE__ "\\n", stderr);
}}
#endif"""
_REDIRECTION = """\
extern __typeof__({name}) real_{name} __asm__("__real_" RECORDER_SYMBOL("{name}"));
{declaration} __asm__("__wrap_" RECORDER_SYMBOL("{name}"));
#undef {name}
#define {name} real_{name}"""


class Recorder(NamedTuple):
    text: str
    is_manual: bool  # It wraps nothing, so the program must call its two functions by hand.
    bypassing: Sequence[str] = ()  # functions in the library's files whose calls it cannot see


def for_the_system(interface: str | None) -> Recorder:
    """Return a recorder for the system's library, or without an interface one to call by hand."""
    code = _code_for(interface, Wrapped())
    if interface is None or code is None:
        return _manual(interface)
    signatures = _signatures(code)
    flags = " ".join(f"-D{name}=recorded_{name}" for name in signatures)
    usage = (
        f" * Add it to the program's build, and rename the calls in every file:\n *\n *     {flags}"
    )
    undefining = [f"#undef {name}" for name in signatures]
    parts = [_OPENING.format(usage=usage), "\n".join([*undefining, code.preamble]), _c("headers")]
    if "regcomp" in signatures:
        parts.append(_redirecting([*signatures.values()]))
    # In glibc, a pattern that one of these interfaces compiled can be used by the other.
    parts += _runtime(interface, is_shared=interface in ("posix", "gnu"))
    return Recorder(_joined([*parts, *_wrappers(interface, code)]), is_manual=False)


def for_a_copy(project: Project, wanted: Sequence[str]) -> Recorder:
    """Return a recorder that includes a bundled library. Raise BuildFailure if there is none."""
    for path in project.files:
        inclusion.check_path(path)
    entries = _library_itself(project.find_library(wanted))
    units = sorted(
        (project.unit("", path) for path in project.files),
        key=lambda u: u is not entries.compile.unit,
    )
    functions = {f.name: f for unit in units for f in unit.functions if f.declaration.exports}
    names = {name for unit in units for found in unit.declarations for name in found.names}
    is_callable = {entries.compile.name, entries.search.name} <= functions.keys()
    code = _code_for(entries.interface, Wrapped(entries, functions, names))
    if code is None or not is_callable or project.tools.for_cpp:
        return _manual(entries.interface)

    signatures = _signatures(code)
    files = " and ".join(in_comment([unit.path]) for unit in units)
    usage = f" * Build the program with this file in place of {files}, which it includes."
    if folders := inclusion.folders_to_search(units, project):
        flags = in_comment([f"-I{folder}" for folder in folders])
        usage += f"\n * The compiler needs this to find the library's headers:\n *\n *     {flags}"
    parts = [
        _OPENING.format(usage=usage),
        inclusion.library_files(units, signatures),
        inclusion.system_headers(_c("headers"), units, project),
        *_runtime(entries.interface),
        *_wrappers(entries.interface, code),
    ]
    return Recorder(_joined(parts), False, _bypassing(units, signatures.keys(), project))


def _manual(interface: str | None) -> Recorder:
    usage = " * Add it to the program's build, and call the two functions at its end by hand."
    parts = [_OPENING.format(usage=usage), _c("headers"), *_runtime(interface)]
    return Recorder(_joined([*parts, "#define RECORDER_BY_HAND", _c("by_hand")]), is_manual=True)


def _code_for(interface: str | None, wrapped: Wrapped) -> RecorderCode | None:
    return _CODE_FOR[interface](wrapped) if interface in _CODE_FOR else None


def _signatures(code: RecorderCode) -> dict[str, Signature]:
    signatures = (signature_of(wrapper.function) for wrapper in code.wrappers)
    return {signature.name: signature for signature in signatures}


def _c(name: str) -> str:
    return Path(__file__).with_name(f"{name}.c.in").read_text("ascii").rstrip()


def _joined(parts: Sequence[str]) -> str:
    return "\n\n".join(filter(None, parts)) + "\n"


def _runtime(interface: str | None, is_shared: bool = False) -> list[str]:
    """Return the part that is the same for every library."""
    settings = [
        "#define RECORDER_INTERFACE " + (f'"{interface}"' if interface else "0"),
        "#define RECORDER_SHARED " + ("RECORDER_WEAK" if is_shared else "static"),
    ]
    return ["\n".join(settings), *map(_c, ["output", "line", "patterns"])]


def _wrappers(interface: str, code: RecorderCode) -> list[str]:
    """Return the part that is particular to the library, and the two functions to call by hand."""
    parts = [_c("arguments"), "/* ---- The wrappers ---- */", *code.helpers]
    if code.probing:
        parts.append(probing_functions(code.probing, code.wrappers[0], PROBES[interface]))
    parts += (wrapper_function(wrapper, bool(code.probing)) for wrapper in code.wrappers)
    # Without weak symbols, two recorders in one program could not both have them.
    return [
        *parts,
        "#ifdef __GNUC__\n#define RECORDER_BY_HAND RECORDER_WEAK\n#endif",
        _c("by_hand"),
    ]


def _redirecting(signatures: Sequence[Signature]) -> str:
    redirections = (
        _REDIRECTION.format(name=each.name, declaration=each.declaration(f"recorded_{each.name}"))
        for each in signatures
    )
    return _RENAMED_BY_HEADER.format(
        wrapping=",".join(f"--wrap=__compat_{each.name}" for each in signatures),
        redirections="\n".join(redirections),
    )


def _library_itself(ways: Sequence[Entries]) -> Entries:
    """Return the likeliest way to call the library that is not the program's wrapper of another."""
    same = [way for way in ways if way.interface == ways[0].interface]
    searches = [way.search for way in same]
    return next((way for way in same if not calls_another_file(way.search, searches)), same[0])


def _bypassing(units: Sequence[Unit], wrapped: Set[str], project: Project) -> list[str]:
    """Return the program's entry points that call the library directly, bypassing the log."""
    return [
        function.name
        for unit in units
        for function in unit.functions
        if function.name not in wrapped
        and function.declaration.exports
        and any(wrapped & found.exports for found in unit.reached_from([function.name], True))
        and (
            function.name == "main"
            or project.program_calls(function.name)
            or any(
                function.name in inclusion.calls_in(other) for other in units if other is not unit
            )
        )
    ]
