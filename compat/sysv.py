"""System V's <regexp.h>: compile, step and advance, as ed, sed and expr used them.

Read and set loc1, loc2 and locs through the module, since an imported name goes stale.
"""

from __future__ import annotations

from functools import cached_property
from operator import index
from typing import Any

from compat._base import strings
from compat._base.errors import MatchLimitError, RegexpError
from compat._base.strings import MaybeNone, String
from compat._clib import stored
from compat._clib.backend import objects, shortcut
from compat._clib.dialect import Dialect
from compat._clib.edit import character
from compat._syntax.options import PLAIN, Options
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

_NBRA = 9
_PICKLE_FORMAT = 1
_DIALECT = Dialect(SysvParser)

loc1: int | MaybeNone = None
loc2: int | MaybeNone = None
locs: int | None = None
braslist: list[int | MaybeNone] = [None] * _NBRA
braelist: list[int | MaybeNone] = [None] * _NBRA


class Expbuf(objects.Handle):
    """A compiled expression."""

    @property
    def nbra(self) -> int:
        """The number of its groups."""
        return self._compiled.groups

    @property
    def circf(self) -> int:
        """1 if it opens with ^, or 0."""
        return int(strings.read(self._compiled.pattern[:1], "pattern").text == "^")

    @cached_property
    def end(self) -> int:
        """The offset in `instring` at which the latest compile that returned it stopped reading."""
        return self._compiled.end

    def __repr__(self) -> str:
        return f"<Expbuf {self._source!r}>"

    def __reduce__(self) -> tuple[object, ...]:
        return _unpickle, (_PICKLE_FORMAT, self._source, self._compiled.options.eof, self.end)

    @property
    def _source(self) -> str | bytes:
        """All that reading it again takes, with the newline or the eof that ended it."""
        pattern, end = self._compiled.pattern, self._compiled.end
        following = strings.read(pattern[end : end + 1], "pattern").text
        return pattern[: end + (following == "\n")]


def _unpickle(version: int, *fields: Any) -> Expbuf:
    """Stored pickles name this function, so it keeps its name and its module."""
    match version, fields:
        case 1, (str() | bytes() as source, str(eof), int(end)):
            expbuf = Expbuf(
                _DIALECT.compile(strings.up_to_nul(source, "pattern"), Options(eof=eof))
            )
            expbuf.end = end
            return expbuf
    raise stored.unreadable("Expbuf", version)


@shortcut("compile", Expbuf, _DIALECT.caches)
def compile(
    instring: String, expbuf: Expbuf | None = None, eof: int | String | None = None
) -> Expbuf:
    """Compile `instring`, up to the character `eof` or a newline. An empty one gives `expbuf`.

    Where C called ERROR(n), it raises RegexpError with n as its `code`.
    """
    if expbuf is not None:
        _check(expbuf)
    pattern = strings.up_to_nul(instring, "pattern")
    options = PLAIN if eof is None else Options(eof=character(eof, type(pattern), "eof"))
    try:
        return Expbuf(_DIALECT.compile(pattern, options))
    except RegexpError as error:
        if expbuf is None or error.msg != SysvParser.EMPTY:
            raise
    first = strings.read(pattern[:1], "pattern").text
    expbuf.end = 0 if first == "\n" else len(first)
    return expbuf


@shortcut("step", Expbuf, globals(), braslist, braelist)
def step(string: String, expbuf: Expbuf, start: int = 0) -> int:
    """Search `string` from `start`. Return 1 and set loc1, loc2 and the groups, or return 0."""
    return _search(string, expbuf, start, anchored=False)


@shortcut("advance", Expbuf, globals(), braslist, braelist)
def advance(string: String, expbuf: Expbuf, start: int = 0) -> int:
    """Like step, for a match that begins at `start`. It leaves loc1 alone."""
    return _search(string, expbuf, start, anchored=True)


def _search(string: String, expbuf: Expbuf, start: int, anchored: bool) -> int:
    global loc1, loc2
    _check(expbuf)
    start, compiled = index(start), expbuf._compiled
    resumed = _is_resumed(start)
    searcher = compiled.variants[anchored + 2 * resumed]
    if searcher is None:
        options = compiled.options._replace(anchored=anchored, resumed=resumed)
        searcher = _DIALECT.compile(compiled.pattern, options).searcher
        compiled.variants[anchored + 2 * resumed] = searcher
    slots = searcher.search(string, start)
    if slots is None:
        return 0
    loc1, loc2 = loc1 if anchored else slots[0], slots[1]
    unused = [None] * (_NBRA - compiled.groups)
    braslist[:], braelist[:] = [*slots[2::2], *unused], [*slots[3::2], *unused]
    return 1


def _is_resumed(start: int) -> bool:
    if locs is None:
        return False
    if not hasattr(locs, "__index__"):
        raise TypeError(f"locs must be an offset or None, not {type(locs).__name__}")
    if (offset := index(locs)) > start >= 0:
        raise ValueError(f"locs is {offset}, past the start at {start}; set it to None or to start")
    return offset == start


def _check(expbuf: object) -> None:
    if not isinstance(expbuf, Expbuf):
        raise TypeError(f"expbuf must be an Expbuf from compile, not {type(expbuf).__name__}")
