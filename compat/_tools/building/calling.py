"""Write the bodies of the glue's functions, for a library of each interface."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from compat._syntax.sizes import NBRA, RETURNS
from compat._tools.building.arguments import DEST_SIZE, SCRATCH, call
from compat._tools.building.entries import Entries, member_named
from compat._tools.building.rejecting import signs_of_rejection
from compat._tools.csource.unit import Function

# <regexp.h> leaves it to the program to say how a pattern is read.
READING_MACROS = """\
#define INIT char *cursor = (char *)instring;
#define GETC() (*cursor++)
#define PEEKC() (*cursor)
#define UNGETC(c) (--cursor)
#define RETURN(end) return end;
#define ERROR(number) compare_stop(number)"""
_EXPBUF_BYTES = 1 << 16
_GROUP_COUNT = r"(reg)?n(um)?_?(parens?|par|subs?(exps?)?|groups?)|(paren|group|subexp)_?count"


class GlueCode(NamedTuple):
    """The lines of C for the glue's variables, and for the body of each of its functions."""

    state: Sequence[str] = ()
    compile: Sequence[str] = ("return your_compile(pattern) != 0;",)
    search: Sequence[str] = ("return your_match(subject) != 0;",)
    substitute: Sequence[str] = ()


def ways_to_call(entries: Entries) -> Iterator[GlueCode]:
    """Yield glue for a library, the likeliest first. Probes settle what the types leave open."""
    writers = {"gnu": _gnu, "posix": _posix, "regcmp": _regcmp, "step": _step}
    for code in writers.get(entries.interface, _by_types)(entries):
        state = [f"using namespace {name};" for name in sorted({*entries.compile.unit.namespaces})]
        state += (f"#undef {name}" for name in entries.names)
        if SCRATCH in " ".join([*code.compile, *code.search, *code.substitute]):
            state.append("static long compare_room[1024];")
        yield code._replace(state=[*state, *code.state])


def registers_of(search: Function) -> tuple[str, str, str] | None:
    """Return C for the number of GNU's registers, a start and an end, given a prefix and an index.

    Return None if the function has no registers that we can read.
    """
    if len(structs := search.struct_parameters) < 2:
        return None
    members = search.unit.members_of(structs[-1].base)
    starts, ends = member_named(members, "start|beg"), member_named(members, "end")
    if not (starts and ends):
        return None
    if counter := member_named(members, "num_regs"):
        count = f"{{0}}{counter}"
    elif (storage := search.unit.storage_of(ends, structs[-1].base)) and storage.is_array:
        count = f"sizeof {{0}}{ends} / sizeof *{{0}}{ends}"
    else:
        return None
    return count, f"{{0}}{starts}[{{1}}]", f"{{0}}{ends}[{{1}}]"


def _without_a_result(entries: Entries, compiling: list[str]) -> Iterator[GlueCode]:
    """Yield the ways to finish the statements that call a compile function with no result."""
    for sign in signs_of_rejection(entries):
        yield GlueCode(sign.state, [*sign.reset, *compiling, f"return {sign.is_accepted};"])


def _by_types(entries: Entries) -> Iterator[GlueCode]:
    """Yield the ways to call a copy of V8's library or of re_comp, which vary a great deal."""
    search, handle, shows_spans = entries.search, entries.handle, entries.interface == "regexp"
    state = [f"static {handle.text if handle else 'void'} *compiled;"]
    substituting = _substituting(entries.third, not shows_spans) if entries.third else []
    keeps_subject = DEST_SIZE in "".join(substituting)
    if keeps_subject:
        state.append("static char *compare_subject;")
    copying = _copying_spans(entries) if shows_spans else []
    strings = sum(parameter.type.is_string for parameter in search.parameters)
    # A lone second string says where the whole subject starts. Among several, any may be absent.
    start = "subject - COMPARE_FURTHER"
    for other_strings in {1: ["0"], 2: [start, "0"]}.get(strings, ["0", start]):
        found = call(search, ["subject"], other_strings=other_strings)
        if search.result.stars:
            found += " != 0"
        searching = [f"return {found};"]
        if copying:
            searching = [f"int i, found = {found};", *copying, "return found;"]
        if keeps_subject:
            searching.insert(0, "compare_subject = subject;")
        for code in _compiling(entries):
            yield GlueCode([*state, *code.state], code.compile, searching, substituting)


