"""System V's regcmp and regex, from <libgen.h>.

Read loc1 through the module, since an imported name goes stale.
"""

from __future__ import annotations

from typing import Any

from compat._base import strings as _strings
from compat._base.errors import RegexpError, warn_of_bad_pattern
from compat._base.strings import Buffer, MaybeNone, String
from compat._clib.backend import shortcut
from compat._clib.overloads import overload
from compat._clib.regcmp import PATTERNS, Pattern, unpickle

__all__ = ["Pattern", "__loc1", "loc1", "regcmp", "regex"]
_STATE = ("loc1", "__loc1")
_unpickle = unpickle

loc1: int | MaybeNone = None
__loc1: int | MaybeNone = None


@overload
def regcmp(*strings: str | None) -> Pattern[str] | MaybeNone: ...
@overload
def regcmp(*strings: Buffer | None) -> Pattern[bytes] | MaybeNone: ...
@shortcut("compile", Pattern, PATTERNS.tables)
def regcmp(*strings: String | None) -> Any:
    """Compile the concatenation of the strings. For a bad pattern, warn and return None.

    As in C, a None ends the list.
    """
    try:
        return Pattern(PATTERNS.compile(_join(strings)))
    except RegexpError as error:
        warn_of_bad_pattern(error, stacklevel=2)
        return None


@overload
def regex(re: Pattern[str] | None, subject: str | None, start: int = 0) -> int | MaybeNone: ...
@overload
def regex(re: Pattern[bytes] | None, subject: Buffer, start: int = 0) -> int | MaybeNone: ...
@shortcut("regex", Pattern, globals())
def regex(re: Pattern | None, subject: String | None, start: int = 0) -> int | None:
    """Search `subject` from `start`. Return the offset just after the match, or None.

    It sets loc1 to where the match began. The offset can be 0, so compare it with None.
    """
    global loc1, __loc1
    if re is not None and not isinstance(re, Pattern):
        raise TypeError(f"re must be a pattern from regcmp, not {type(re).__name__}")
    found = None
    if re is not None and subject is not None and re._execute(subject, start, False):
        found = re._found()
    loc1 = __loc1 = found[0][0] if found else None
    return found[0][1] if found else None


def _join(strings: tuple[String | None, ...]) -> str | bytes:
    parts = []
    for string in strings:
        if string is None:
            break
        parts.append(_strings.read(string, "pattern"))
    kinds = [part.only_for for part in parts if part.only_for] or [part.kind for part in parts]
    kind = kinds[0] if kinds else str
    return _strings.as_kind("".join(part.text_for(kind, "pattern") for part in parts), kind)
