"""The state that the libraries keep between calls. The C extension has the same types."""

from __future__ import annotations

import re
from collections.abc import Callable
from operator import index
from types import GenericAlias
from typing import TYPE_CHECKING, Any, Generic, TypeAlias, overload

from compat._base import strings
from compat._base.strings import AnyString, MaybeNone, String
from compat._clib.cache import Caches
from compat._clib.patterns import Compiled
from compat._engine import backend
from compat._engine.limits import Limits
from compat._engine.program import INSIDE, UNSET, Slots, Template
from compat._syntax.options import Options
from compat._syntax.sizes import MAXTAG, RETURNS
from compat._syntax.tree import EDGE

# A match: its slots, a text that contains it, and that text's offset in the subject.
Found: TypeAlias = tuple[Slots, str | bytes, int]
# Given re_comp's argument, the current pattern and the options, returns the new current pattern and
# an error message or None.
Compile: TypeAlias = Callable[
    [String | None, Compiled | None, Options | None], tuple[Compiled | None, str | None]
]

_SHORT_TEXT = Limits().short_text


class Handle:
    """The base class of the compiled pattern objects that the libraries return."""

    if not TYPE_CHECKING:
        __class_getitem__ = classmethod(GenericAlias)

    def __init__(self, compiled: Compiled, /) -> None:
        self._compiled = compiled


class LastMatch(Handle):
    """A compiled pattern with the result of its latest search.

    Many callers never read the spans. Until one does, a match in a short, immutable subject is
    stored as just that subject, which is searched again on demand. A match that `re` found is
    stored as `re` gave it.
    """

    def __init__(self, compiled: Compiled, /) -> None:
        self._compiled = compiled
        self._searcher, self._nsubexp = compiled[:2]
        self._last: Found | re.Match[str] | str | bytes | None = None
        self._was_read = False
        self._required = self._searcher.required_in_str

    def _execute(self, string: String, start: int, continued: bool, /) -> int:
        if type(start) is not int:
            start = index(start)
        self._last = None
        # The searcher's first steps are repeated here, since a call costs as much as they do.
        if type(string) is str and not start and len(string) <= _SHORT_TEXT:
            if self._required not in string:
                return 0
            bounded = self._searcher.bounded_for_str
            if bounded and not continued and "\0" not in string:
                suits = bounded.suits
                if suits is True or (suits and self._was_read and suits(string)):
                    self._last = match = bounded.search(string)
                    return 1 if match else 0
        if (
            not (self._was_read or start or continued)
            and (type(string) is str or type(string) is bytes)
            and len(string) <= _SHORT_TEXT
        ):
            if not self._searcher.matches(string):
                return 0
            self._last = string
            return 1
        slots = self._searcher.search(string, start, INSIDE if continued else EDGE)
        if slots is None:
            return 0
        self._last = (slots, string, 0) if type(string) is str else _keep(slots, string)
        self._was_read = False
        return 1

    def _found(self) -> Found | None:
        self._was_read = True
        last = self._last
        if last is None or isinstance(last, tuple):
            return last
        found: Found | None
        if isinstance(last, re.Match):
            found = sum(last.regs, ()), last.string, 0
        else:
            found = _find(self._searcher, last)
        if self._last is last:
            self._last = found
        return found

    def _restore(self, found: Found | None, /) -> None:
        self._last = found

    def _expand(self, template: Template, /) -> str | bytes | None:
        """Return the template expanded with the latest match, or None if there is no match."""
        return _expand(self._found(), template)


class Spans(LastMatch, Generic[AnyString]):
    """A pattern that exposes its latest match as regexp(3) does."""

    @property
    def startp(self) -> tuple[int | MaybeNone, ...]:
        """Where the match and each group start, or None for those that took no part."""
        return _offsets(self._found(), 0, self._nsubexp)

    @property
    def endp(self) -> tuple[int | MaybeNone, ...]:
        """Where the match and each group end, or None for those that took no part."""
        return _offsets(self._found(), 1, self._nsubexp)

    @overload
    def group(self, n: int = 0) -> AnyString | MaybeNone: ...
    @overload
    def group(self, n: int, m: int, /, *more: int) -> tuple[AnyString | MaybeNone, ...]: ...
    def group(self, n: int = 0, *more: int) -> Any:
        """Return the text of group `n` in the latest match, or None if it took no part.

        For several numbers, return a tuple of their texts.
        """
        if type(last := self._last) is re.Match:
            try:
                return last.group(n, *more) if more else last[n]
            except IndexError:
                pass  # We have more groups than the pattern does, and errors of our own.
        if more:
            return tuple([self.group(number) for number in (n, *more)])
        if type(last) is tuple and type(n) is int:
            slots, text, base = last  # This is `_text`, inlined for the usual case.
            if 0 <= (first := 2 * n) < len(slots) and (start := slots[first]) != UNSET:
                self._was_read = True
                return text[start - base : slots[first + 1] - base]
        n = _group_number(n, self._nsubexp)
        return _text(self._found(), n)

    def groups(self, default: Any = None) -> tuple[AnyString | MaybeNone, ...]:
        """Return the text of each of the pattern's groups, or `default` if it took no part."""
        if type(last := self._last) is re.Match:
            return last.groups(default)
        found = self._found()
        texts = [_text(found, n) for n in range(1, self._compiled.groups + 1)]
        return tuple([default if text is None else text for text in texts])

    def span(self, n: int = 0) -> tuple[int, int]:
        """Return where group `n` starts and ends, or (-1, -1) if it took no part."""
        first, found = 2 * _group_number(n, self._nsubexp), self._found()
        start, end = (found and found[0][first : first + 2]) or (UNSET, UNSET)
        return start, end


