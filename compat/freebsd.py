r"""re_comp and re_exec of FreeBSD's libcompat: POSIX's extended language, with \< and \>."""

from compat._clib.patterns import cache_of
from compat._clib.re_comp import BaseMatcher, Rules, functions
from compat._clib.state import alterations_in
from compat._syntax.posix import FreebsdParser

__all__ = ["Matcher", "re_comp", "re_exec"]
_STATE = ("_default",)


class Matcher(BaseMatcher):
    """re_comp and re_exec with a current pattern of their own."""

    _rules = Rules(
        cache_of(FreebsdParser, alterations_in(globals())),
        nothing_to_keep="no previous regular expression",
    )


_default = Matcher()
re_comp, re_exec = functions(_default)
