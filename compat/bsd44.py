"""libcompat of 4.4BSD and NetBSD: V8's language with word operators, for re_comp too."""

from compat._base.errors import RegexpError
from compat._clib.re_comp import BaseMatcher, Rules, functions
from compat._clib.regcomp import RegexpLibrary, exit_regerror
from compat._clib.regexp import Regexp
from compat._clib.state import alterations_in
from compat._syntax.egrep import Bsd44Parser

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

_library = RegexpLibrary(Bsd44Parser, alterations_in(globals()), __name__)
NSUBEXP = _library.patterns.parser.NSUBEXP


class Matcher(BaseMatcher):
    """re_comp and re_exec with a current pattern of their own."""

    _rules = Rules(_library.patterns, nothing_to_keep=None)


_default = Matcher()
re_comp, re_exec = functions(_default)

regcomp = _library.regcomp()
regexec = _library.regexec()
regsub = _library.regsub()
regerror, set_regerror = _library.error_functions()
