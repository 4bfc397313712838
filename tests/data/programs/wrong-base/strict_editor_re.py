"""The same language, but it refuses a repeat of a repeat or of nothing, as many editors do."""

import re

from editor_re import _lib, regexec, regsub, set_regerror

__all__ = ["regcomp", "regexec", "regsub", "set_regerror"]


def regcomp(p):
    bare = re.sub(r"\\[^+=(|]|\[\^?\]?[^]]*\]", "x", p)
    if re.search(r"(\*|\\[+=]|^|\\[(|])(\*|\\[+=])", bare):
        raise ValueError("misplaced repeat")
    return _lib.regcomp(p)
