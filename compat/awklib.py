"""awklib.h: Jim Mischel's AWK-like routines of 1989. Matching is leftmost-longest.

Strings are not changed in place: each function returns what the C one left in its buffer.
Read the globals through the module, as `awklib.RSTART`, since an imported name goes stale.
"""

from __future__ import annotations

import warnings
from functools import lru_cache
from typing import IO, Any, NamedTuple

from compat import _strings
from compat._dialects import AWKLIB
from compat._edit import strccat, strcdel, strcins, strdel, strins
from compat._engine import backend
from compat._errors import RegexpError
from compat._strings import Kind, String
from compat._syntax.awk import parse_replacement

__all__ = [
    "EOF",
    "FIELDS",
    "FS",
    "FS_PAT",
    "NF",
    "RLENGTH",
    "RSTART",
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

EOF = -1
_DEFAULT_FS = "[ \t]+"
_PICKLE_FORMAT = 1


class _Pattern:
    """A compiled pattern, from makepat or setfs."""

    __slots__ = ("_searcher", "_source")

    def __init__(self, source: str | bytes) -> None:
        self._source = source
        self._searcher = AWKLIB.searcher(source)

    def __repr__(self) -> str:
        return f"awklib.makepat({self._source!r})"

    def __reduce__(self) -> tuple[object, ...]:
        return _unpickle, (_PICKLE_FORMAT, self._source)


def _unpickle(version: int, *stored: String) -> _Pattern:
    """Stored pickles name this function, so it keeps its name and its module."""
    if version != _PICKLE_FORMAT:
        raise ValueError(
            f"cannot read a pickled pattern of format {version}; upgrade regexp-compat"
        )
    return _Pattern(_strings.up_to_nul(stored[0], "pattern"))


class _Substituted(NamedTuple):
    text: str | bytes
    count: int  # type: ignore[assignment]  # hides tuple.count


RSTART: int
RLENGTH: int
NF: int
FS: str | bytes
FS_PAT: _Pattern
FIELDS: list[Any] = []


def awk_init() -> None:
    """Reset the globals. Importing the module has already done so."""
    global RSTART, RLENGTH, NF
    RSTART = RLENGTH = NF = 0
    FIELDS.clear()
    setfs(_DEFAULT_FS)


def setfs(fs: String) -> _Pattern | None:
    """Set getline's field separator and return it compiled. A bad one changes nothing."""
    global FS, FS_PAT
    pat = _compile(fs)
    if pat is not None:
        FS, FS_PAT = pat._source, pat
    return pat


def makepat(re: String) -> _Pattern | None:
    """Compile a pattern for the re_ functions. A bad one gives a warning and None."""
    return _compile(re)


def match(s: String, re: String) -> str | bytes | None:
    """Return `s` from the first match onward, or None. Set RSTART and RLENGTH."""
    return _match(s, _searcher_for(re))


def re_match(s: String, pat: _Pattern | None) -> str | bytes | None:
    """Like match, with a pattern from makepat."""
    return _match(s, _searcher_of(pat))


def sub(re: String, replace: String, s: String) -> _Substituted:
    """Replace the first match. In `replace`, & stands for it. Return (text, count)."""
    return _substitute(_searcher_for(re), replace, s, False)


def re_sub(pat: _Pattern | None, replace: String, s: String) -> _Substituted:
    """Like sub, with a pattern from makepat."""
    return _substitute(_searcher_of(pat), replace, s, False)


def gsub(re: String, replace: String, s: String) -> _Substituted:
    """Replace every match, in one pass. In `replace`, & stands for it. Return (text, count)."""
    return _substitute(_searcher_for(re), replace, s, True)


def re_gsub(pat: _Pattern | None, replace: String, s: String) -> _Substituted:
    """Like gsub, with a pattern from makepat."""
    return _substitute(_searcher_of(pat), replace, s, True)


def split(s: String, a: list[Any], fs: String) -> int:
    """Fill the list `a` with `s` and then its fields, without empty ones. Set and return NF."""
    return _split(s, a, _searcher_for(fs))


def re_split(s: String, a: list[Any], pat: _Pattern | None) -> int:
    """Like split, with a pattern from makepat."""
    return _split(s, a, _searcher_of(pat))


def getline(infile: IO[str] | IO[bytes], nchar: int | None = None) -> int:
    """Read a line into FIELDS[0] and split it on FS. Return 0, or EOF at the end of the file.

    As with fgets, at most `nchar - 1` characters are read, and the rest is the next record.
    """
    if nchar is not None and nchar < 1:
        return EOF
    line = infile.readline() if nchar is None else infile.readline(nchar - 1)
    if not line and nchar != 1:
        return EOF
    text, kind = _strings.read(line, "line")
    if text.endswith("\n"):
        text = text[:-1].removesuffix("\r")
    _split(_strings.as_kind(text, kind), FIELDS, _searcher_of(FS_PAT))
    return 0


def _compile(re: String | None, stacklevel: int = 3) -> _Pattern | None:
    try:
        if re is None:
            raise RegexpError("the null pointer")
        return _Pattern(_strings.up_to_nul(re, "pattern"))
    except RegexpError as error:
        warnings.warn(f"bad pattern {error.pattern!r:.80}: {error}", RuntimeWarning, stacklevel)
        return None


def _searcher_for(re: String) -> backend.Searcher | None:
    if type(re) is str and (cached := AWKLIB.texts.get(re)):
        return cached
    if type(re) is bytes and (cached := AWKLIB.binaries.get(re)):
        return cached
    pat = _compile(re, stacklevel=4)
    return None if pat is None else pat._searcher


def _searcher_of(pat: _Pattern | None) -> backend.Searcher | None:
    if isinstance(pat, _Pattern):
        return pat._searcher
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
    return _strings.up_to_nul(s, "string")[start:]


def _substitute(
    searcher: backend.Searcher | None, replace: String, s: String, every: bool
) -> _Substituted:
    if type(replace) is not str and type(replace) is not bytes:
        replace = _strings.up_to_nul(replace, "replacement")
    pieces, only_for = _replacement(replace)
    if searcher is None:
        return _Substituted(_strings.up_to_nul(s, "string"), 0)
    if only_for:
        _strings.check_kind(only_for, str if isinstance(s, str) else bytes, "replacement")
    return tuple.__new__(_Substituted, searcher.replace(s, pieces, every))


@lru_cache(maxsize=64)
def _replacement(replace: str | bytes) -> tuple[tuple[str, ...], Kind | None]:
    template = _strings.read(replace, "replacement")
    return tuple(parse_replacement(template.text)), template.only_for


def _split(s: String, a: list[Any], searcher: backend.Searcher | None) -> int:
    global NF
    if not isinstance(a, list):
        raise TypeError(f"a must be a list for the fields, not {type(a).__name__}")
    if searcher is None:
        a[:] = [_strings.up_to_nul(s, "string")]
    else:
        searcher.split(s, a)
    NF = count = len(a) - 1
    return count


awk_init()
