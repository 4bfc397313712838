"""re_comp and re_exec of FreeBSD's libcompat, which read POSIX's extended language."""

from compat._clib.dialect import dialect_of
from compat._clib.re_comp import BaseMatcher, Rules, functions
from compat._syntax.posix import FreebsdParser

__all__ = ["Matcher", "re_comp", "re_exec"]
_STATE = ("_default",)


class Matcher(BaseMatcher):
    """re_comp and re_exec with a current pattern of their own."""

    _rules = Rules(dialect_of(FreebsdParser), nothing_to_keep="no previous regular expression")


_default = Matcher()
re_comp, re_exec = functions(_default)
