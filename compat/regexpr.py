r"""Solaris's <regexpr.h>: compile, step and advance with \< and \>, as in the Heirloom tools.

Read and set the variables through the module, since an imported name goes stale.
"""

from __future__ import annotations

from compat._base import strings
from compat._base.errors import MatchLimitError, RegexpError
from compat._base.strings import MaybeNone, String
from compat._clib import system_v
from compat._clib.backend import shortcut
from compat._clib.patterns import cache_of
from compat._clib.state import alterations_in
from compat._clib.system_v import RegexprExpbuf as Expbuf
from compat._syntax.sizes import NBRA
from compat._syntax.sysv import RegexprParser

__all__ = [
    "Expbuf",
    "MatchLimitError",
    "advance",
    "braelist",
    "braslist",
    "compile",
    "loc1",
    "loc2",
    "locs",
    "nbra",
    "regerrno",
    "step",
]
_STATE = ("loc1", "loc2", "locs", "braslist", "braelist", "nbra", "regerrno")
_unpickle = system_v.unpickle_regexpr
_patterns = cache_of(RegexprParser, alterations_in(globals()))

loc1: int | MaybeNone = None
loc2: int | MaybeNone = None
locs: int | None = None
braslist: list[int | MaybeNone] = [None] * NBRA
braelist: list[int | MaybeNone] = [None] * NBRA
nbra = 0
regerrno = 0


@shortcut("regexpr compile", Expbuf, globals(), _patterns.tables)
def compile(instring: String, expbuf: Expbuf | None = None) -> Expbuf | MaybeNone:
    """Compile `instring` and set nbra. On error, set regerrno and return None.

    For an empty pattern, return `expbuf`.
    """
    global nbra, regerrno
    if expbuf is not None:
        system_v.check_expbuf(expbuf, Expbuf)
    pattern, regerrno = strings.up_to_nul(instring, "pattern"), 0
    if expbuf is not None and not pattern:
        return expbuf
    try:
        expbuf = Expbuf(_patterns.compile(pattern))
    except RegexpError as error:
        regerrno = error.code or 0
        return None
    nbra = expbuf.nbra
    return expbuf


step, advance = system_v.functions(Expbuf, globals())
