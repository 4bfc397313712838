"""<regexp.h>: Henry Spencer's 1986 version of regexp(3) from V8, the Eighth Edition of Unix.

The pattern language is in `_syntax/v8.py`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TextIO

from compat._base.errors import RegexpError
from compat._base.strings import Buffer, MaybeNone, String
from compat._clib.backend import shortcut
from compat._clib.overloads import overload
from compat._clib.pools import portable
from compat._clib.regcomp import HANDLER, RegexpLibrary, exit_regerror, explains_posix_arguments
from compat._clib.regexp import Regexp, not_a_prog
from compat._clib.state import alterations_in
from compat._syntax.v8 import V8Parser

__all__ = [
    "NSUBEXP",
    "Regexp",
    "RegexpError",
    "exit_regerror",
    "regcomp",
    "regdump",
    "regerror",
    "regexec",
    "regsub",
    "set_regerror",
]
_STATE = ("_library",)

_library = RegexpLibrary(V8Parser, alterations_in(globals()))
NSUBEXP = _library.patterns.parser.NSUBEXP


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


def regdump(prog: Regexp, file: TextIO | None = None) -> None:
    """List the program as the original did, on standard output by default."""
    from compat._syntax import v8_layout  # `import compat` does not need it.

    if not isinstance(prog, Regexp):
        raise not_a_prog(prog)
    print(v8_layout.listing(prog._tree), end="", file=file)
