r"""re_comp and re_exec of FreeBSD's libcompat: POSIX's extended language, with \< and \>."""

from compat import susv2
from compat._base.strings import String
from compat._clib.backend import shortcut
from compat._clib.patterns import cache_of
from compat._clib.pools import portable
from compat._clib.re_comp import OPTIONS, PATTERN, Rules
from compat._clib.state import alterations_in
from compat._syntax.posix import FreebsdParser

__all__ = ["Matcher", "re_comp", "re_exec"]
_STATE = ("_default",)


class Matcher(susv2.Matcher):
    """Offers re_comp and re_exec with a current pattern of its own."""

    _rules = Rules(
        cache_of(FreebsdParser, alterations_in(globals())),
        no_pattern_message="no previous regular expression",
    )


_default = Matcher()


@portable(globals(), PATTERN, OPTIONS)
@shortcut("re_comp", _default)
def re_comp(string: String | None) -> str | None:
    """Make `string` the current pattern. Return None, or the error message."""
    return _default.re_comp(string)


@portable(globals(), PATTERN)
@shortcut("re_exec", _default)
def re_exec(string: String | None) -> int:
    """Return 1 if the current pattern matches in `string`, 0 if not, -1 if there is none."""
    if string is not None and (compiled := _default._compiled):
        return 1 if compiled.searcher.matches(string) else 0
    return _default._checked_re_exec(string)
