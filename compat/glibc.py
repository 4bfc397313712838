"""<regex.h> of GNU/Linux in the C locale: re_comp, POSIX's regcomp, and GNU's own calls.

re_comp and re_compile_pattern read Emacs's language, until re_set_syntax chooses another.
"""

# ruff: noqa: F403, F405 - the names of the syntax bits come from `gnu_bits`

from __future__ import annotations

from operator import index

from compat import susv2
from compat._base import strings
from compat._base.errors import MatchLimitError, RegexpError
from compat._base.strings import String
from compat._clib import gnu, posix
from compat._clib.backend import shortcut
from compat._clib.gnu import (
    REGS_FIXED,
    REGS_REALLOCATE,
    REGS_UNALLOCATED,
    re_compile_fastmap,
    re_match,
    re_match_2,
    re_registers,
    re_search,
    re_search_2,
    regex_t,
)
from compat._clib.patterns import cache_of
from compat._clib.pools import portable
from compat._clib.posix import (
    REG_EXTENDED,
    REG_ICASE,
    REG_NOMATCH,
    REG_NOTBOL,
    REG_NOTEOL,
    REG_STARTEND,
)
from compat._clib.re_comp import OPTIONS, PATTERN, Rules
from compat._clib.regex_t import check, regmatch_t
from compat._clib.state import alterations_in
from compat._syntax.error_codes import GLIBC_CODES
from compat._syntax.error_kinds import error_kind_of
from compat._syntax.gnu import RE_DUP_MAX, GlibcParser, GnuParser
from compat._syntax.gnu_bits import *
from compat._syntax.options import PLAIN, Options

__all__ = [
    "REGS_FIXED", "REGS_REALLOCATE", "REGS_UNALLOCATED",
    "REG_BADBR", "REG_BADPAT", "REG_BADRPT", "REG_EBRACE", "REG_EBRACK", "REG_ECOLLATE",
    "REG_ECTYPE", "REG_EEND", "REG_EESCAPE", "REG_EPAREN", "REG_ERANGE", "REG_ERPAREN", "REG_ESIZE",
    "REG_ESPACE", "REG_ESUBREG", "REG_EXTENDED", "REG_ICASE", "REG_NEWLINE", "REG_NOERROR",
    "REG_NOMATCH", "REG_NOSUB", "REG_NOTBOL", "REG_NOTEOL", "REG_STARTEND",
    "RE_BACKSLASH_ESCAPE_IN_LISTS", "RE_BK_PLUS_QM", "RE_CARET_ANCHORS_HERE", "RE_CHAR_CLASSES",
    "RE_CONTEXT_INDEP_ANCHORS", "RE_CONTEXT_INDEP_OPS", "RE_CONTEXT_INVALID_DUP",
    "RE_CONTEXT_INVALID_OPS", "RE_DEBUG", "RE_DOT_NEWLINE", "RE_DOT_NOT_NULL", "RE_DUP_MAX",
    "RE_HAT_LISTS_NOT_NEWLINE", "RE_ICASE", "RE_INTERVALS", "RE_INVALID_INTERVAL_ORD",
    "RE_LIMITED_OPS", "RE_NEWLINE_ALT", "RE_NO_BK_BRACES", "RE_NO_BK_PARENS", "RE_NO_BK_REFS",
    "RE_NO_BK_VBAR", "RE_NO_EMPTY_RANGES", "RE_NO_GNU_OPS", "RE_NO_POSIX_BACKTRACKING", "RE_NO_SUB",
    "RE_NREGS",
    "RE_SYNTAX_AWK", "RE_SYNTAX_ED", "RE_SYNTAX_EGREP", "RE_SYNTAX_EMACS", "RE_SYNTAX_GNU_AWK",
    "RE_SYNTAX_GREP", "RE_SYNTAX_POSIX_AWK", "RE_SYNTAX_POSIX_BASIC", "RE_SYNTAX_POSIX_EGREP",
    "RE_SYNTAX_POSIX_EXTENDED", "RE_SYNTAX_POSIX_MINIMAL_BASIC", "RE_SYNTAX_POSIX_MINIMAL_EXTENDED",
    "RE_SYNTAX_SED", "RE_UNMATCHED_RIGHT_PAREN_ORD", "MatchLimitError", "Matcher", "re_comp",
    "re_compile_fastmap", "re_compile_pattern", "re_exec", "re_match", "re_match_2",
    "re_pattern_buffer", "re_registers", "re_search", "re_search_2", "re_set_syntax", "regcomp",
    "regerror", "regex_t", "regexec", "regfree", "regmatch_t",
]  # fmt: skip
_STATE = ("_default", "_syntax")
_unpickle = gnu.unpickle