def _copying_spans(entries: Entries) -> list[str]:
    """Return statements that read `startp` and `endp`, or none if we cannot be sure how to."""
    members = entries.members()
    starts, ends = member_named(members, "startp"), member_named(members, "endp")
    if not (starts and ends and entries.handle):
        return []
    storage = entries.search.unit.storage_of(starts, entries.handle.base)
    if not storage or storage.type.is_struct:
        return []
    start, end = f"compiled->{starts}[i]", f"compiled->{ends}[i]"
    if storage.type.stars > 1:
        is_set = f"{start} && {end}"
        start, end = f"(char *){start} - subject", f"(char *){end} - subject"
    else:  # They are offsets.
        is_set = f"{start} >= 0 && {end} >= 0"
    if storage.is_array:
        has_slot = f"i < (int)(sizeof compiled->{starts} / sizeof *compiled->{starts})"
    else:  # The library allocates them. Its count, if it has one, may include the whole match.
        counter = member_named(members, _GROUP_COUNT)
        has_slot = "i <= COMPARE_MAX_GROUPS" + f" && i <= compiled->{counter}" * bool(counter)
        is_set += f" && (!i || (unsigned long)({end}) <= __builtin_strlen(subject))"
    return [
        f"for (i = 0; found > 0 && i < 10 && {has_slot}; i++)",
        f"    if ({is_set}) {{",
        f"        offsets[2 * i] = {start};",
        f"        offsets[2 * i + 1] = {end};",
        "    }",
    ]


def _compiling(entries: Entries) -> Iterator[GlueCode]:
    function, handle = entries.compile, entries.handle
    compiling, result = call(function, ["pattern"]), function.result
    takes_handle = any(
        handle and parameter.type[:2] == (handle.base, 1) for parameter in function.parameters
    )
    allocating = []
    if function.owner:
        allocating = [f"compiled = new {function.owner}();"]
    elif takes_handle and handle:
        size = "sizeof *compiled + (1 << 16)"
        allocating = [f"compiled = ({handle.text} *)__builtin_calloc(1, {size});"]
    if result.stars and not result.is_string and not allocating:
        lines = [f"if (!(compiled = {compiling})) return 0;"]
        starts = handle and entries.search.unit.storage_of("startp", handle.base)
        # Some copies leave the later groups as malloc returned them.
        if starts and starts.is_array:
            unset = 0 if starts.type.stars > 1 else -1
            lines.append(f"__builtin_memset(compiled->startp, {unset}, sizeof compiled->startp);")
        yield GlueCode(compile=[*lines, "return 1;"])
    elif result.is_void:
        yield from _without_a_result(entries, [*allocating, f"{compiling};"])
    else:  # It returns a message, or a number that can mean either success or failure.
        yield GlueCode(compile=[*allocating, f"return !{compiling};"])
        yield GlueCode(compile=[*allocating, f"return {compiling} != 0;"])


def _substituting(function: Function, returns_success: bool) -> list[str]:
    numbers = [parameter for parameter in function.parameters if not parameter.type.stars]
    # A lone number is the size of `dest`, whatever it is called.
    filling = call(function, ["source", "dest"], [DEST_SIZE] if len(numbers) == 1 else [])
    if returns_success and function.result.base == "int":
        return [f"return {filling};"]
    return [f"{filling};", "return 1;"]


def _step(entries: Entries) -> Iterator[GlueCode]:
    _, compile, step, advance, _ = entries
    state = [f"static char compiled[{_EXPBUF_BYTES}];"]
    if step.unit is not compile.unit:
        state.append("extern char *loc1, *loc2, *braslist[], *braelist[];")

    stepping = call(step, ["subject", "compiled"])
    advancing = call(advance, ["subject", "compiled"]) if advance else "-1"
    searching = [f"found = COMPARE_ADVANCE ? {advancing} : {stepping};"]
    spans = ["offsets[0] = loc1 - subject;", "offsets[1] = loc2 - subject;"]
    variables = {name for found in step.unit.declarations for name in found.declarators}
    starts, ends = member_named(variables, "braslist"), member_named(variables, "braelist")
    if starts and ends:
        count = str(NBRA)
        if any(starts in found.definitions for found in compile.unit.declarations_of(starts)):
            count += f" && i < (int)(sizeof {starts} / sizeof *{starts})"
        searching.insert(0, f"for (i = 0; i < {count}; i++) {starts}[i] = {ends}[i] = 0;")
        spans += [
            f"for (i = 0; i < {count} && {starts}[i]; i++) {{",
            f"    offsets[2 * i + 2] = {starts}[i] - subject;",
            f"    offsets[2 * i + 3] = {ends}[i] - subject;",
            "}",
        ]
    elif any("'('" in found.tokens for found in compile.unit.reached_from([compile.name], True)):
        spans = []  # It has groups that we cannot read, and without them the spans would be wrong.
    searching = ["int i, found;", "loc1 = subject;", *searching, *spans]
    searching.append("return found > 0 ? 1 : found;")

    buffers = ["pattern", "compiled", "compiled + sizeof compiled"]
    compiling = call(compile, buffers, ["0"] * len(compile.parameters))
    clearing = "__builtin_memset(compiled, 0, sizeof compiled);"
    if compile.result.is_void:
        for code in _without_a_result(entries, [clearing, f"{compiling};"]):
            yield GlueCode([*state, *code.state], code.compile, searching)
    else:
        yield GlueCode(state, [clearing, f"return {compiling} != 0;"], searching)


