"""System V's <regexp.h>: compile, step and advance, as ed, sed and expr used them.

Read and set loc1, loc2 and locs through the module, since an imported name goes stale.
"""

from __future__ import annotations

from compat._base import strings
from compat._base.errors import MatchLimitError, RegexpError
from compat._base.strings import MaybeNone, String
from compat._clib import system_v
from compat._clib.backend import shortcut
from compat._clib.edit import character
from compat._clib.patterns import cache_of
from compat._clib.state import alterations_in
from compat._clib.system_v import Expbuf
from compat._syntax.error_kinds import ErrorKind, error_kind_of
from compat._syntax.options import PLAIN, Options
from compat._syntax.sizes import NBRA
from compat._syntax.sysv import SysvParser

__all__ = [
    "Expbuf",
    "MatchLimitError",
    "RegexpError",
    "advance",
    "braelist",
    "braslist",
    "compile",
    "loc1",
    "loc2",
    "locs",
    "step",
]
_STATE = ("loc1", "loc2", "locs", "braslist", "braelist")
_unpickle = system_v.unpickle
_patterns = cache_of(SysvParser, alterations_in(globals()))

loc1: int | MaybeNone = None
loc2: int | MaybeNone = None
locs: int | None = None
braslist: list[int | MaybeNone] = [None] * NBRA
braelist: list[int | MaybeNone] = [None] * NBRA


@shortcut("compile", Expbuf, _patterns.tables)
def compile(
    instring: String, expbuf: Expbuf | None = None, eof: int | String | None = None
) -> Expbuf:
    """Compile `instring` up to the character `eof` or a newline.

    For an empty pattern, return `expbuf`. Where C called ERROR(n), raise RegexpError with n as its
    `code`.
    """
    if expbuf is not None:
        system_v.check_expbuf(expbuf, Expbuf)
    pattern = strings.up_to_nul(instring, "pattern")
    options = PLAIN if eof is None else Options(eof=character(eof, type(pattern), "eof"))
    try:
        return Expbuf(_patterns.compile(pattern, options))
    except RegexpError as error:
        if expbuf is None or error_kind_of(error) is not ErrorKind.EMPTY:
            raise
    first = strings.read(pattern[:1], "pattern").text
    expbuf.end = 0 if first == "\n" else len(first)
    return expbuf


step, advance = system_v.functions(Expbuf, globals())
