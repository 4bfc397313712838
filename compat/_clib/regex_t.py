"""POSIX's two structs, and the search of a regex_t that regexec and GNU's calls share."""

from __future__ import annotations

import sys
from typing import NamedTuple

from compat._base import strings
from compat._base.errors import check_type
from compat._base.strings import NO_END, MaybeNone, String
from compat._clib.patterns import Compiled, build
from compat._engine import SETTINGS, backend
from compat._engine.limits import Limits
from compat._engine.program import INSIDE, UNSET, Slots, shifted
from compat._engine.python import chars
from compat._syntax import rewrite, tree

_SHORT_TEXT = Limits().short_text


class regmatch_t:
    """Where a group starts and ends, or -1 for both if it took no part."""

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


class Subject(NamedTuple):
    """A string as the engine is to see it. Its offsets lie `base` lower than the caller's."""

    compiled: Compiled
    text: String
    base: int = 0

    def find(
        self, start: int, before: int, after: int, end: int = NO_END, last: int = NO_END
    ) -> Slots | None:
        """As `Searcher.search`, in the caller's offsets."""
        if not (base := self.base):
            return self.compiled.searcher.search(self.text, start, before, after, end, last)
        found = self._replace(base=0).find(start - base, before, after, end - base, last - base)
        return found and shifted(found, base)

    def groups(self, slots: Slots, start: int, before: int, after: int, end: int) -> Slots:
        """The slots of a match that `find` gave with these arguments, with its groups settled."""
        if self.compiled.divider is None:
            return slots
        first, stop = slots[0] - self.base, slots[1] - self.base
        has_before, has_after = (
            slots[0] > start or before == INSIDE,
            slots[1] < end or after == INSIDE,
        )
        around = strings.read_counted(self.text, first - has_before, stop + 1, "string")
        context_of = chars.contexts_for(tree.WORD_CHARS).of
        text, following = around[has_before:][: stop - first], around[has_before + stop - first :]
        before = context_of(around[0]) if has_before else before
        after = context_of(following) if has_after and following.strip("\0") else after
        return shifted(self.compiled.divider.divide(text, before, after), slots[0])


class Regex:
    """The base of each library's regex_t."""

    # `_quick` is for the extension: the searcher, and how many of pmatch it can fill, or -1 for
    # REG_NOSUB. It is None when only Python knows what to do.
    __slots__ = ("_compiled", "_latest", "_no_sub", "_quick")

    def __init__(self) -> None:
        self._hold(None, False)

    @property
    def re_nsub(self) -> int:
        """The number of its groups."""
        return self._compiled.groups if self._compiled else 0

    @property
    def pattern(self) -> str | MaybeNone:
        """The pattern that it holds, or None."""
        return self._compiled and self._compiled.pattern

    def __repr__(self) -> str:
        return f"<regex_t {self.pattern!r}>" if self._compiled else "<regex_t without a pattern>"

    def _hold(self, compiled: Compiled | None, no_sub: bool) -> None:
        self._compiled, self._no_sub = compiled, no_sub
        self._latest: tuple[object, object, Subject] | None = None
        self._quick: tuple[backend.Searcher, int] | None = None
        if compiled and not self._table():
            fills = -1 if no_sub else 1 if compiled.divider else sys.maxsize
            self._quick = compiled.searcher, fills

    def _table(self) -> bytes:
        """What a subject must go through, if anything."""
        return b""

    def _subject(self, string: String, start: int, end: int | None = None) -> Subject:
        """The string from `start` to `end`, NULs and all, or without `end` up to its first."""
        if (compiled := self._compiled) is None:
            raise ValueError("the regex_t holds no pattern: none has compiled, or it was freed")
        table = self._table()
        if end is None and not table:
            return Subject(compiled, string)
        length = strings.length_of(string, "string")
        strings.check_start(start, length)
        if length <= _SHORT_TEXT or type(string) not in (str, bytes):
            stop = length if end is None else end + 1
            return _prepare(compiled, table, string, max(start - 1, 0), stop, end is not None)
        # A walk through a long string should not have to go over all of it on every call.
        latest, key = self._latest, (table, end is None)
        if latest is None or latest[0] is not string or latest[1] != key:
            subject = _prepare(compiled, table, string, 0, length, end is not None)
            latest = self._latest = string, key, subject
        return latest[2]


def _prepare(
    compiled: Compiled, table: bytes, string: String, start: int, stop: int, is_counted: bool
) -> Subject:
    kind = strings.kind_of(string)
    strings.check_kind(
        None if compiled.pattern.isascii() else type(compiled.pattern), kind, "pattern"
    )
    text = strings.read_counted(string, start, stop, "string")
    if table:
        text = text.translate(table)
    if is_counted and "\0" in text:
        source = compiled.pattern if isinstance(compiled.pattern, str) else ""
        if tree.NUL_STAND_IN in text or tree.NUL_STAND_IN in source:
            raise ValueError("U+10FFFF cannot be in a counted string with a NUL, or in its pattern")
        reader = compiled.reader()
        program, divider = build(reader, rewrite.admit_nul)
        variant = compiled._replace(
            searcher=backend.Searcher(program, None, SETTINGS), divider=divider
        )
        return Subject(variant, text.replace("\0", tree.NUL_STAND_IN), start)
    return (
        Subject(compiled, strings.as_kind(text, kind), start)
        if table
        else Subject(compiled, string)
    )


def check(preg: object, kind: type, name: str = "preg") -> None:
    check_type(preg, kind, f"{name} must be a regex_t")