def _gnu(entries: Entries) -> Iterator[GlueCode]:
    _, compile, search, match, handle = entries
    registers = registers_of(search)
    state = [f"static {handle.text} compiled;" if handle else "static long compiled[1024];"]
    structs = ("&compiled", "&registers") if registers else ("&compiled",)
    lines = ["int i, result, size = __builtin_strlen(subject);", "if (COMPARE_ADVANCE) {"]
    if match:
        length = call(match, ["subject"], ["size", "0"], structs=structs)
        lines += "    offsets[0] = 0;", f"    offsets[1] = result = {length};"
        lines.append("    return result == -1 ? 0 : result < 0 ? result : 1;")
    else:
        lines.append("    return -1;")
    searching = call(search, ["subject"], ["size", "0", "size"], structs=structs)
    lines += "}", f"if ((result = {searching}) < 0) return result == -1 ? 0 : result;"
    if registers:
        state.append(f"static {search.struct_parameters[-1].text} registers;")
        count, start, end = (text.format("registers.", "i") for text in registers)
        lines += [
            f"for (i = 0; i < 10 && i < {count}; i++) {{",
            f"    offsets[2 * i] = {start};",
            f"    offsets[2 * i + 1] = {end};",
            "}",
            "offsets[0] = result == offsets[0] ? result : -2; /* The two must agree. */",
        ]
    clearing = [f"__builtin_memset({name}, 0, sizeof {name[1:]});" for name in structs]
    if {"buffer", "allocated"} <= entries.members():
        # The oldest copies lose half of a 64-bit pointer when they enlarge this.
        clearing.append("compiled.buffer = __builtin_malloc(compiled.allocated = 1 << 14);")
    length = "__builtin_strlen(pattern)"
    compiling = call(compile, ["pattern"], [length], structs=["&compiled"])
    yield GlueCode(state, [*clearing, f"return !{compiling};"], [*lines, "return 1;"])


def _posix(entries: Entries) -> Iterator[GlueCode]:
    structs = [p.type.text for p in entries.search.parameters if p.type.is_struct]
    regex_t, regmatch_t = structs[:2] if structs[1:] else ["regex_t", "regmatch_t"]
    yield GlueCode(
        [f"static {regex_t} compiled;"],
        [f"return {entries.compile.name}(&compiled, pattern, COMPARE_CFLAGS) == 0;"],
        [
            f"{regmatch_t} match[10];",
            "int i;",
            "__builtin_memset(match, 0x7F, sizeof match);",
            f"if ({entries.search.name}(&compiled, subject, 10UL, match, COMPARE_EFLAGS))",
            "    return 0;",
            "for (i = 0; i < 10; i++) {",
            "    offsets[2 * i] = match[i].rm_so;",
            "    offsets[2 * i + 1] = match[i].rm_eo;",
            "}",
            "return 1;",
        ],
    )


def _regcmp(entries: Entries) -> Iterator[GlueCode]:
    regcmp, regex = entries.compile, entries.search
    returns = ", ".join(f"texts[{n}]" for n in range(RETURNS))
    state = ["static char *compiled, texts[10][1 << 17];"]
    if regex.unit is not regcmp.unit:
        state.append(f"extern char *{regex.name}(), *__loc1;")
    yield GlueCode(
        state,
        [f"return (compiled = {regcmp.name}(pattern, (char *)0)) != 0;"],
        [
            "char *end;",
            "int i;",
            "for (i = 0; i < 10; i++) texts[i][0] = 0;",
            f"if (!(end = {regex.name}(compiled, subject, {returns}))) return 0;",
            "offsets[0] = __loc1 - subject;",
            "offsets[1] = end - subject;",
            "return 1;",
        ],
        ["__builtin_strcpy(dest, texts[*source - '0']);", "return 1;"],
    )
