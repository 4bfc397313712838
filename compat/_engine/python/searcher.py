"""Run one program on subjects of any string type, reading no more of each than necessary."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import TYPE_CHECKING, AnyStr, TypeAlias

from compat._base import strings
from compat._base.strings import NO_END, Kind, String
from compat._engine.program import INSIDE, UNSET, Program, Slots, Template, shifted
from compat._engine.python import chars
from compat._engine.python.backtrack import Undecided
from compat._engine.python.chars import WHOLE, Scope
from compat._engine.python.settings import Settings
from compat._syntax.tree import EDGE, OTHER

if TYPE_CHECKING:
    from compat._engine.python.bounded import Bounded
    from compat._engine.python.finder import Finder

_GROWTH = 4
_WINDOW = 1 << 13  # A walk over many matches reads about this many characters at a time.
_BASE_BYTES, _INSTRUCTION_BYTES = 2000, 100

# Given a start and a size, returns that part of a string and whether the string ends there.
_Read: TypeAlias = Callable[[int, int], tuple[str, bool]]


class Searcher:
    """A program that is ready to search. `only_for` is its string type, or None for both."""

    # A cached property creates `__dict__`, which would slow every read of an attribute without a
    # slot.
    __slots__ = (
        "__dict__",
        "_bounded",
        "_is_literal",
        "_only_for",
        "_plain_kind",
        "_program",
        "_settings",
        "bounded_for_str",
        "required",
        "required_in_str",
    )

    def __init__(self, program: Program, only_for: Kind | None, settings: Settings, /) -> None:
        self._program = program
        self._only_for = only_for
        self._settings = settings
        required, any_case = program.required
        self.required = "" if any_case else program.literal or required
        # A str that lacks this text has no match. It is empty if a str must raise TypeError.
        self.required_in_str = "" if only_for is bytes else self.required
        self._plain_kind = None if only_for is bytes else str
        self._is_literal = bool(program.literal)
        # Every search reads this, and a plain attribute is quicker than a cached property.
        self._bounded: Bounded | None = None
        self.bounded_for_str: Bounded | None = None  # the same, if it can find the spans in a str

    def __sizeof__(self) -> int:
        """Return an estimate that includes the matchers' lazy tables, but not DFA states."""
        ranges = sum(map(len, self._program.sets))
        return _BASE_BYTES + _INSTRUCTION_BYTES * (len(self._program.code) + ranges)

    def matches(self, subject: String, /) -> bool:
        # Most subjects are short lines, so that case is inlined to avoid a function call.
        if type(subject) is str is self._plain_kind and len(subject) <= self._settings.short_text:
            if self.required not in subject:
                return False
            text = None if "\0" in subject else subject
        elif (text := self._short_bytes(subject)) is not None and self.required not in text:
            return False
        if text is not None:
            if self._is_literal:
                return True
            bounded = self._bounded or self._translate()
            if bounded.suits is True:  # The DFA is as quick as a test of the text and then `re`.
                return bounded.search(text) is not None
            return self._finder.exists_in_short(text)
        self._check_kind(subject)
        read = partial(strings.read_part, subject, role="string")
        return self._in_windows(self._finder.exists, read, 0, NO_END, WHOLE) is not None

    def search(
        self,
        subject: String,
        start: int = 0,
        before: int = EDGE,
        after: int = EDGE,
        end: int = NO_END,
        last: int = NO_END,
        wants_groups: bool = True,
        seam: int = 0,
        sequel: String | None = None,
        /,
    ) -> Slots | None:
        """Return the slots of a match between `start` and `end` that starts by `last`, or None.

        `before` and `after` are the assertion contexts beyond those two bounds, or INSIDE. With an
        `end` the string is length-delimited ("counted"), so NUL is an ordinary character. With a
        `sequel`, the string is the first `seam` characters of `subject` followed by `sequel`.
        """
        if type(subject) is str is self._plain_kind and len(subject) <= self._settings.short_text:
            if not start and sequel is None and self.required not in subject:
                return None
            text = None if "\0" in subject else subject
        else:
            text = self._short_bytes(subject)
        # The usual search is of a short line to its end, and sees the text before `start`.
        if (
            text is not None
            and 0 <= start <= len(text) <= end
            and before == (start and INSIDE)
            and not after
            and sequel is None
        ):
            if self.required not in text:
                return None
            bounded = self._bounded or self._translate()
            if bounded.has_spans and (last == start or last >= len(text)):
                suits = bounded.suits
                if suits is True or (suits and suits(text)):
                    return bounded.find(text, start, last == start, wants_groups)
            if not start and last >= len(text) and wants_groups:
                return self._finder.find_in_short(text)
            scope = Scope(EDGE, EDGE, max(last, start), True, wants_groups)
            return self._finder.find(text, start, scope)
        self._check_kind(subject)
        if end < NO_END:
            read = partial(_read_counted, subject, seam, sequel)
        else:
            read = partial(strings.read_part, subject, role="string")
        if INSIDE in (before, after):
            before, after = self._resolve_contexts(read, start, before, after, end)
        scope = Scope(before, after, max(last - start, 0), True, wants_groups)
        slots = self._in_windows(self._finder.find, read, start, max(end - start, 0), scope)
        return slots and shifted(slots, start)

    def successive(
        self, subject: String, pos: int, end: int, wants_groups: bool
    ) -> Iterator[Slots]:
        """Yield the slots of each match from `pos` on, in a counted string that ends at `end`.

        As in sed and AWK, an empty match may not adjoin the previous one. The extension's
        counterpart is `matches_next`, which Python does not call.
        """
        base = stop = previous_end = UNSET  # `text` is the part of the subject from base to stop.
        size = self._settings.short_text + 1
        find, bounded = self._finder.find, self._bounded or self._translate()
        while pos <= end:
            if pos > stop:
                base, stop = max(pos - 1, 0), min(pos + size, end)
                text = strings.read_counted(subject, base, stop, "string")
                scope = Scope(EDGE, EDGE, NO_END, stop == end, wants_groups)
                is_short = stop == end and len(text) <= self._settings.short_text
                suits_re = is_short and bounded.has_spans and bounded.can_search(text)
            try:
                if suits_re:
                    slots = bounded.find(text, pos - base, False, wants_groups)
                else:
                    slots = find(text, pos - base, scope)
            except Undecided as undecided:
                # It grows if one search used most of it, so rereading costs a constant factor.
                if undecided.needs_all or size < _WINDOW or 2 * (stop - pos) > size:
                    size = end if undecided.needs_all else _GROWTH * size
                stop = UNSET
                continue
            if slots is None:
                return
            if base:
                slots = shifted(slots, base)
            if slots[1] != previous_end:
                yield slots
            previous_end = slots[1]
            pos = previous_end + (slots[0] == previous_end)

    def split(self, subject: String, fields: list[str | bytes], /) -> None:
        """Fill `fields` with the whole string, followed by the texts between the matches.

        Empty matches are not separators, and empty fields are omitted.
        """
        text, kind = self._whole(subject)
        parts = []
        done = 0
        for start, end in self.successive(text, 0, len(text), False):
            if start < end:
                parts.append(text[done:start])
                done = end
        parts.append(text[done:])
        kept = text, *filter(None, parts)
        fields[:] = kept if kind is str else [strings.as_kind(part, kind) for part in kept]

    def replace(
        self, subject: String, template: Template, every: bool, /
    ) -> tuple[str | bytes, int]:
        """Replace the first match or every match. Return the new string and the count.

        The template can refer only to the whole match.
        """
        text, kind = self._whole(subject)
        strings.check_kind(template.only_for, kind, "replacement")
        if len(text) <= self._settings.short_text and self.required not in text:
            return strings.as_kind(text, kind), 0
        between = "".join([part if type(part) is str else "\0" for part in template.parts])
        pieces = between.split("\0")
        parts: list[str] = []
        done = 0
        for start, end in self.successive(text, 0, len(text), False):
            parts += text[done:start], text[start:end].join(pieces)
            done = end
            if not every:
                break
        return strings.as_kind("".join(parts) + text[done:], kind), len(parts) // 2

    def lines(
        self, block: AnyStr, invert: bool, wants_text: bool, first: int, /
    ) -> tuple[int, AnyStr, list[int]]:
        """Select the lines that contain a match or, with `invert`, those that do not.

        Each line of `block` must end with a newline, and the program must not match across lines.
        NUL is an ordinary character. Return the count of selected lines, their text if it is
        wanted, and their numbers. Those run from `first`, and are followed by the number that the
        next block starts with. If `first` is 0, there are none.
        """
        newline: AnyStr = "\n" if isinstance(block, str) else b"\n"
        nul: AnyStr = "\0" if isinstance(block, str) else b"\0"
        lines: list[AnyStr] = block.split(newline)[:-1]
        answers = map(self._matches_counted if nul in block else self.matches, lines)
        found: list[int] = [index for index, matches in enumerate(answers) if matches != invert]
        text = block[:0].join([lines[index] + newline for index in found if wants_text])
        return len(found), text, [first + index for index in (*found, len(lines))] if first else []

    def _matches_counted(self, subject: str | bytes) -> bool:
        return bool(self.search(subject, 0, EDGE, EDGE, len(subject), NO_END, False))

    @cached_property
    def _finder(self) -> Finder:
        from compat._engine.python.finder import Finder  # This keeps `import compat` fast.

        return Finder(self._program, self._settings)

    def _translate(self) -> Bounded:
        self._bounded = bounded = self._finder.bounded
        if bounded.has_spans and self._plain_kind:
            self.bounded_for_str = bounded
        return bounded

    def _short_bytes(self, subject: String) -> str | None:
        if type(subject) is bytes and len(subject) <= self._settings.short_text:
            return None if self._only_for is str or 0 in subject else subject.decode("latin-1")
        return None

    def _whole(self, subject: String) -> strings.CString:
        whole = strings.read(subject, "string")
        strings.check_kind(self._only_for, whole.kind, "pattern")
        return whole

    def _check_kind(self, subject: String) -> None:
        if self._only_for:
            strings.length_of(subject, "string")  # Report a non-string before a str/bytes mismatch.
            strings.check_kind(self._only_for, strings.kind_of(subject), "pattern")

    def _resolve_contexts(
        self, read: _Read, start: int, before: int, after: int, end: int
    ) -> tuple[int, int]:
        """Return `before` and `after`, with INSIDE replaced by the adjacent character's context.

        If the string has no character there, the context is OTHER.
        """
        contexts = chars.contexts_for(self._program)

        def context_at(pos: int) -> int:
            char = read(pos, 1)[0] if 0 <= pos < NO_END else ""
            return contexts.of(char) if char else OTHER

        read(start, 0)  # This raises an error if `start` is out of range.
        if before == INSIDE:
            before = context_at(start - 1)
        if after == INSIDE:
            after = context_at(max(start, end))
        return before, after

    def _in_windows(
        self,
        find: Callable[[str, int, Scope], Slots | None],
        read: _Read,
        start: int,
        most: int,
        scope: Scope,
    ) -> Slots | None:
        """Call `find` on growing windows from `start`, of up to `most` characters.

        The windows grow geometrically, so restarting on each costs a constant factor, and searching
        a large buffer takes time proportional to the part that had to be read.
        """
        size = self._settings.short_text + 1
        while True:
            text, has_ended = read(start, min(size, most))
            is_complete = has_ended or size >= most
            try:
                return find(text, 0, scope if is_complete else scope._replace(is_complete=False))
            except Undecided as undecided:
                size = NO_END if undecided.needs_all else _GROWTH * size


def _read_counted(
    subject: String, seam: int, sequel: String | None, start: int, size: int
) -> tuple[str, bool]:
    stop, length = start + size, strings.length_of(subject, "string")
    if sequel is None:
        return strings.read_counted(subject, start, stop, "string"), stop >= length
    strings.check_start(start, length := seam + strings.length_of(sequel, "string"))
    first = strings.read_counted(subject, min(start, seam), min(stop, seam), "string")
    second = strings.read_counted(sequel, max(start - seam, 0), max(stop - seam, 0), "string")
    return first + second, stop >= length