class Returns(LastMatch, Generic[AnyString]):
    """A pattern that exposes its latest match as System V's regex does."""

    def group(self, n: int) -> AnyString | MaybeNone:
        """Return the text of ( )$n in the latest match, or None if it took no part."""
        return _text(self._found(), _group_number(n, RETURNS) + 1)


class CurrentPattern:
    """The state of re_comp and re_exec. `compile` is called on a cache miss.

    The current options are the only item of a list, so that several matchers can share them.
    """

    def __init__(self, caches: Caches, compile: Compile, options: list[Options | None], /) -> None:
        self._caches = caches
        self._compile = compile
        self._compiled: Compiled | None = None
        self._cell = options

    def re_comp(self, string: String | None) -> str | None:
        """Make `string` the current pattern. Return None, or the error message."""
        if (type(string) is str or type(string) is bytes) and string and not self._cell[0]:
            cached = self._caches[type(string) is bytes].get(string)
            if cached:
                self._compiled = cached
                return None
        self._compiled, message = self._compile(string, self._compiled, self._cell[0])
        return message

    def re_exec(self, string: String | None) -> int:
        """Return 1 if the current pattern matches in `string`, 0 if not, -1 if there is none."""
        compiled = self._compiled
        if compiled is None or string is None:
            _check_type(string)
            return -1
        return 1 if compiled.searcher.matches(string) else 0


class TaggedPattern(CurrentPattern):
    """Yigit's variant of CurrentPattern, in which a search stores its spans in two lists."""

    def __init__(
        self,
        caches: Caches,
        compile: Compile,
        options: list[Options | None],
        starts: list[int | None],
        ends: list[int | None],
        /,
    ) -> None:
        super().__init__(caches, compile, options)
        self._lists = starts, ends
        self._last: Found | None = None

    def re_comp(self, pat: String | None) -> str | None:
        """Make `pat` the current pattern. Return None, or the error message."""
        return super().re_comp(pat)

    def re_exec(self, s: String | None) -> int:
        """Return 1 if the current pattern matches in `s`, or else 0. Set bopat and eopat."""
        compiled, before, found = self._compiled, self._last, None
        try:
            if compiled is None or s is None:
                _check_type(s)
            else:
                found = _find(compiled.searcher, s)
        finally:
            self._last = found
            if found or before:
                for side, offsets in enumerate(self._lists):
                    offsets[:] = _offsets(found, side, MAXTAG)
        return 1 if found else 0

    def _found(self) -> Found | None:
        return self._last

    def _restore(self, found: Found | None, /) -> None:
        self._last = found

    def _expand(self, template: Template, /) -> str | bytes | None:
        return _expand(self._last, template)


def _group_number(n: int, count: int) -> int:
    if not 0 <= (n := index(n)) < count:
        raise IndexError(f"no such group: groups run from 0 to {count - 1}")
    return n


def _check_type(string: String | None) -> None:
    if string is not None:
        strings.read_part(string, 0, 0, "string")


def _find(searcher: backend.Searcher, subject: String) -> Found | None:
    slots = searcher.search(subject)
    return None if slots is None else _keep(slots, subject)


def _keep(slots: Slots, subject: String) -> Found:
    if type(subject) is str or type(subject) is bytes:
        return slots, subject, 0
    # The buffer may change or close before the groups are read.
    text, _ = strings.read_part(subject, slots[0], slots[1] - slots[0], "string")
    return slots, strings.as_kind(text, strings.kind_of(subject)), slots[0]


def _offsets(found: Found | None, side: int, count: int) -> tuple[int | None, ...]:
    offsets = [None if slot == UNSET else slot for slot in found[0][side::2]] if found else []
    return (*offsets, *[None] * (count - len(offsets)))


def _text(found: Found | None, group: int) -> MaybeNone:
    if found is None:
        return None
    slots, text, base = found
    first = 2 * group
    if first >= len(slots) or slots[first] == UNSET:
        return None
    return text[slots[first] - base : slots[first + 1] - base]


def _expand(found: Found | None, template: Template) -> str | bytes | None:
    if found is None:
        return None
    kind = type(found[1])
    strings.check_kind(template.only_for, kind, "template")
    texts = [part if isinstance(part, str) else _text(found, part) or "" for part in template.parts]
    if kind is str:
        return "".join(texts)
    return b"".join([text.encode("latin-1") if isinstance(text, str) else text for text in texts])
