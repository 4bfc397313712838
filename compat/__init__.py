"""The regular expression interfaces of old C libraries, answer for answer.

The two main ones are here: SUSv2's re_comp and re_exec, and V8's regcomp, regexec and regsub.
The modules `bsd43`, `bsd44`, `glibc`, `yigit`, `sysv`, `libgen` and `awklib` stand for other
libraries. `regexp-compat scan` tells which one a C program used.
"""

from compat._base.errors import MatchLimitError, RegexpError
from compat._engine import ENGINE, set_match_limits
from compat._syntax.translate import translate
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

__version__ = "0.2.0"

__all__ = [
    "ENGINE",
    "NSUBEXP",
    "MatchLimitError",
    "Matcher",
    "Regexp",
    "RegexpError",
    "exit_regerror",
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
