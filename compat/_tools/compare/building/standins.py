"""Read a compiler's complaints about old code, and add to the glue what would answer them."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence

from compat._tools.compare.building.declarations import Unit
from compat._tools.compare.building.glue import Glue
from compat._tools.compare.building.staging import Stage
from compat._tools.scan.source import Source

_ALLOCATOR = re.compile(r"(?i)alloc|^(?:new|getmem|newobj)$")
_REALLOCATOR = re.compile(r"(?i)re_?alloc")
_HANDLER = re.compile(r"(?i)err(?:or|msg|f|x)?\d?(?:_|$)|fail|fatal|panic|^die$|abort|exit")
_IDLE = re.compile(r"(?i)free(?:$|_|\d|mem)|debug|warn")
_KINDS = {"REALLOCATOR": _REALLOCATOR, "ALLOCATOR": _ALLOCATOR, "IDLE": _IDLE, "HANDLER": _HANDLER}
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
_MOST_HEADERS = 20  # that are read for one name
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


def learn(glue: Glue, stage: Stage, errors: str) -> bool:
    """Return whether the glue has changed. The surest remedy comes first, and alone."""
    before = glue.text()
    for remedy in _hide_clashes, _define_unknown, _leave_out_faulty:
        remedy(glue, stage, errors)
        if glue.text() != before:
            return True
    return False


def declare_allocators(glue: Glue, warnings: str) -> bool:
    """Without a declaration, the compiler would cut the pointer down to an int."""
    names = {name for name in _IMPLICIT.findall(warnings) if _ALLOCATOR.search(name)}
    added = {name: f"void *{name}();" for name in sorted(names - glue.stand_ins.keys())}
    glue.stand_ins |= added
    return bool(added)


def needs_sysv_macros(text: str) -> bool:
    """System V's header leaves it to its user to say how a pattern is read."""
    return bool(re.search(r"\bUNGETC\s*\(", text)) and not re.search(r"define\s+GETC\b", text)


def is_better_replaced(name: str, units: Sequence[Unit]) -> bool:
    """The program's own allocator or error handler would need the rest of the program running."""
    return kind_of(name, units) not in ("VARIABLE", "MISSING") and "regfree" not in name


def kind_of(name: str, units: Sequence[Unit]) -> str:
    """The macro of runtime.c.in for a name that nothing defines, or "" if there can be none."""
    if name.startswith(("compare_", "your_")):
        return "OPTIONAL" if name == "compare_substitute" else ""
    if not any(unit.is_a_function(name) for unit in units):
        return "VARIABLE"
    if kind := next((kind for kind, spelling in _KINDS.items() if spelling.search(name)), None):
        return kind
    callers = [found for unit in units for found in unit.declarations if name in found.calls]
    only_handlers_call_it = all(any(map(_HANDLER.search, found.gives)) for found in callers)
    return "HANDLER" if callers and only_handlers_call_it else "MISSING"


def unknown_in(errors: str) -> list[str]:
    return [*dict.fromkeys("".join(groups) for groups in _UNKNOWN.findall(errors))]


def _hide_clashes(glue: Glue, stage: Stage, errors: str) -> None:
    names = {declared or redeclared for declared, redeclared in _CLASH.findall(errors)}
    ours = {name for name in names if glue.stand_ins.get(name)}
    glue.stand_ins |= dict.fromkeys(ours, "")
    glue.hidden += sorted(names - ours - {*glue.hidden})


def _leave_out_faulty(glue: Glue, stage: Stage, errors: str) -> None:
    """The program's own headers are for another system, and the library needs little of them."""
    for path in dict.fromkeys(re.findall(r"(?m)^(.+?):\d+:.* error: ", errors)):
        text, name = stage.texts.get(os.path.realpath(path)), os.path.basename(path)
        if text and name.lower().endswith(".h") and not _LIBRARYS_OWN.search(text):
            glue.left_out += {name} - {*glue.left_out}


def _define_unknown(glue: Glue, stage: Stage, errors: str) -> None:
    failing = "\n".join(_lines_at_fault(stage, errors))
    for name in re.findall(r"\b\w+\)?\s+(\w+)\s*\(\(", failing):
        if name not in ("if", "while", "return", "switch", "__attribute__"):
            glue.stand_ins.setdefault(name, f"#define {name}(parameters) parameters")
    usual = [word for word in re.findall(r"\w+", failing) if word in _USUAL]
    for name in [*unknown_in(errors), *usual]:
        if name not in glue.stand_ins and (line := _definition(stage, name)):
            glue.stand_ins[name] = line


def _lines_at_fault(stage: Stage, errors: str) -> Iterator[str]:
    for path, number in re.findall(r"(?m)^(.+?):(\d+):.* error: ", errors):
        yield from stage.texts.get(os.path.realpath(path), "").split("\n")[int(number) - 1 :][:1]


def _definition(stage: Stage, name: str) -> str | None:
    """The usual one, or else the program's own, from a header that the file does not get."""
    if name in _USUAL:
        return f"#define {name} {_USUAL[name]}".rstrip()
    declared = rf"\b{name}\s*(?:\[[^];]*\]\s*)*;"
    headers = stage.tree.headers_with(rf"define\s+{name}\b|(?:typedef|extern|\}}).*{declared}")
    for path, _ in zip(headers, range(_MOST_HEADERS), strict=False):
        source = Source(path, path, stage.text_of(path))
        if re.search(rf"}}\s*{name}\s*;", source.code):
            return '#include "{}"'.format(path.replace("\\", "/"))
        for macro in source.macros:
            if macro.name == name:
                return f"#define {source.text[macro.start : macro.body[1]]}"
        if found := re.search(rf"\b(?:typedef|extern)\b[^;{{}}]{{0,80}}{declared}", source.code):
            return " ".join(found[0].split())
    return None
