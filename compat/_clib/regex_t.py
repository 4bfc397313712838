"""POSIX's regmatch_t, and the base of regex_t that regexec and GNU's functions share."""

from __future__ import annotations

import sys

from compat._base.errors import check_type
from compat._base.strings import MaybeNone
from compat._clib.patterns import Compiled
from compat._engine import backend
from compat._engine.program import UNSET

NO_SPANS = -1


class regmatch_t:
    """The start and end of a group. Both are -1 if it did not participate in the match."""

    __module__ = "compat.posix"
    __slots__ = ("rm_eo", "rm_so")

    def __init__(self, rm_so: int = UNSET, rm_eo: int = UNSET) -> None:
        self.rm_so = rm_so
        self.rm_eo = rm_eo

    def __repr__(self) -> str:
        return f"regmatch_t(rm_so={self.rm_so}, rm_eo={self.rm_eo})"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, regmatch_t):
            return NotImplemented
        return (self.rm_so, self.rm_eo) == (other.rm_so, other.rm_eo)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.rm_so, self.rm_eo)


class Regex:
    """The base class of each library's regex_t."""

    # The C fast paths read `_native_view`. It is the searcher and how many spans they may fill in
    # (NO_SPANS if none is wanted), or None if the call must be handled in Python.
    __slots__ = ("_compiled", "_native_view", "_no_sub")

    def __init__(self) -> None:
        self._hold(None, False)

    @property
    def re_nsub(self) -> int:
        """The number of groups in the pattern."""
        return self._compiled.groups if self._compiled else 0

    @property
    def pattern(self) -> str | MaybeNone:
        """The compiled pattern's source, or None if there is none."""
        return self._compiled and self._compiled.pattern

    def __repr__(self) -> str:
        return f"<regex_t {self.pattern!r}>" if self._compiled else "<regex_t without a pattern>"

    def _hold(self, compiled: Compiled | None, no_sub: bool) -> None:
        self._compiled, self._no_sub = compiled, no_sub
        self._native_view: tuple[backend.Searcher, int] | None = None
        if compiled and no_sub:
            self._native_view = compiled.searcher, NO_SPANS
        elif compiled:
            self._native_view = compiled.searcher, 1 if compiled.divider else sys.maxsize

    def _current(self) -> Compiled:
        if self._compiled is None:
            raise ValueError("the regex_t has no pattern: none was compiled, or it was freed")
        return self._compiled


def check(preg: object, kind: type, name: str = "preg") -> None:
    if type(preg) is not kind:
        check_type(preg, kind, f"{name} must be a regex_t")
