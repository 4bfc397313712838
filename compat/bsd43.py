"""re_comp and re_exec of 4.2BSD, 4.3BSD and Solaris, which read ed's language."""

from compat import _dialects
from compat._re_comp import BaseMatcher

__all__ = ["Matcher", "re_comp", "re_exec"]


class Matcher(BaseMatcher):
    """re_comp and re_exec with a current pattern of their own."""

    _dialect = _dialects.BSD43


_default = Matcher()
re_comp = _default.re_comp
re_exec = _default.re_exec
