"""<re_comp.h> as the Single UNIX Specification, Version 2, defines it.

The pattern language is in `_syntax/susv2.py`, and the null pattern in `_clib/re_comp.py`.
`Matcher` inherits its two methods from `CurrentPattern`, in `_clib/python.py` or its C twin.
"""

from compat._base.errors import MatchLimitError
from compat._base.strings import String
from compat._clib.backend import shortcut
from compat._clib.patterns import cache_of
from compat._clib.pools import portable
from compat._clib.re_comp import OPTIONS, PATTERN, BaseMatcher, Rules
from compat._clib.state import alterations_in
from compat._syntax.susv2 import Susv2Parser

__all__ = ["MatchLimitError", "Matcher", "re_comp", "re_exec"]
_STATE = ("_default",)


class Matcher(BaseMatcher):
    """Offers re_comp and re_exec with a current pattern of its own.

    The Matcher of every other module is a subclass, so this is the type to annotate with.
    """

    _rules = Rules(cache_of(Susv2Parser, alterations_in(globals())))


_default = Matcher()


@portable(globals(), PATTERN, OPTIONS)
@shortcut("re_comp", _default)
def re_comp(string: String | None) -> str | None:
    """Make `string` the current pattern. Return None, or the error message."""
    return _default.re_comp(string)


@portable(globals(), PATTERN)
@shortcut("re_exec", _default)
def re_exec(string: String | None) -> int:
    """Return 1 for a match in `string`, 0 for no match, or -1 without a pattern or a string."""
    if string is not None and (compiled := _default._compiled):
        return 1 if compiled.searcher.matches(string) else 0
    return _default._checked_re_exec(string)
