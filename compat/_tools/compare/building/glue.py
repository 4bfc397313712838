"""Write the few lines of C through which `compare` calls a library."""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from compat._tools.compare.building.declarations import Function, Parameter
from compat._tools.compare.building.entries import Entries

MARK = "/* The library, and the calls of it */"
SYSV_MACROS = """\
#define INIT char *cursor = (char *)instring;
#define GETC() (*cursor++)
#define PEEKC() (*cursor)
#define UNGETC(c) (--cursor)
#define RETURN(end) return end;
#define ERROR(number) compare_stop(number)"""

_HEAD = """\
/* Glue for `regexp-compat compare`. Edit it, and run: {command} */

#define COMPARE_INTERFACE "{interface}"
#define COMPARE_LEAVES_OUT "{left_out}" /* headers that are not to be included */

/* What the library needs first. Each other file on the command line gets this too. */
"""
_SYSTEM_HEADERS = "ctype errno limits setjmp stdarg stddef stdint stdio stdlib string sys/types"
_CALLS = """
{MARK}
{include}
{state}

/* Return 1 if the pattern is taken. */
COMPARE_API int compare_compile(char *pattern, int flags)
{{
    {compile}
}}

/* Return 1 for a match. If you can, put the start and end of it and of nine groups in `offsets`. */
COMPARE_API int compare_search(char *subject, int flags, long *offsets)
{{
    {search}
}}
"""
_SUBSTITUTE = """
/* Fill in `source` from the latest match, and return 1. This function is optional. */
COMPARE_API int compare_substitute(char *source, char *dest)
{{
    {}
}}
"""
_ROOM = "(void *)compare_room"  # zeroed storage, for an argument that the library writes to
_DEST_SIZE = "(strlen(source) + 1) * (strlen(compare_subject) + 1)"
# Where to start, which way to go, or the character beside the subject.
_ABOUT_THE_PLACE = "off(set)?$|pos(ition)?$|from|rev|back|succ|next|delim|(^|_)(c|ch|char)$"


class Calls(NamedTuple):
    """Each is some lines of C."""

    state: Sequence[str] = ()
    compile: Sequence[str] = ("return your_compile(pattern) != 0;",)
    search: Sequence[str] = ("return your_match(subject) != 0;",)
    substitute: Sequence[str] = ()


@dataclass
class Glue:
    """A build learns from the compiler's errors, and adds to the last three fields."""

    interface: str
    main: str  # the file that it includes
    arguments: list[str]  # the rest of the command
    calls: Calls = field(default_factory=Calls)
    left_out: list[str] = field(default_factory=list)
    hidden: list[str] = field(default_factory=list)  # what the system's headers must not declare
    stand_ins: dict[str, str] = field(default_factory=dict)

    def head(self) -> str:
        command = shlex.join(["regexp-compat", "compare", "glue.c", *self.arguments])
        opening = _HEAD.format(
            command=command.replace("*/", "* /"),
            interface=self.interface,
            left_out=" ".join(self.left_out),
        )
        lines = [
            *(f"#define {name} system_{name}" for name in self.hidden),
            *(f"#include <{name}.h>" for name in _SYSTEM_HEADERS.split()),
            *(f"#undef {name}" for name in self.hidden),
            "#define exit compare_stop /* Call this to refuse a pattern. */",
            *filter(None, self.stand_ins.values()),
        ]
        return opening + "\n".join(lines) + "\n"

    def text(self) -> str:
        path = os.path.abspath(self.main).replace("\\", "/")
        state, compile, search, substitute = self.calls
        text = self.head() + _CALLS.format(
            MARK=MARK,
            include=f"#include <{path}>" if '"' in path else f'#include "{path}"',
            state="\n".join(state),
            compile="\n    ".join(compile),
            search="\n    ".join(search),
        )
        return text + _SUBSTITUTE.format("\n    ".join(substitute)) if substitute else text


