"""re_comp and re_exec of GNU/Linux in the C locale, which read Emacs's language."""

from compat._base.errors import MatchLimitError
from compat._clib.dialect import Dialect
from compat._clib.re_comp import BaseMatcher, Rules, functions
from compat._syntax.emacs import GlibcParser

__all__ = ["MatchLimitError", "Matcher", "re_comp", "re_exec"]


class Matcher(BaseMatcher):
    """re_comp and re_exec with a current pattern of their own."""

    _rules = Rules(Dialect(GlibcParser), empty_keeps_pattern=False)


re_comp, re_exec = functions(Matcher())
