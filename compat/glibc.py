"""re_comp and re_exec of GNU/Linux in the C locale, which read Emacs's language."""

from compat import _dialects
from compat._re_comp import BaseMatcher

__all__ = ["Matcher", "re_comp", "re_exec"]


class Matcher(BaseMatcher):
    """re_comp and re_exec with a current pattern of their own."""

    _dialect = _dialects.GLIBC


_default = Matcher()
re_comp = _default.re_comp
re_exec = _default.re_exec
