"""libcompat of 4.4BSD and NetBSD: V8's language with word operators, for re_comp too."""

from compat import _dialects
from compat._re_comp import BaseMatcher
from compat._regcomp import Library

__all__ = ["Matcher", "re_comp", "re_exec", "regcomp", "regexec", "regsub", "set_regerror"]


class Matcher(BaseMatcher):
    """re_comp and re_exec with a current pattern of their own."""

    _dialect = _dialects.BSD44

    def _empty_keeps_pattern(self) -> bool:
        return True

    def _keep_pattern(self) -> None:
        return None


_default = Matcher()
re_comp = _default.re_comp
re_exec = _default.re_exec

_library = Library(_dialects.BSD44)
regcomp = _library.regcomp
regexec = _library.regexec
regsub = _library.regsub
set_regerror = _library.set_regerror