def has_further_argument(text: str) -> bool:
    return "COMPARE_FURTHER" in text.rpartition(MARK)[2]


def ways_to_call(entries: Entries) -> Iterator[Calls]:
    """The likeliest first. What the types leave open, the harness's probes settle."""
    writer = _WRITERS.get(entries.interface)
    for calls in [writer(entries)] if writer else _compile_and_search(entries):
        code = " ".join([*calls.compile, *calls.search, *calls.substitute])
        state = [f"using namespace {name};" for name in {*entries.compile.unit.namespaces}]
        state = [line for line in state if not re.search(r" (std|_\w*);", line)]
        state += (f"#undef {name}" for name in entries.names)
        state += ["static long compare_room[1024];"] if _ROOM in code else []
        yield calls._replace(state=[*state, *calls.state])


def _call(
    function: Function,
    strings: Sequence[str],
    numbers: Sequence[str] = (),
    *,
    structs: Sequence[str] = ("compiled",),
    other_strings: str = _ROOM,
) -> str:
    """Each parameter gets the next of those given for its type, or else what its name suggests."""
    left = {"strings": [*strings], "numbers": [*numbers], "structs": [*structs]}
    if function.owner:
        left["structs"].pop(0)
    arguments = []
    for parameter in function.parameters:
        kind = parameter.type
        if kind.is_string and left["strings"]:
            arguments.append(left["strings"].pop(0))
        elif kind.is_struct and kind.stars and left["structs"]:
            arguments.append(("&" if kind.stars > 1 else "") + left["structs"].pop(0))
        elif kind.base == "void" and kind.stars == 1 and left["structs"]:
            arguments.append(left["structs"].pop(0))
        elif not kind.stars and left["numbers"]:
            arguments.append(left["numbers"].pop(0))
        else:
            arguments.append(_further(parameter, strings[0], other_strings))
    return f"{'compiled->' if function.owner else ''}{function.name}({', '.join(arguments)})"


def _further(parameter: Parameter, string: str, other_strings: str) -> str:
    """Something to pass for an argument that the stock function does not take."""
    name, kind = parameter.name.lower(), parameter.type
    if kind.is_string:
        return f"{string} + strlen({string})" if "end" in name else other_strings
    if kind.stars:
        return _ROOM
    if string == "source":
        return _DEST_SIZE if re.search("len|size|max|room|lim|^n$", name) else "0"
    if re.search("len|size|^n$", name):
        return f"strlen({string})"
    if re.search(_ABOUT_THE_PLACE, name):
        return "0"
    holds_bits = re.search("flags|opt|bits|mask", name)  # Then all are set, and not just the first.
    return "-COMPARE_FURTHER" if holds_bits else "COMPARE_FURTHER"


def _compile_and_search(entries: Entries) -> Iterator[Calls]:
    """V8's calls and re_comp, which copies have changed in many ways."""
    search, third, handle = entries.search, entries.third, entries.handle
    members = search.unit.members_of(handle.base) if handle else set()
    state = [f"static {handle.text if handle else 'void'} *compiled;"]
    strings = sum(parameter.type.is_string for parameter in search.parameters)
    # A lone second string says where the whole subject starts. Among several, any may be absent.
    start = "subject - COMPARE_FURTHER"
    for other_strings in {1: ["0"], 2: [start, "0"]}.get(strings, ["0", start]):
        found = _call(search, ["subject"], other_strings=other_strings)
        if search.result.stars:
            found += " != 0"
        searching = [f"return {found};"]
        if "startp" in members and entries.interface == "regexp":
            searching = [f"int i, found = {found};", *_copying_spans(), "return found;"]
        substituting = _substituting(entries) if third else []
        if _DEST_SIZE in "".join(substituting):
            state.append("static char *compare_subject;")
            searching.insert(0, "compare_subject = subject;")
        for compiling in _compiling(entries, members):
            yield Calls([*dict.fromkeys(state)], compiling, searching, substituting)


