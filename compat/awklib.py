"""awklib.h: Jim Mischel's AWK-like routines of 1989. Matching is leftmost-longest.

Strings are not changed in place: each function returns what the C one left in its buffer.
Read the globals through the module, as `awklib.RSTART`, since an imported name goes stale.
"""

from __future__ import annotations

import sys
import warnings
from typing import Any, Protocol

from compat._base import strings
from compat._base.errors import RegexpError, warn_of_bad_pattern
from compat._base.strings import Buffer, MaybeNone, String
from compat._clib.awk import PATTERNS, Pattern, Substituted, unpickle
from compat._clib.backend import shortcut
from compat._clib.edit import strccat, strcdel, strcins, strdel, strins
from compat._clib.overloads import overload
from compat._clib.pools import Setting, portable
from compat._clib.templates import Templates
from compat._engine import backend
from compat._syntax.awk import replacement_parts

__all__ = [
    "EOF",
    "FIELDS",
    "FS",
    "FS_PAT",
    "NF",
    "RLENGTH",
    "RSTART",
    "Pattern",
    "Substituted",
    "awk_init",
    "getline",
    "gsub",
    "makepat",
    "match",
    "re_gsub",
    "re_match",
    "re_split",
    "re_sub",
    "setfs",
    "split",
    "strccat",
    "strcdel",
    "strcins",
    "strdel",
    "strins",
    "sub",
]
_STATE = ("RSTART", "RLENGTH", "NF", "FS", "FS_PAT", "FIELDS")

EOF = -1
_DEFAULT_FS = "[ \t]+"
_REPLACEMENTS = Templates(replacement_parts, "replacement")


_unpickle, _Substituted = unpickle, Substituted  # Stored pickles name these.


class _File(Protocol):
    def readline(self, size: int = ..., /) -> str | bytes: ...


RSTART: int
RLENGTH: int
NF: int
FS: str | MaybeNone
FS_PAT: Pattern
FIELDS: list[Any] = []


def awk_init() -> None:
    """Reset the globals. Importing the module has already done so."""
    global RSTART, RLENGTH, NF
    RSTART = RLENGTH = NF = 0
    FIELDS.clear()
    setfs(_DEFAULT_FS)


def setfs(fs: String) -> Pattern | MaybeNone:
    """Set getline's field separator and return it compiled. A bad pattern changes nothing."""
    global FS, FS_PAT
    pat = _compile(fs)
    if pat is not None:
        FS, FS_PAT = pat.pattern, pat
    return pat


def makepat(re: String) -> Pattern | MaybeNone:
    """Compile a pattern for the re_ functions. For a bad pattern, warn and return None."""
    return _compile(re)


@overload
def match(s: str, re: String) -> str | MaybeNone: ...
@overload
def match(s: Buffer, re: String) -> bytes | MaybeNone: ...
@shortcut("match", PATTERNS.tables, globals())
def match(s: String, re: String) -> str | bytes | None:
    """Return `s` from the first match onward, or None. Set RSTART and RLENGTH."""
    return _match(s, _searcher_for(re))


@overload
def re_match(s: str, pat: Pattern | None) -> str | MaybeNone: ...
@overload
def re_match(s: Buffer, pat: Pattern | None) -> bytes | MaybeNone: ...
@shortcut("match", Pattern, globals())
def re_match(s: String, pat: Pattern | None) -> str | bytes | None:
    """Like match, with a pattern from makepat."""
    return _match(s, _searcher_of(pat))


@overload
def sub(re: String, replace: String, s: str) -> Substituted[str]: ...
@overload
def sub(re: String, replace: String, s: Buffer) -> Substituted[bytes]: ...
@shortcut("sub", PATTERNS.tables, _REPLACEMENTS.tables, Substituted)
def sub(re: String, replace: String, s: String) -> Substituted:
    """Replace the first match. In `replace`, & stands for the match. Return (text, count)."""
    return _substitute(_searcher_for(re), replace, s, False)


@overload
def re_sub(pat: Pattern | None, replace: String, s: str) -> Substituted[str]: ...
@overload
def re_sub(pat: Pattern | None, replace: String, s: Buffer) -> Substituted[bytes]: ...
@shortcut("sub", Pattern, _REPLACEMENTS.tables, Substituted)
def re_sub(pat: Pattern | None, replace: String, s: String) -> Substituted:
    """Like sub, with a pattern from makepat."""
    return _substitute(_searcher_of(pat), replace, s, False)


