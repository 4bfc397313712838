"""<re_comp.h> as the Single UNIX Specification, Version 2, defines it."""

from compat._base.errors import MatchLimitError
from compat._clib.patterns import cache_of
from compat._clib.re_comp import BaseMatcher, Rules, functions
from compat._clib.state import alterations_in
from compat._syntax.basic import Susv2Parser

__all__ = ["MatchLimitError", "Matcher", "re_comp", "re_exec"]
_STATE = ("_default",)


class Matcher(BaseMatcher):
    """re_comp and re_exec with a current pattern of their own."""

    _rules = Rules(cache_of(Susv2Parser, alterations_in(globals())))


_default = Matcher()
re_comp, re_exec = functions(_default)
