"""Supply what a library got from the rest of its program, where we cannot use the real thing."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from itertools import islice

from compat._tools.building.failures import Diagnostic
from compat._tools.building.glue import Glue, inclusion_of
from compat._tools.building.rejecting import HANDLER_NAME
from compat._tools.building.staging import Stage
from compat._tools.csource import declarators
from compat._tools.csource.source import SourceFile
from compat._tools.csource.unit import Declaration, Unit


class Kind(Enum):
    """What stands in for a name that nothing defines. Each is a macro of runtime.c.in."""

    ALLOCATOR = auto()
    ARRAY_ALLOCATOR = auto()  # It takes a count and a size.
    PADDED_ALLOCATOR = auto()  # It has more parameters, so it cannot be sure of the size.
    REALLOCATOR = auto()
    FREE = auto()
    STUB = auto()
    HANDLER = auto()  # an error handler, which rejects the pattern
    MISSING = auto()  # any other function. A call of it ends the run.
    VARIABLE = auto()


ALLOCATORS = (Kind.ALLOCATOR, Kind.ARRAY_ALLOCATOR, Kind.PADDED_ALLOCATOR, Kind.REALLOCATOR)
MEMORY_KINDS = (*ALLOCATORS, Kind.FREE)
_KIND_BY_NAME = {
    Kind.FREE: re.compile(r"(?i)free(?:$|_|\d|mem)|dealloc"),
    Kind.REALLOCATOR: re.compile(r"(?i)re_?alloc"),
    Kind.ALLOCATOR: re.compile(r"(?i)alloc|^(?:new|getmem|newobj)$"),
    Kind.STUB: re.compile(r"(?i)debug|warn"),
    Kind.HANDLER: HANDLER_NAME,
}
# Called without a declaration, these would have their results cut down to an int.
_RETURNS_A_POINTER = re.compile(
    r"r?index|getenv|fopen|fgets|mem(?:cpy|move|set|chr)|str(?:n?cpy|n?cat|r?chr|str|n?dup|pbrk|tok)"
)

_QUOTED = r"['`](\w+)'"
_UNKNOWN = re.compile(
    rf"unknown type name {_QUOTED}|undeclared identifier {_QUOTED}"
    rf"|{_QUOTED} (?:undeclared|does not name a type|was not declared)"
)
_STANDARD_NAME = re.compile(
    r"NULL|FILE|EOF|BUFSIZ|std(?:err|out|in)|errno|jmp_buf|va_list|u_(?:char|short|int|long)"
    r"|(?:s?size|ptrdiff|off|wchar|caddr|u?int\w+)_t|[A-Z]+_(?:MAX|MIN|BIT)"
)
_STANDARD_HEADERS = "ctype errno limits setjmp stdarg stddef stdint stdio stdlib string sys/types"
_MIN_ERROR_CALLS = 4
_MAX_HEADERS = 20  # that are read for one name
# What these words usually are, for a program whose own definition of them is nowhere to be found.
_USUAL = {
    **dict.fromkeys(["STATIC", "PRIVATE", "private", "LOCAL"], "static"),
    **dict.fromkeys(["PUBLIC", "public", "export", "GLOBAL", "FAR", "REGISTER", "REG"], ""),
    **dict.fromkeys(["CONST", "constant"], "const"),
    **dict.fromkeys(["uchar", "char_u"], "unsigned char"),
    **dict.fromkeys(["bool", "BOOL", "bool_t", "boolean"], "int"),
    "EXTERN": "extern",
    "VOID": "void",
    "TRUE": "1",
    "FALSE": "0",
    "NUL": "0",
}


def kind_by_name(name: str) -> Kind | None:
    return next((kind for kind, pattern in _KIND_BY_NAME.items() if pattern.search(name)), None)


def returns_a_pointer(name: str) -> bool:
    return bool(_RETURNS_A_POINTER.fullmatch(name)) or kind_by_name(name) in ALLOCATORS


def kind_of(name: str, users: Sequence[Declaration]) -> Kind:
    """Return what can stand in for a name, given the declarations that mention it."""
    callers = [user for user in users if name in user.calls]
    if not callers and not any(user.declarators.get(name, (0, False))[1] for user in users):
        return Kind.VARIABLE
    kind = kind_by_name(name)
    arguments = (declarators.split(t, ",", start, end) for t, start, end in _calls(name, callers))
    if kind is Kind.ALLOCATOR and max(map(len, arguments), default=1) > 1:
        return Kind.ARRAY_ALLOCATOR if "calloc" in name.lower() else Kind.PADDED_ALLOCATOR
    if kind is Kind.HANDLER and callers and all(map(_is_a_question, _calls(name, callers))):
        return Kind.STUB
    if kind:
        return kind
    kinds_of_callers = {kind_by_name(caller) for found in callers for caller in found.definitions}
    is_handler = kinds_of_callers == {Kind.HANDLER} or _reports_errors(name, callers)
    return Kind.HANDLER if is_handler else Kind.MISSING


def _is_a_question(call: tuple[list[str], int, int]) -> bool:
    """Return whether a call is as in `if (error_occurred())`, which reports no error."""
    tokens, start, end = call
    return start == end and tokens[start - 4 : start - 2] in (["if", "("], ["(", "!"])


def _reports_errors(name: str, callers: Sequence[Declaration]) -> bool:
    """Return whether a function is mostly called as in `{ complain(why); return 0; }`."""
    followers = [tokens[closing + 1 : closing + 3] for tokens, _, closing in _calls(name, callers)]
    giving_up = followers.count([";", "return"])
    return giving_up >= _MIN_ERROR_CALLS and 2 * giving_up > len(followers)


def _calls(name: str, callers: Sequence[Declaration]) -> Iterator[tuple[list[str], int, int]]:
    """Yield the tokens around each call, with the start and the end of its arguments."""
    for tokens in (caller.tokens for caller in callers):
        for at in range(len(tokens) - 1):
            if tokens[at : at + 2] == [name, "("]:
                yield tokens, at + 2, declarators.partner(tokens, at + 1)


def define_unknown(glue: Glue, stage: Stage, unit: Unit, errors: Sequence[Diagnostic]) -> bool:
    """Add definitions to the glue for words that the compiler does not know.

    They come from a header that is missing, or that the file does not include. Return whether
    any was added.
    """
    unknown = ["".join(groups) for error in errors for groups in _UNKNOWN.findall(error.message)]
    if any(map(_STANDARD_NAME.fullmatch, unknown)) and not glue.includes:
        glue.includes = [f"{name}.h" for name in _STANDARD_HEADERS.split()]
        return True
    added, pointed_to = {}, set()
    for error in errors:
        for declaration, on_line in unit.declarations_at(error.file, error.line):
            tokens = declaration.tokens
            for at in on_line:
                if tokens[at] in _USUAL and not unit.declares(tokens[at]):
                    unknown.append(tokens[at])
                elif _wraps_parameters(tokens, at) and not unit.declares(tokens[at]):
                    added[tokens[at]] = f"#define {tokens[at]}(parameters) parameters"
                elif _is_type_of_a_pointer_member(declaration, at):
                    pointed_to.add(tokens[at])
    for name in dict.fromkeys(unknown):
        # An incomplete type cannot change an answer: any use of its contents is an error.
        opaque = f"typedef struct {name} {name};" if name in pointed_to else None
        if name not in glue.stand_ins and (line := _definition(stage, name) or opaque):
            added[name] = line
    count = len(glue.stand_ins)
    # A definition can need one that is found later, and a macro needs nothing before it.
    types = {name: line for name, line in added.items() if line.startswith("typedef")}
    merged = (types | glue.stand_ins | added).items()
    glue.stand_ins = dict(sorted(merged, key=lambda item: not item[1].startswith("#define")))
    return len(glue.stand_ins) > count


def _is_type_of_a_pointer_member(declaration: Declaration, at: int) -> bool:
    tokens = declaration.tokens
    starts_a_member = not declaration.header and at > 0 and tokens[at - 1] in ("{", ";")
    return starts_a_member and tokens[at + 1 : at + 2] == ["*"]


def _wraps_parameters(tokens: list[str], at: int) -> bool:
    """Return whether the token is a macro such as the P of `char *re_comp P((char *));`."""
    follows_a_declarator = at > 0 and (declarators.is_name(tokens[at - 1]) or tokens[at - 1] == ")")
    return (
        follows_a_declarator
        and declarators.is_name(tokens[at])
        and tokens[at + 1 : at + 3] == ["(", "("]
        and declarators.partner(tokens, at + 1) == declarators.partner(tokens, at + 2) + 1
    )


def _definition(stage: Stage, name: str) -> str | None:
    """Return the program's own definition from any header in its tree, or else the usual one."""
    declared = rf"\b{name}\s*(?:\[[^];]*\]\s*)*;"
    defining = rf"define\s+{name}\b|(?:typedef|extern|\}}).*{declared}"
    for path in islice(stage.tree.headers_with(defining, name), _MAX_HEADERS):
        source = SourceFile(path, path, stage.text_of(path))
        if re.search(rf"}}\s*{name}\s*;", source.code):
            return inclusion_of(path)
        for macro in source.macros:
            if macro.name == name:
                return f"#define {source.text[macro.start : macro.body[1]]}"
        if found := re.search(rf"\b(?:typedef|extern)\b[^;{{}}]{{0,80}}{declared}", source.code):
            return " ".join(found[0].split())
    return f"#define {name} {_USUAL[name]}".rstrip() if name in _USUAL else None