@overload
def gsub(re: String, replace: String, s: str) -> Substituted[str]: ...
@overload
def gsub(re: String, replace: String, s: Buffer) -> Substituted[bytes]: ...
@shortcut("gsub", PATTERNS.tables, _REPLACEMENTS.tables, Substituted)
def gsub(re: String, replace: String, s: String) -> Substituted:
    """Replace every match. In `replace`, & stands for the match. Return (text, count)."""
    return _substitute(_searcher_for(re), replace, s, True)


@overload
def re_gsub(pat: Pattern | None, replace: String, s: str) -> Substituted[str]: ...
@overload
def re_gsub(pat: Pattern | None, replace: String, s: Buffer) -> Substituted[bytes]: ...
@shortcut("gsub", Pattern, _REPLACEMENTS.tables, Substituted)
def re_gsub(pat: Pattern | None, replace: String, s: String) -> Substituted:
    """Like gsub, with a pattern from makepat."""
    return _substitute(_searcher_of(pat), replace, s, True)


@overload
def split(s: str, a: list[str], fs: String) -> int: ...
@overload
def split(s: Buffer, a: list[bytes], fs: String) -> int: ...
@shortcut("split", PATTERNS.tables, globals())
def split(s: String, a: list[Any], fs: String) -> int:
    """Fill the list `a` with `s` followed by its non-empty fields. Set and return NF."""
    return _split(s, a, _searcher_for(fs))


@overload
def re_split(s: str, a: list[str], pat: Pattern | None) -> int: ...
@overload
def re_split(s: Buffer, a: list[bytes], pat: Pattern | None) -> int: ...
@shortcut("split", Pattern, globals())
def re_split(s: String, a: list[Any], pat: Pattern | None) -> int:
    """Like split, with a pattern from makepat."""
    return _split(s, a, _searcher_of(pat))


@portable(globals(), Setting("FS"), Setting("FS_PAT"))
def getline(infile: _File, nchar: int | None = None) -> int:
    """Read a line into FIELDS[0] and split it on FS. Return 0, or EOF at the end of the file.

    As with fgets, at most `nchar - 1` characters are read, and the rest is the next record.
    """
    if nchar is not None and nchar < 1:
        return EOF
    line = infile.readline() if nchar is None else infile.readline(nchar - 1)
    if not line and nchar != 1:
        return EOF
    record: Any = strings.up_to_nul(line, "line")
    newline, carriage_return = ("\n", "\r") if type(record) is str else (b"\n", b"\r")
    if record.endswith(newline):
        record = record[:-1].removesuffix(carriage_return)
    re_split(record, FIELDS, FS_PAT)
    return 0


def _compile(re: String | None, stacklevel: int = 3) -> Pattern | None:
    try:
        if re is None:
            raise RegexpError("the null pointer")
        return Pattern(PATTERNS.compile(strings.up_to_nul(re, "pattern")))
    except RegexpError as error:
        warn_of_bad_pattern(error, stacklevel)
        return None


def _searcher_for(re: String) -> backend.Searcher | None:
    is_key = type(re) is str or type(re) is bytes
    compiled = PATTERNS.tables[type(re) is bytes].get(re) if is_key else None
    if compiled is None and (pat := _compile(re, stacklevel=4)):
        compiled = pat._compiled
    return None if compiled is None else compiled.searcher


def _searcher_of(pat: Pattern | None) -> backend.Searcher | None:
    if isinstance(pat, Pattern):
        return pat._compiled.searcher
    if pat is not None:
        raise TypeError(f"pat must be a pattern from makepat, not {type(pat).__name__}")
    warnings.warn("bad pattern None: makepat did not compile it", RuntimeWarning, 3)
    return None


def _match(s: String, searcher: backend.Searcher | None) -> str | bytes | None:
    global RSTART, RLENGTH
    slots = None if searcher is None else searcher.search(s)
    if slots is None:
        RSTART = RLENGTH = 0
        return None
    start, end = slots
    RSTART, RLENGTH = start, end - start
    rest, _ = strings.read_part(s, start, sys.maxsize, "string")
    return strings.as_kind(rest, strings.kind_of(s))


def _substitute(
    searcher: backend.Searcher | None, replace: String, s: String, every: bool
) -> Substituted:
    template = _REPLACEMENTS.get(replace)
    if searcher is None:
        return Substituted._make((strings.up_to_nul(s, "string"), 0))
    return Substituted(*searcher.replace(s, template, every))


def _split(s: String, a: list[Any], searcher: backend.Searcher | None) -> int:
    global NF
    if not isinstance(a, list):
        raise TypeError(f"a must be a list for the fields, not {type(a).__name__}")
    if searcher is None:
        a[:] = [strings.up_to_nul(s, "string")]
    else:
        searcher.split(s, a)
    NF = count = len(a) - 1
    return count


awk_init()
