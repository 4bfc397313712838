"""Read a compiler's complaints about old code, and add to the glue what would answer them."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from pathlib import Path

from compat._compare.glue import Glue
from compat._scan.codebase import Codebase, is_header

_ALLOCATOR = re.compile(r"(?i)^(?!.*re_?alloc).*alloc|^(?:new|getmem|newobj)$")
_HANDLER = re.compile(r"(?i)err|fail|fatal|panic|die|abort|exit|msg|warn")
_IDLE = re.compile(r"(?i)free|lock|debug")
_QUOTED = "['`](\\w+)'"
_CLASH = re.compile(
    r"(?:conflicting types for|static declaration of|redefinition of"
    r"|ambiguating new declaration of|conflicting declaration of(?: C function)?)"
    rf" ['`](?:[^'(]*[ *])?(\w+)['(]|{_QUOTED} redeclared"
)
_UNKNOWN = re.compile(
    rf"unknown type name {_QUOTED}|undeclared identifier {_QUOTED}"
    rf"|{_QUOTED} (?:undeclared|does not name a type|was not declared)"
)
_IMPLICIT = re.compile(rf"(?:implicit declaration of|undeclared) function {_QUOTED}")
_MISSING = re.compile(r"fatal error: '?([^':\s]+)(?:: No such file|' file not found)")
_UNDEFINED = re.compile(r"undefined (?:reference to [`']|symbol: )(\w+)|\"_(\w+)\", referenced")
_LIBRARYS_OWN = re.compile("startp|re_pattern_buffer|regmatch_t|braslist")  # marks its header
_USUAL = {
    **dict.fromkeys(["STATIC", "PRIVATE", "private", "LOCAL"], "static"),
    **dict.fromkeys(["PUBLIC", "public", "export", "GLOBAL", "FAR", "REGISTER", "REG"], ""),
    **dict.fromkeys(["CONST", "constant"], "const"),
    **dict.fromkeys(["uchar", "u_char", "char_u"], "unsigned char"),
    **dict.fromkeys(["bool", "BOOL", "bool_t", "boolean"], "int"),
    "EXTERN": "extern",
    "VOID": "void",
    "TRUE": "1",
    "FALSE": "0",
    "NUL": "0",
}


def learn(glue: Glue, codebase: Codebase, errors: str) -> bool:
    """Return whether the glue has changed. The surest remedy comes first, and alone."""
    before = glue.text()
    for remedy in _leave_out_missing, _hide_clashes, _leave_out_faulty, _define_unknown:
        remedy(glue, codebase, errors)
        if glue.text() != before:
            return True
    return False


def declare_allocators(glue: Glue, warnings: str) -> bool:
    """Without a declaration, the compiler would cut the pointer down to an int."""
    names = {name for name in _IMPLICIT.findall(warnings) if _ALLOCATOR.search(name)}
    added = {name: f"void *{name}();" for name in sorted(names - glue.stand_ins.keys())}
    glue.stand_ins |= added
    return bool(added)


def for_linker(codebase: Codebase, errors: str) -> Iterator[str]:
    """A line of runtime.c.in for each name that nothing defines. Its spelling tells its kind."""
    for name in dict.fromkeys(one or other for one, other in _UNDEFINED.findall(errors)):
        kinds = ("ALLOCATOR", _ALLOCATOR), ("IDLE", _IDLE), ("HANDLER", _HANDLER)
        kind = next((kind for kind, spelling in kinds if spelling.search(name)), "MISSING")
        if not name.startswith(("compare_", "your_")):
            yield f"{kind if codebase.mentions(name) else 'VARIABLE'}({name})"


def _leave_out_missing(glue: Glue, codebase: Codebase, errors: str) -> None:
    glue.left_out += {*_MISSING.findall(errors)} - {*glue.left_out}


def _hide_clashes(glue: Glue, codebase: Codebase, errors: str) -> None:
    names = {one or other for one, other in _CLASH.findall(errors)}
    own = {name for name in names if name in glue.stand_ins}
    glue.stand_ins |= dict.fromkeys(own, "")
    glue.hidden += sorted(names - own - {*glue.hidden})


def _leave_out_faulty(glue: Glue, codebase: Codebase, errors: str) -> None:
    """The program's own headers are for another system, and the library needs little of them."""
    faulty = {os.path.basename(path) for path in re.findall(r"(?m)^(.+?):\d+:.* error: ", errors)}
    for source in codebase.sources:
        name = os.path.basename(source.path)
        if name in faulty and name.lower().endswith(".h") and not _LIBRARYS_OWN.search(source.code):
            glue.left_out += {name} - {*glue.left_out}


def _define_unknown(glue: Glue, codebase: Codebase, errors: str) -> None:
    failing = "\n".join(re.findall(r"(?m) error: .*\n(.*)", errors))  # the lines that it quotes
    prototypes = re.findall(r"\b\w+\)?\s+(\w+)\s*\(\(", failing)
    for name in prototypes:
        if name not in ("if", "while", "return", "switch", "__attribute__"):
            glue.stand_ins.setdefault(name, f"#define {name}(parameters) parameters")
    unknown = ["".join(groups) for groups in _UNKNOWN.findall(errors)]
    for name in [*unknown, *(word for word in re.findall(r"\w+", failing) if word in _USUAL)]:
        is_a_type = re.search(rf"unknown type name '{name}'", errors) and name.endswith("_t")
        guess = f"typedef long {name};" if is_a_type else None
        if name not in glue.stand_ins and (line := _definition(codebase, name) or guess):
            glue.stand_ins[name] = line


def _definition(codebase: Codebase, name: str) -> str | None:
    """The usual one, or else the program's own, from a header that was left out."""
    if name in _USUAL:
        return f"#define {name} {_USUAL[name]}".rstrip()
    for source in filter(is_header, codebase.sources):
        if _LIBRARYS_OWN.search(source.code) and re.search(rf"}}\s*{name}\s*;", source.code):
            return f'#include "{Path(source.path).absolute().as_posix()}"'
    for macro in codebase.macros_named(name)[:1]:
        return f"#define {macro.source.text[macro.start : macro.body[1]]}"
    for source in codebase.sources:
        found = re.search(
            rf"\b(?:typedef|extern)\b[^;{{}}]{{0,80}}\b{name}\b[^;{{}}()]{{0,40}};", source.code
        )
        if found:
            return " ".join(found[0].split())
    return None
