"""The conventions of POSIX's regexec, and the regex_t of `compat.posix`."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from operator import index
from typing import Any, Protocol, TypeAlias, TypeVar

from compat._base import strings
from compat._base.strings import NO_END, String
from compat._clib import stored
from compat._clib.backend import named_in, shortcut
from compat._clib.regex_t import Regex, check, regmatch_t
from compat._engine.program import INSIDE, UNSET, Slots, shifted
from compat._syntax.options import Options
from compat._syntax.posix import PosixExtendedParser, PosixParser
from compat._syntax.tree import CUT, EDGE

# These have the same values in every library that we reproduce.
REG_EXTENDED, REG_ICASE = 1, 2
REG_NOTBOL, REG_NOTEOL, REG_STARTEND = 1, 2, 4
REG_NOMATCH = 1

REG_NOSUB, REG_NEWLINE, REG_NOSPEC = 4, 8, 16  # 4.4BSD's
_PICKLE_FORMAT = 2
_MAX_APPENDED = 1 << 20  # the most items that regexec will append to pmatch

_Kind = TypeVar("_Kind", bound=Regex, contravariant=True)
# Given a search's flags, start and end, returns an error code if they are invalid, or else 0. A
# search without flags is always valid.
_CheckArguments: TypeAlias = Callable[[int, int, int], int]


class regex_t(Regex):
    """A compiled pattern, filled in by regcomp. Threads can share one."""

    __module__ = "compat.posix"
    __slots__ = ()

    def __reduce__(self) -> tuple[object, ...]:
        if (compiled := self._compiled) is None:
            return unpickle, (_PICKLE_FORMAT, None, 0)
        cflags = REG_NOSUB if self._no_sub else 0
        if issubclass(compiled.cache.parser, PosixExtendedParser):
            cflags |= REG_EXTENDED
        return unpickle, (_PICKLE_FORMAT, stored.recipe_of(compiled), cflags)


@lru_cache(maxsize=64)
def options_for(cflags: int) -> Options:
    return Options(
        icase=bool(cflags & REG_ICASE),
        newline=bool(cflags & REG_NEWLINE),
        nospec=bool(cflags & REG_NOSPEC),
    )


@stored.unpickler("compat.posix", "regex_t")
def unpickle(version: int, fields: tuple[Any, ...]) -> regex_t | None:
    recipe: stored.Recipe
    match version, fields:
        case 1 | 2, (None, int()):
            return regex_t()
        case 1, (pattern, int(cflags)):
            recipe = pattern, options_for(cflags).keywords(), {}
        case 2, (recipe, int(cflags)):
            pass
        case _:
            return None
    parser = PosixExtendedParser if cflags & REG_EXTENDED else PosixParser
    preg = regex_t()
    preg._hold(stored.compile_again(parser, recipe), bool(cflags & REG_NOSUB))
    return preg


class Regexec(Protocol[_Kind]):
    def __call__(
        self,
        preg: _Kind,
        string: String,
        nmatch: int = 0,
        pmatch: list[regmatch_t] | None = None,
        eflags: int = 0,
        *,
        start: int = 0,
    ) -> int: ...


def regexec_for(
    kind: type[_Kind], check_arguments: _CheckArguments, looks_behind: bool
) -> Regexec[_Kind]:
    """Return a library's regexec function.

    If `looks_behind`, assertions can see the character before a REG_STARTEND range.
    """

    @shortcut("posix regexec", kind, *_SLOTS, looks_behind)
    @named_in(kind.__module__)
    def regexec(
        preg: _Kind,
        string: String,
        nmatch: int = 0,
        pmatch: list[regmatch_t] | None = None,
        eflags: int = 0,
        *,
        start: int = 0,
    ) -> int:
        """Search `string` from offset `start`. Return 0 for a match, or REG_NOMATCH.

        A match fills the first `nmatch` items of `pmatch`, and appends any that are missing.
        """
        check(preg, kind)
        nmatch, eflags, start = index(nmatch), index(eflags), index(start)
        if preg._no_sub:
            nmatch = 0
        elif nmatch and not (type(pmatch) is list and 0 < nmatch <= len(pmatch)):
            _check_pmatch(nmatch, pmatch)
        first, end = _range(string, pmatch, start) if eflags & REG_STARTEND else (start, NO_END)
        compiled = preg._compiled or preg._current()
        if eflags and (code := check_arguments(eflags, min(first, NO_END), end)):
            return code
        before = CUT if eflags & REG_NOTBOL else EDGE
        if looks_behind and first > start:
            before = INSIDE
        after = CUT if eflags & REG_NOTEOL else EDGE
        slots = compiled.searcher.search(string, first, before, after, end, NO_END, nmatch > 1)
        if slots is None:
            return REG_NOMATCH
        if nmatch > 1 and compiled.divider:
            # Submatching needs the match, and each adjacent character that the search could see.
            base = slots[0] - 1 if slots[0] > first or before == INSIDE else first
            text = strings.read_counted(string, base, min(slots[1] + 1, end), "string")
            if end == NO_END:
                text = text.removesuffix("\0")
            span = slots[0] - base, slots[1] - base
            slots = shifted(compiled.divider.divide(text, *span, before, after), base)
        if nmatch and pmatch is not None:
            _fill(pmatch, nmatch, slots)
        return 0

    return regexec


# The class and the __slots__ descriptors that the C fast path reads and writes.
_SLOTS = (
    vars(Regex)["_native_view"],
    regmatch_t,
    vars(regmatch_t)["rm_so"],
    vars(regmatch_t)["rm_eo"],
)


def _check_pmatch(nmatch: int, pmatch: object) -> None:
    if nmatch < 0:
        raise ValueError(f"nmatch must not be negative, but is {nmatch}")
    if nmatch and not isinstance(pmatch, list):
        raise TypeError(
            f"with an nmatch of {nmatch}, pmatch must be a list, not {type(pmatch).__name__}"
        )
    if isinstance(pmatch, list) and nmatch > max(len(pmatch), _MAX_APPENDED):
        raise ValueError(f"an nmatch of {nmatch} is far more than the groups of any pattern")


def _range(string: String, pmatch: list[regmatch_t] | None, start: int) -> tuple[int, int]:
    if not pmatch or not isinstance(pmatch[0], regmatch_t):
        raise TypeError("REG_STARTEND takes its range from pmatch[0], which must be a regmatch_t")
    first, end, length = (
        index(pmatch[0].rm_so),
        index(pmatch[0].rm_eo),
        strings.length_of(string, "string"),
    )
    if not 0 <= start <= first <= length or not 0 <= end <= length:
        raise ValueError(
            f"the range {first} to {end} is outside the string, from {start} to {length}"
        )
    return first, end


def _fill(pmatch: list[regmatch_t], nmatch: int, slots: Slots) -> None:
    if nmatch > 1 and len(pmatch) > 1 and pmatch[0] is pmatch[1] is not None:
        raise ValueError("pmatch contains the same regmatch_t twice; pass an empty list instead")
    if nmatch > len(pmatch):
        pmatch += [regmatch_t() for _ in range(nmatch - len(pmatch))]
    for group in range(nmatch):
        match = pmatch[group]
        if not isinstance(match, regmatch_t):
            raise TypeError(f"pmatch[{group}] must be a regmatch_t, not {type(match).__name__}")
        match.rm_so, match.rm_eo = slots[2 * group : 2 * group + 2] or (UNSET, UNSET)
