"""Write a call of a library's function, with an argument of the right type for each parameter."""

from __future__ import annotations

import re
from collections.abc import Sequence

from compat._tools.csource.unit import Function, Parameter

SCRATCH = "(void *)compare_room"  # zeroed storage, for an argument that the library writes to
EXTRA = "COMPARE_EXTRA(?)"  # an argument of unknown meaning. `building.glue` numbers each.
DEST_SIZE = "(__builtin_strlen(source) + 1) * (__builtin_strlen(compare_subject) + 1)"
# Such a parameter says where to start, which way to go, or what lies beside the subject.
_POSITION_NAME = "off(set)?$|pos(ition)?$|from|rev|back|succ|next|delim|(^|_)(c|ch|char)$"
LENGTH_NAME = "len|size|^n$"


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
        return DEST_SIZE if re.search(f"{LENGTH_NAME}|max|room|lim", name) else EXTRA
    if re.search(LENGTH_NAME, name):
        return f"__builtin_strlen({string})"
    return "0" if re.search(_POSITION_NAME, name) else EXTRA
