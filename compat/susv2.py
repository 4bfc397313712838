"""<re_comp.h> as the Single UNIX Specification, Version 2, defines it."""

from compat._base.errors import MatchLimitError
from compat._clib.dialect import dialect_of
from compat._clib.re_comp import BaseMatcher, Rules, functions
from compat._syntax.basic import Susv2Parser

__all__ = ["MatchLimitError", "Matcher", "re_comp", "re_exec"]
_STATE = ("_default",)


class Matcher(BaseMatcher):
    """re_comp and re_exec with a current pattern of their own."""

    _rules = Rules(dialect_of(Susv2Parser))


_default = Matcher()
re_comp, re_exec = functions(_default)