def _compiling(entries: Entries, members: set[str]) -> Iterator[list[str]]:
    function, handle = entries.compile, entries.handle
    call, result = _call(function, ["pattern"]), function.result
    takes_handle = any(
        handle and parameter.type[:2] == (handle.base, 1) for parameter in function.parameters
    )
    making = []
    if function.owner:
        making = [f"compiled = new {function.owner}();"]
    elif takes_handle and handle:
        making = [f"compiled = ({handle.text} *)calloc(1, sizeof *compiled + (1 << 16));"]
    if result.stars and not result.is_string and not making:
        # Some copies never set the later groups, which would then hold whatever malloc left.
        clearing = ["memset(compiled->startp, 0, sizeof compiled->startp);"]
        is_cleared = "startp" in members
        yield [
            f"if (!(compiled = {call})) return 0;",
            *(clearing if is_cleared else ()),
            "return 1;",
        ]
    elif result[:2] == ("void", 0):
        is_kept = "compiled->program != 0" if "program" in members else "1"
        yield [*making, f"{call};", f"return {is_kept};"]
    else:  # It gives a message, or a number that can mean either.
        yield [*making, f"return !{call};"]
        yield [*making, f"return {call} != 0;"]


def _copying_spans() -> list[str]:
    count = "(int)(sizeof compiled->startp / sizeof *compiled->startp)"
    return [
        f"for (i = 0; found > 0 && i < 10 && i < {count}; i++)",
        "    if (compiled->startp[i] && compiled->endp[i]) {",
        "        offsets[2 * i] = (char *)compiled->startp[i] - subject;",
        "        offsets[2 * i + 1] = (char *)compiled->endp[i] - subject;",
        "    }",
    ]


def _substituting(entries: Entries) -> list[str]:
    assert entries.third
    numbers = [parameter for parameter in entries.third.parameters if not parameter.type.stars]
    # A lone number is the size of `dest`, whatever it is called.
    call = _call(entries.third, ["source", "dest"], [_DEST_SIZE] if len(numbers) == 1 else [])
    is_told = entries.interface == "re_comp" and entries.third.result.base == "int"
    return [f"return {call};"] if is_told else [f"{call};", "return 1;"]


def _gnu(entries: Entries) -> Calls:
    _, compile, search, match, handle = entries
    structs = [parameter.type for parameter in search.parameters if parameter.type.is_struct]
    registers = structs[-1] if len(structs) > 1 else None
    state = [f"static {handle.text} compiled;" if handle else "static long compiled[1024];"]
    arguments = ("&compiled", "&registers") if registers else ("&compiled",)
    searching = _call(search, ["subject"], ["size", "0", "size"], structs=arguments)
    lines = ["int i, start, size = strlen(subject);", "if (COMPARE_ADVANCE) {"]
    if match:
        length = _call(match, ["subject"], ["size", "0"], structs=arguments)
        lines += "    offsets[0] = 0;", f"    return (offsets[1] = {length}) >= 0;"
    else:
        lines.append("    return -1;")
    lines += "}", f"if ((start = {searching}) < 0) return start + 1;"
    if registers:
        members = search.unit.members_of(registers.base)
        starts, ends = _member(members, "start|beg"), _member(members, "end")
        count = f"sizeof registers.{ends} / sizeof *registers.{ends}"
        if counter := _member(members, "num_regs"):
            count = f"registers.{counter}"
        state.append(f"static {registers.text} registers;")
        lines += [
            f"for (i = 0; i < 10 && i < {count}; i++) {{",
            f"    offsets[2 * i] = registers.{starts}[i];",
            f"    offsets[2 * i + 1] = registers.{ends}[i];",
            "}",
            "offsets[0] = start == offsets[0] ? start : -2; /* The two must agree. */",
        ]
    compiling = _call(compile, ["pattern"], ["strlen(pattern)"], structs=["&compiled"])
    clearing = [f"memset(&{name}, 0, sizeof {name});" for name in (a[1:] for a in arguments)]
    if handle and {"buffer", "allocated"} <= search.unit.members_of(handle.base):
        # The oldest copies lose half of a 64-bit pointer when they enlarge this.
        clearing.append("compiled.buffer = malloc(compiled.allocated = 1 << 14);")
    return Calls(state, [*clearing, f"return !{compiling};"], [*lines, "return 1;"])


