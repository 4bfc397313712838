"""The calls that a program makes for every record: re_comp, re_exec, regexec and group.

They belong to the backend so that the native one can answer them without a Python frame. What
happens less often is left to subclasses.
"""

from __future__ import annotations

from operator import index
from typing import TypeAlias

from compat import _strings
from compat._engine.program import UNSET, Slots
from compat._engine.python import settings
from compat._engine.python.searcher import Searcher
from compat._strings import String

_GROUPS = 10

# The slots, a text that holds the match, and the offset in the subject at which that text begins.
Found: TypeAlias = tuple[Slots, str | bytes, int]


class CurrentPattern:
    """The state of re_comp and re_exec. The caches map str and bytes patterns to searchers."""

    def __init__(self, texts: dict[str, Searcher], binaries: dict[bytes, Searcher], /) -> None:
        self._texts = texts
        self._binaries = binaries
        self._searcher: Searcher | None = None

    def re_comp(self, string: String | None) -> str | None:
        """Make `string` the current pattern. Return None, or the error message."""
        cached = None
        if type(string) is str:
            cached = self._texts.get(string)
        elif type(string) is bytes:
            cached = self._binaries.get(string)
        if cached is None or not string:
            return self._compile(string)
        self._searcher = cached
        return None

    def re_exec(self, string: String | None) -> int:
        """Return 1 if the current pattern matches in `string`, 0 if not, -1 if there is none."""
        searcher = self._searcher
        if string is None:
            return -1
        if searcher is None:
            if not isinstance(string, str):
                _strings.byte_view(string, "string").release()
            return -1
        return 1 if searcher.matches(string) else 0

    def _compile(self, string: String | None) -> str | None:
        """Do re_comp's work for anything that is not in the caches."""
        raise NotImplementedError


class LastMatch:
    """A searcher, and what its latest regexec found.

    Many callers never read the spans. Until one does, a match in a short, immutable subject is
    kept as that subject alone, and searched again on demand.
    """

    def __init__(self, searcher: Searcher, found: Found | None = None, /) -> None:
        self._searcher = searcher
        self._last: Found | str | bytes | None = found
        self._was_read = False

    @property
    def startp(self) -> tuple[int | None, ...]:
        """Where the match and each group start, or None for those that took no part."""
        return self._offsets(0)

    @property
    def endp(self) -> tuple[int | None, ...]:
        """Where the match and each group end, or None for those that took no part."""
        return self._offsets(1)

    def group(self, n: int = 0) -> str | bytes | None:
        """Return the text of group `n` in the latest match, or None if it took no part."""
        first = 2 * index(n)
        if not 0 <= first < 2 * _GROUPS:
            raise IndexError(f"no such group: groups run from 0 to {_GROUPS - 1}")
        found = self._found()
        if found is None:
            return None
        slots, text, base = found
        if first >= len(slots) or slots[first] == UNSET:
            return None
        return text[slots[first] - base : slots[first + 1] - base]

    def _offsets(self, side: int) -> tuple[int | None, ...]:
        found = self._found()
        offsets = [None if slot == UNSET else slot for slot in found[0][side::2]] if found else []
        return (*offsets, *[None] * (_GROUPS - len(offsets)))

    def _found(self) -> Found | None:
        self._was_read = True
        last = self._last
        if last is None or isinstance(last, tuple):
            return last
        found = self._search(last, 0)
        if self._last is last:
            self._last = found
        return found

    def _search(self, subject: String, start: int) -> Found | None:
        slots = self._searcher.search(subject, start)
        if slots is None:
            return None
        if isinstance(subject, (str, bytes)):
            return slots, subject, 0
        # The buffer may change or close before the groups are read.
        with _strings.byte_view(subject, "string") as view:
            return slots, bytes(view[slots[0] : slots[1]]), slots[0]


class Executor:
    """Holds regexec, which needs a library's regerror."""

    def regexec(self, prog: LastMatch | None, string: String | None, start: int = 0) -> int:
        """Search `string` from offset `start`, where ^ matches. Return 1 for a match, or 0."""
        if prog is None or string is None:
            self.regerror("NULL parameter")
            return 0
        if not isinstance(prog, LastMatch):
            raise TypeError(f"prog must be a Regexp from regcomp, not {type(prog).__name__}")
        prog._last = None
        if type(start) is not int:
            start = index(start)
        if (
            not prog._was_read
            and not start
            and (type(string) is str or type(string) is bytes)
            and len(string) <= settings.limits.short_text
        ):
            if not prog._searcher.matches(string):
                return 0
            prog._last = string
            return 1
        found = prog._search(string, start)
        if found is None:
            return 0
        prog._last, prog._was_read = found, False
        return 1

    def regerror(self, msg: str) -> None:
        raise NotImplementedError
