"""libcompat of 4.4BSD and NetBSD: V8's language with word operators, for re_comp too."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from compat import susv2
from compat._base.errors import RegexpError
from compat._base.strings import Buffer, MaybeNone, String
from compat._clib.backend import shortcut
from compat._clib.overloads import overload
from compat._clib.pools import portable
from compat._clib.re_comp import OPTIONS, PATTERN, Rules
from compat._clib.regcomp import HANDLER, RegexpLibrary, exit_regerror, explains_posix_arguments
from compat._clib.regexp import Regexp
from compat._clib.state import alterations_in
from compat._syntax.v8 import Bsd44Parser

__all__ = [
    "NSUBEXP",
    "Matcher",
    "Regexp",
    "RegexpError",
    "exit_regerror",
    "re_comp",
    "re_exec",
    "regcomp",
    "regerror",
    "regexec",
    "regsub",
    "set_regerror",
]
_STATE = ("_default", "_library")

_library = RegexpLibrary(Bsd44Parser, alterations_in(globals()))
NSUBEXP = _library.patterns.parser.NSUBEXP


class Matcher(susv2.Matcher):
    """Offers re_comp and re_exec with a current pattern of its own."""

    _rules = Rules(_library.patterns, no_pattern_message=None)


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


@overload
def regcomp(
    exp: str | None, *, icase: bool = ..., nsubexp: int = ..., star_only: bool = ...
) -> Regexp[str] | MaybeNone: ...
@overload
def regcomp(
    exp: Buffer, *, icase: bool = ..., nsubexp: int = ..., star_only: bool = ...
) -> Regexp[bytes] | MaybeNone: ...
@portable(globals(), HANDLER)
@shortcut("compile", Regexp, _library.patterns.tables)
@explains_posix_arguments
def regcomp(
    exp: String | None, *, icase: bool = False, nsubexp: int = NSUBEXP, star_only: bool = False
) -> Any:
    """Compile a pattern. By default, a bad one raises RegexpError.

    After `set_regerror`, the error goes to that handler instead, and the result is None.
    `icase` ignores the case of ASCII letters, `nsubexp` is the length of startp and endp,
    and `star_only` makes + and ? ordinary characters.
    """
    return _library.compile(exp, icase, nsubexp, star_only)


@overload
def regexec(
    prog: Regexp[str] | None, string: str | None, start: int = ..., *, notbol: bool = ...
) -> int: ...
@overload
def regexec(
    prog: Regexp[bytes] | None, string: Buffer | None, start: int = ..., *, notbol: bool = ...
) -> int: ...
@shortcut("regexec", Regexp)
def regexec(
    prog: Regexp | None, string: String | None, start: int = 0, *, notbol: bool = False
) -> int:
    """Search `string` from offset `start`. Return 1 for a match, or 0.

    ^ matches at `start`, unless `notbol` says that the line began earlier.
    """
    if isinstance(prog, Regexp) and string is not None:
        return prog._execute(string, start, notbol)
    return _library.report_bad_search(prog, string)


@overload
def regsub(
    prog: Regexp[str] | None, source: String | None, dest: bytearray | None = ...
) -> str | MaybeNone: ...
@overload
def regsub(
    prog: Regexp[bytes], source: String | None, dest: bytearray | None = ...
) -> bytes | MaybeNone: ...
@shortcut("regsub", Regexp, _library.templates.tables)
def regsub(prog: Regexp | None, source: String | None, dest: bytearray | None = None) -> Any:
    r"""Return `source` with & and \0 to \9 filled in from the latest match of `prog`.

    The result also replaces the contents of `dest`, if one is given.
    """
    return _library.substitute(prog, source, dest)


@portable(globals(), HANDLER)
def regerror(msg: str) -> None:
    """Report an error to the current handler. The default one raises RegexpError."""
    _library.handler(msg)


def set_regerror(handler: Callable[[str], Any] | None) -> Callable[[str], object]:
    """Send errors to `handler(msg)`, or to the default for None. Return the previous handler."""
    return _library.set_handler(None if handler is regerror else handler)
