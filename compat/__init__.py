"""The regular expression interfaces of old C libraries, answer for answer.

The two main ones are here: SUSv2's re_comp and re_exec, and regcomp, regexec and regsub from V8,
the Eighth Edition of Unix. Modules such as `posix`, `glibc` and `sysv` stand for other libraries.
`regexp-compat scan` suggests which one a C program used, and `regexp-compat compare` checks it.
`compile` offers the language of any of them through objects like those of `re`.
"""

from compat._base.errors import MatchLimitError, RegexpError
from compat._clib.state import altered, isolated, private_copy
from compat._engine import ENGINE, set_match_limits
from compat._pattern import Match, Pattern, escape
from compat._pattern import compile as compile
from compat._pattern import unpickle as _unpickle  # noqa: F401 - Stored pickles name it.
from compat._translate import translate
from compat.susv2 import Matcher, re_comp, re_exec
from compat.v8 import (
    NSUBEXP,
    Regexp,
    exit_regerror,
    regcomp,
    regdump,
    regerror,
    regexec,
    regsub,
    set_regerror,
)

__version__ = "0.5.0"

# `compile` is public too, but a star import must not hide the builtin.
__all__ = [
    "ENGINE",
    "NSUBEXP",
    "Match",
    "MatchLimitError",
    "Matcher",
    "Pattern",
    "Regexp",
    "RegexpError",
    "altered",
    "escape",
    "exit_regerror",
    "isolated",
    "private_copy",
    "re_comp",
    "re_exec",
    "regcomp",
    "regdump",
    "regerror",
    "regexec",
    "regsub",
    "set_match_limits",
    "set_regerror",
    "translate",
]
