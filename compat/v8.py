"""<regexp.h>: Henry Spencer's 1986 reimplementation of the V8 regexp(3) routines."""

from __future__ import annotations

import sys
from typing import NoReturn, TextIO

from compat import _dialects
from compat._regcomp import Library
from compat._regexp import Regexp, check_prog
from compat._syntax import v8_layout
from compat._syntax.egrep import NSUBEXP

__all__ = [
    "NSUBEXP",
    "Regexp",
    "exit_regerror",
    "regcomp",
    "regdump",
    "regerror",
    "regexec",
    "regsub",
    "set_regerror",
]

_library = Library(_dialects.V8)
regcomp = _library.regcomp
regexec = _library.regexec
regsub = _library.regsub
regerror = _library.regerror
set_regerror = _library.set_regerror


def exit_regerror(msg: str) -> NoReturn:
    """The C library's own regerror, for `set_regerror`: report the message and exit with 1."""
    sys.stderr.write(f"regexp(3): {msg}")
    sys.exit(1)


def regdump(prog: Regexp, file: TextIO | None = None) -> None:
    """List the program as the original did, on standard output by default."""
    check_prog(prog)
    print(v8_layout.listing(prog._tree), end="", file=file)
