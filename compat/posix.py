"""POSIX's <regex.h>, in the C locale. Where the standard is silent, it follows 4.4BSD.

The calls keep C's conventions: 0 means success, and regexec returns 0 for a match.
"""

from __future__ import annotations

from operator import index

from compat._base import strings
from compat._base.errors import MatchLimitError, RegexpError
from compat._base.strings import String
from compat._clib import posix
from compat._clib.patterns import cache_of
from compat._clib.posix import (
    REG_EXTENDED,
    REG_ICASE,
    REG_NEWLINE,
    REG_NOMATCH,
    REG_NOSPEC,
    REG_NOSUB,
    REG_NOTBOL,
    REG_NOTEOL,
    REG_STARTEND,
    regex_t,
)
from compat._clib.regex_t import check, regmatch_t
from compat._clib.state import alterations_in
from compat._syntax.error_codes import POSIX_CODES
from compat._syntax.error_kinds import error_kind_of
from compat._syntax.posix import PosixExtendedParser, PosixParser

__all__ = [
    "REG_BADBR", "REG_BADPAT", "REG_BADRPT", "REG_BASIC", "REG_EBRACE", "REG_EBRACK",
    "REG_ECOLLATE", "REG_ECTYPE", "REG_EESCAPE", "REG_EMPTY", "REG_EPAREN", "REG_ERANGE",
    "REG_ESPACE", "REG_ESUBREG", "REG_EXTENDED", "REG_ICASE", "REG_INVARG", "REG_NEWLINE",
    "REG_NOMATCH", "REG_NOSPEC", "REG_NOSUB", "REG_NOTBOL", "REG_NOTEOL", "REG_STARTEND",
    "MatchLimitError", "regcomp", "regerror", "regex_t", "regexec", "regfree", "regmatch_t",
]  # fmt: skip
_STATE = ()
_unpickle = posix.unpickle
_basic = cache_of(PosixParser, alterations_in(globals()))
_extended = cache_of(PosixExtendedParser, alterations_in(globals()))

REG_BASIC = 0
REG_BADPAT, REG_ECOLLATE, REG_ECTYPE, REG_EESCAPE, REG_ESUBREG, REG_EBRACK = range(2, 8)
REG_EPAREN, REG_EBRACE, REG_BADBR, REG_ERANGE, REG_ESPACE, REG_BADRPT, REG_EMPTY = range(8, 15)
REG_INVARG = 16


def regcomp(preg: regex_t, pattern: String, cflags: int = 0) -> int:
    """Compile `pattern` into `preg`. Return 0, or an error code for regerror."""
    check(preg, regex_t)
    if (cflags := index(cflags)) & REG_EXTENDED and cflags & REG_NOSPEC:
        regfree(preg)
        return REG_INVARG
    source = strings.up_to_nul(pattern, "pattern")
    patterns = _extended if cflags & REG_EXTENDED else _basic
    regfree(preg)
    try:
        preg._hold(patterns.compile(source, posix.options_for(cflags)), bool(cflags & REG_NOSUB))
    except RegexpError as error:
        return POSIX_CODES.number_of[error_kind_of(error)]
    return 0


def _check_search(eflags: int, start: int, end: int) -> int:
    return REG_INVARG if end < start else 0


regexec = posix.regexec_for(regex_t, _check_search, looks_behind=False)


def regerror(errcode: int, preg: regex_t | None = None) -> str:
    """Return the message for a code from regcomp or regexec."""
    return POSIX_CODES.by_number.get(index(errcode), "*** unknown regexp error code ***")


def regfree(preg: regex_t) -> None:
    """Remove the pattern from `preg`. Python frees the memory with or without this."""
    check(preg, regex_t)
    preg._hold(None, False)
