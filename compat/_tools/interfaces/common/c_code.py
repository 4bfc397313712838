"""Helpers for the glue that the interfaces write for `compare`."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence, Set
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from compat._tools.csource.unit import Function, Parameter, Type

SCRATCH = "(void *)compare_room"  # zeroed storage, for an argument that the library writes to
EXTRA = "COMPARE_EXTRA(?)"  # an argument of unknown meaning. `building.glue` numbers each.
_DEST_SIZE = "(__builtin_strlen(source) + 1) * (__builtin_strlen(compare_subject) + 1)"
# Such a parameter says where to start, which way to go, or what lies beside the subject.
_POSITION_NAME = "off(set)?$|pos(ition)?$|from|rev|back|succ|next|delim|(^|_)(c|ch|char)$"
LENGTH_NAME = "len|size|^n$"


class Entries(NamedTuple):
    """The functions through which a library can be called."""

    interface: str
    compile: Function
    search: Function
    third: Function | None  # regsub or re_subs, or the search that tries one position
    handle: Type | None  # the struct that stores a compiled pattern

    @property
    def names(self) -> list[str]:
        return [function.name for function in (self.compile, self.search, self.third) if function]

    def members(self) -> set[str]:
        """Return the names of the members of the handle's struct."""
        return self.search.unit.members_of(self.handle.base) if self.handle else set()


class GlueCode(NamedTuple):
    """The lines of C for the glue's variables, and for the body of each of its functions."""

    state: Sequence[str] = ()
    compile: Sequence[str] = ("return your_compile(pattern) != 0;",)
    search: Sequence[str] = ("return your_match(subject) != 0;",)
    substitute: Sequence[str] = ()


def member_named(members: Set[str], stock: str) -> str | None:
    """Return the member whose name matches the pattern `stock`, with or without a prefix."""
    return min(filter(re.compile(rf"(\w*_)?({stock})").fullmatch, members), key=len, default=None)


def call(
    function: Function,
    strings: Sequence[str],
    numbers: Sequence[str] = (),
    *,
    structs: Sequence[str] = ("compiled",),
    other_strings: str = SCRATCH,
) -> str:
    """Return a call in which each parameter gets the next argument of its type, if there is one."""
    strings_left, numbers_left, structs_left = [*strings], [*numbers], [*structs]
    if function.owner:
        structs_left.pop(0)
    arguments = []
    for parameter in function.parameters:
        kind = parameter.type
        if kind.is_string and strings_left:
            arguments.append(strings_left.pop(0))
        elif kind.is_struct and kind.stars and structs_left:
            arguments.append(("&" if kind.stars > 1 else "") + structs_left.pop(0))
        elif kind.base == "void" and kind.stars == 1 and structs_left:
            arguments.append(structs_left.pop(0))
        elif not kind.stars and numbers_left:
            arguments.append(numbers_left.pop(0))
        else:
            arguments.append(_extra_argument(parameter, strings[0], other_strings))
    return f"{'compiled->' if function.owner else ''}{function.name}({', '.join(arguments)})"


def _extra_argument(parameter: Parameter, string: str, other_strings: str) -> str:
    """Return something to pass for a parameter that the stock function does not have."""
    name, kind = parameter.name.lower(), parameter.type
    if kind.is_string:
        return f"{string} + __builtin_strlen({string})" if "end" in name else other_strings
    if kind.stars:
        return SCRATCH
    if string == "source":
        return _DEST_SIZE if re.search(f"{LENGTH_NAME}|max|room|lim", name) else EXTRA
    if re.search(LENGTH_NAME, name):
        return f"__builtin_strlen({string})"
    return "0" if re.search(_POSITION_NAME, name) else EXTRA


def glue_by_types(entries: Entries, shows_spans: bool) -> Iterator[GlueCode]:
    """Yield the ways to call a copy of V8's library or of re_comp, which vary a great deal."""
    search, handle = entries.search, entries.handle
    state = [f"static {handle.text if handle else 'void'} *compiled;"]
    substituting = _substituting(entries.third, not shows_spans) if entries.third else []
    keeps_subject = _DEST_SIZE in "".join(substituting)
    if keeps_subject:
        state.append("static char *compare_subject;")
    strings = sum(parameter.type.is_string for parameter in search.parameters)
    # A lone second string says where the whole subject starts. Among several, any may be absent.
    start = "subject - COMPARE_FURTHER"
    for other_strings in {1: ["0"], 2: [start, "0"]}.get(strings, ["0", start]):
        found = call(search, ["subject"], other_strings=other_strings)
        if search.result.stars:
            found += " != 0"
        searching = [f"return {found};"]
        if shows_spans and "startp" in entries.members():
            searching = [f"int i, found = {found};", *_COPYING_SPANS, "return found;"]
        if keeps_subject:
            searching.insert(0, "compare_subject = subject;")
        for compiling in _compiling(entries):
            yield GlueCode(state, compiling, searching, substituting)


_COPYING_SPANS = [
    "int count = sizeof compiled->startp / sizeof *compiled->startp;",
    "for (i = 0; found > 0 && i < 10 && i < count; i++)",
    "    if (compiled->startp[i] && compiled->endp[i]) {",
    "        offsets[2 * i] = (char *)compiled->startp[i] - subject;",
    "        offsets[2 * i + 1] = (char *)compiled->endp[i] - subject;",
    "    }",
]


def _compiling(entries: Entries) -> Iterator[list[str]]:
    function, handle, members = entries.compile, entries.handle, entries.members()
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
        if "startp" in members:  # Some copies leave the later groups as malloc returned them.
            lines.append("__builtin_memset(compiled->startp, 0, sizeof compiled->startp);")
        yield [*lines, "return 1;"]
    elif result.is_void:
        is_accepted = "compiled->program != 0" if "program" in members else "1"
        yield [*allocating, f"{compiling};", f"return {is_accepted};"]
    else:  # It returns a message, or a number that can mean either success or failure.
        yield [*allocating, f"return !{compiling};"]
        yield [*allocating, f"return {compiling} != 0;"]


def _substituting(function: Function, returns_success: bool) -> list[str]:
    numbers = [parameter for parameter in function.parameters if not parameter.type.stars]
    # A lone number is the size of `dest`, whatever it is called.
    filling = call(function, ["source", "dest"], [_DEST_SIZE] if len(numbers) == 1 else [])
    if returns_success and function.result.base == "int":
        return [f"return {filling};"]
    return [f"{filling};", "return 1;"]