REG_NEWLINE, REG_NOSUB = 4, 8
REG_NOERROR = 0
RE_NREGS = 30  # the size of older releases' registers
REG_BADPAT, REG_ECOLLATE, REG_ECTYPE, REG_EESCAPE, REG_ESUBREG, REG_EBRACK = range(2, 8)
REG_EPAREN, REG_EBRACE, REG_BADBR, REG_ERANGE, REG_ESPACE, REG_BADRPT = range(8, 14)
REG_EEND, REG_ESIZE, REG_ERPAREN = range(14, 17)

re_pattern_buffer = regex_t
_patterns = cache_of(GnuParser, alterations_in(globals()))
_syntax: list[Options | None] = [None]


class Matcher(susv2.Matcher):
    """Offers re_comp and re_exec with a current pattern of its own. It obeys re_set_syntax."""

    _rules = Rules(cache_of(GlibcParser, alterations_in(globals())), empty_keeps_pattern=False)
    _options = _syntax


_default = Matcher()


@portable(globals(), PATTERN, OPTIONS)
@shortcut("re_comp", _default)
def re_comp(string: String | None) -> str | None:
    """Make `string` the current pattern. Return None, or the error message."""
    return _default.re_comp(string)


@portable(globals(), PATTERN)
@shortcut("re_exec", _default)
def re_exec(string: String | None) -> int:
    """Return 1 if the current pattern matches in `string`, 0 if not, -1 if there is none."""
    if string is not None and (compiled := _default._compiled):
        return 1 if compiled.searcher.matches(string) else 0
    return _default._checked_re_exec(string)


def re_set_syntax(syntax: int) -> int:
    """Choose the language of re_comp and re_compile_pattern. Return the previous one."""
    if (syntax := index(syntax)) < 0:
        raise ValueError(f"the syntax is a sum of RE_ bits, and cannot be {syntax}")
    previous = (_syntax[0] or PLAIN).syntax
    _syntax[0] = Options(icase=bool(syntax & RE_ICASE), syntax=syntax) if syntax else None
    return previous


@portable(globals(), OPTIONS)
def re_compile_pattern(pattern: String, length: int, buffer: regex_t) -> str | None:
    """Compile `length` characters of `pattern` into `buffer`. Return None, or the message."""
    check(buffer, regex_t, "buffer")
    length, most = index(length), strings.length_of(pattern, "pattern")
    if not 0 <= length <= most:
        raise ValueError(f"the length {length} is outside the pattern, of length {most}")
    text = strings.read_counted(pattern, 0, length, "pattern")
    table = gnu.table_of(buffer.translate)
    options = (_syntax[0] or PLAIN)._replace(translate=table, subject_table=table)
    try:
        source = strings.as_kind(text, strings.kind_of(pattern))
        buffer._compile(_patterns, source, options, bool(options.syntax & RE_NO_SUB))
    except RegexpError as error:
        return error.msg
    return None


def regcomp(preg: regex_t, pattern: String, cflags: int = 0) -> int:
    """Compile `pattern` into `preg`. Return 0, or an error code for regerror."""
    check(preg, regex_t)
    source, cflags = strings.up_to_nul(pattern, "pattern"), index(cflags)
    syntax = RE_SYNTAX_POSIX_EXTENDED if cflags & REG_EXTENDED else RE_SYNTAX_POSIX_BASIC
    icase, in_lines = bool(cflags & REG_ICASE), bool(cflags & REG_NEWLINE)
    options = Options(icase, newline=in_lines, syntax=syntax, newline_anchor=in_lines)
    regfree(preg)
    try:
        preg._compile(_patterns, source, options, bool(cflags & REG_NOSUB))
    except RegexpError as error:
        return GLIBC_CODES.number_of[error_kind_of(error)]
    return 0


def _check_search(eflags: int, start: int, end: int) -> int:
    if eflags & ~(REG_NOTBOL | REG_NOTEOL | REG_STARTEND):
        return REG_BADPAT
    return REG_NOMATCH if end < start else 0


regexec = posix.regexec_for(regex_t, _check_search, looks_behind=True)


def regerror(errcode: int, preg: regex_t | None = None) -> str:
    """Return the message for a code from regcomp or regexec."""
    if index(errcode) not in GLIBC_CODES.by_number:
        raise ValueError(f"there is no error with the code {errcode}")
    return GLIBC_CODES.by_number[index(errcode)]


def regfree(preg: regex_t) -> None:
    """Remove the pattern and the table from `preg`. Python frees the memory in any case."""
    check(preg, regex_t)
    preg._hold(None, False)
    preg.translate = None
