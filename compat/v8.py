"""<regexp.h>: Henry Spencer's 1986 version of regexp(3) from V8, the Eighth Edition of Unix."""

from __future__ import annotations

from typing import TextIO

from compat._base.errors import RegexpError
from compat._clib.regcomp import RegexpLibrary, exit_regerror
from compat._clib.regexp import Regexp, not_a_prog
from compat._clib.state import alterations_in
from compat._syntax import v8_layout
from compat._syntax.egrep import V8Parser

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

_library = RegexpLibrary(V8Parser, alterations_in(globals()), __name__)
NSUBEXP = _library.patterns.parser.NSUBEXP
regcomp = _library.regcomp()
regexec = _library.regexec()
regsub = _library.regsub()
regerror, set_regerror = _library.error_functions()


def regdump(prog: Regexp, file: TextIO | None = None) -> None:
    """List the program as the original did, on standard output by default."""
    if not isinstance(prog, Regexp):
        raise not_a_prog(prog)
    print(v8_layout.listing(prog._tree), end="", file=file)