def _member(members: set[str], stock: str) -> str | None:
    """The one with that name, which may have a prefix."""
    return min(filter(re.compile(rf"(\w*_)?({stock})").fullmatch, members), key=len, default=None)


def _posix(entries: Entries) -> Calls:
    structs = [
        parameter.type for parameter in entries.search.parameters if parameter.type.is_struct
    ]
    regex_t, regmatch_t = (
        [kind.text for kind in structs[:2]] if structs[1:] else ["regex_t", "regmatch_t"]
    )
    return Calls(
        [f"static {regex_t} compiled;"],
        [f"return {entries.compile.name}(&compiled, pattern, COMPARE_CFLAGS) == 0;"],
        [
            f"{regmatch_t} match[10];",
            "int i;",
            "memset(match, 0x7F, sizeof match);",
            f"if ({entries.search.name}(&compiled, subject, (size_t)10, match, COMPARE_EFLAGS))",
            "    return 0;",
            "for (i = 0; i < 10; i++) {",
            "    offsets[2 * i] = match[i].rm_so;",
            "    offsets[2 * i + 1] = match[i].rm_eo;",
            "}",
            "return 1;",
        ],
    )


def _step(entries: Entries) -> Calls:
    _, compile, search, advance, _ = entries
    buffers = ["pattern", "compiled", "compiled + sizeof compiled"]
    compiling = _call(compile, buffers, ["0"] * len(compile.parameters))
    advancing = _call(advance, ["subject", "compiled"]) if advance else "-1"
    has_groups = bool(search.unit.reached_from(["braslist"]))
    clearing = ["for (i = 0; i < 9; i++) braslist[i] = braelist[i] = 0;"]
    copying = [
        "for (i = 0; i < 9 && braslist[i]; i++) {",
        "    offsets[2 * i + 2] = braslist[i] - subject;",
        "    offsets[2 * i + 3] = braelist[i] - subject;",
        "}",
    ]
    state = ["static char compiled[1 << 16];"]
    if search.unit is not compile.unit:
        state.append("extern char *loc1, *loc2, *braslist[], *braelist[];")
    return Calls(
        state,
        ["memset(compiled, 0, sizeof compiled);", f"return {compiling} != 0;"],
        [
            "int i, found;",
            *(clearing if has_groups else ()),
            "loc1 = subject;",
            f"found = COMPARE_ADVANCE ? {advancing} : {_call(search, ['subject', 'compiled'])};",
            "offsets[0] = loc1 - subject;",
            "offsets[1] = loc2 - subject;",
            *(copying if has_groups else ()),
            "return found > 0 ? 1 : found;",
        ],
    )


def _regcmp(entries: Entries) -> Calls:
    returns = ", ".join(f"texts[{n}]" for n in range(10))
    state = ["static char *compiled, texts[10][1 << 17];"]
    if entries.search.unit is not entries.compile.unit:
        state.append(f"extern char *{entries.search.name}(), *__loc1;")
    return Calls(
        state,
        [f"return (compiled = {entries.compile.name}(pattern, (char *)0)) != 0;"],
        [
            "char *end;",
            "int i;",
            "for (i = 0; i < 10; i++) texts[i][0] = 0;",
            f"if (!(end = {entries.search.name}(compiled, subject, {returns}))) return 0;",
            "offsets[0] = __loc1 - subject;",
            "offsets[1] = end - subject;",
            "return 1;",
        ],
        ["strcpy(dest, texts[*source - '0']);", "return 1;"],
    )


_WRITERS = {"gnu": _gnu, "posix": _posix, "step": _step, "regcmp": _regcmp}
