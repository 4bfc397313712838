"""The one place that chooses a matcher.

The landmark skips text, and the forward DFA says whether there is a match and where it ends. The
reverse DFA finds its start. Groups come from the backtracker, or from the Pike VM if the span is
too long. With back-references, the backtracker has the last word.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

from compat import _strings
from compat._engine.program import UNSET, Program, Slots
from compat._engine.python import chars, pike, settings
from compat._engine.python.backtrack import Backtracker, OutOfRoom
from compat._engine.python.dfa import END, ForwardDfa, ReverseDfa
from compat._engine.python.skip import Skipper, required_text
from compat._engine.python.subject import windows
from compat._strings import Kind, String

_FIRST_STRIDE, _LONGEST_STRIDE = 32, 1024  # characters between looks for a chance to skip


class _Undecided(Exception):
    """The answer depends on text beyond the window."""


class Searcher:
    """Runs one program. `only_for` is the kind of subject that it takes, or None for both."""

    def __init__(self, program: Program, only_for: Kind | None, /) -> None:
        self._program = program
        self._only_for = only_for
        self._required = required_text(program)

    def matches(self, subject: String, /) -> bool:
        # Most lines stop at this test, which is spelled out to save them a call.
        if (
            type(subject) is str
            and len(subject) <= settings.limits.short_text
            and self._required not in subject
            and self._only_for is not bytes
        ):
            return False
        text = self._short_text(subject)
        if text is None:
            return self._search_windows(subject, 0, spans=False) is not None
        return self._required in text and self._exists_in_short(text)

    def search(self, subject: String, start: int = 0, /) -> Slots | None:
        """The slots of the match in `subject` from `start`, where ^ holds."""
        if not start and (text := self._short_text(subject)) is not None:
            return self._find_in_short(text) if self._required in text else None
        slots = self._search_windows(subject, start, spans=True)
        return slots and tuple([slot if slot == UNSET else slot + start for slot in slots])

    def split(self, subject: String, fields: list[str | bytes], /) -> None:
        """Fill `fields` with the whole string, and then the texts between the matches.

        An empty match separates nothing, and empty texts drop out.
        """
        text, kind = self._whole(subject)
        parts = []
        done = 0
        for start, end in self._spans(text):
            if start < end:
                parts.append(text[done:start])
                done = end
        parts.append(text[done:])
        fields[:] = [_strings.as_kind(part, kind) for part in (text, *filter(None, parts))]

    def replace(
        self, subject: String, pieces: tuple[str, ...], every: bool, /
    ) -> tuple[str | bytes, int]:
        """Replace the first match, or every one, by the pieces with the match between them."""
        text, kind = self._whole(subject)
        parts: list[str] = []
        done = 0
        for start, end in self._spans(text):
            parts += text[done:start], text[start:end].join(pieces)
            done = end
            if not every:
                break
        return _strings.as_kind("".join(parts) + text[done:], kind), len(parts) // 2

    def _short_text(self, subject: String) -> str | None:
        """The commonest subjects need no windows."""
        if type(subject) is str:
            if len(subject) <= settings.limits.short_text and self._only_for is not bytes:
                return None if "\0" in subject else subject
        elif type(subject) is bytes and len(subject) <= settings.limits.short_text:
            return None if self._only_for is str or 0 in subject else subject.decode("latin-1")
        return None

    def _whole(self, subject: String) -> _strings.CString:
        whole = _strings.read(subject, "string")
        _strings.check_kind(self._only_for, whole.kind, "pattern")
        return whole

    def _search_windows(self, subject: String, start: int, spans: bool) -> Slots | None:
        texts = windows(subject, start, self._only_for)
        while True:
            text, complete = next(texts)
            try:
                if spans:
                    return self._find(text, 0, complete)
                return () if self._exists(text, complete) else None
            except _Undecided:
                continue

    def _spans(self, text: str) -> Iterator[tuple[int, int]]:
        """Successive matches by AWK's rule: an empty one may not touch the one before."""
        pos, previous_end = 0, UNSET
        while pos <= len(text) and (slots := self._find(text, pos, True)):
            start, end = slots[:2]
            if end != previous_end:
                yield start, end
            previous_end = end
            pos = max(end, start + 1)

    def _exists_in_short(self, text: str) -> bool:
        """For a text that holds the required one. It is too short to skip in more than once."""
        program, skipper = self._program, self._skipper
        if program.literal:
            return True
        if program.live:
            return self._find(text, 0, True) is not None
        if skipper is None:
            return self._first.accepts(text, 0)
        if skipper.before_line and "\n" not in text:
            return self._longest.accepts(text, 0)  # This one tries no other start.
        ahead = skipper.ahead(text, 0)
        return ahead is not None and self._first.accepts(text, ahead[0])

    def _find_in_short(self, text: str) -> Slots | None:
        program, skipper = self._program, self._skipper
        start = 0
        if program.slots > 2 and not program.live:
            if skipper:
                if (ahead := skipper.ahead(text, 0)) is None:
                    return None
                start = ahead[0]
            # Often the first possible start is a real one, and the DFAs would only confirm it.
            try:
                slots = self._backtracker.search(text, start, start, len(text))
            except OutOfRoom:
                return self._find(text, start, True)
            if slots or program.anchored:
                return slots
        return self._find(text, start, True)

    def _exists(self, text: str, complete: bool) -> bool:
        if self._program.live:
            return self._find(text, 0, complete) is not None
        return self._walk(self._first, text, 0, complete, self._skipper, True) is not None

    def _find(self, text: str, pos: int, complete: bool) -> Slots | None:
        program = self._program
        found = self._walk(self._first, text, pos, complete, self._skipper, bool(program.live))
        if found is None:
            return None
        floor, end = found
        if program.live:
            if not complete:
                raise _Undecided
            last = floor if program.anchored else len(text)
            return self._backtracker.search(text, floor, last, len(text))
        if program.anchored or program.literal:
            start = floor
        else:
            start = self._reverse.find_start(text, floor, end)
        if program.longest:
            return self._walk(self._longest, text, start, complete, None, False)
        if program.slots == 2:
            return start, end
        try:
            return self._backtracker.search(text, start, start, end)
        except OutOfRoom:
            return pike.find_groups(program, text, start, end)

    def _walk(
        self,
        dfa: ForwardDfa,
        text: str,
        pos: int,
        complete: bool,
        skipper: Skipper | None,
        any_match: bool,
    ) -> tuple[int, int] | None:
        """A position before which no match starts, and the end of the match."""
        state = None
        floor = hit = pos
        end = UNSET
        stride = _FIRST_STRIDE
        while state is None or (pos < len(text) and not state.dead):
            if skipper and pos >= hit and (state is None or not state.threads):
                if (ahead := skipper.ahead(text, pos)) is None:
                    if complete:
                        return None
                    raise _Undecided
                floor, hit = ahead
                if self._program.literal:
                    return hit, hit + len(self._program.literal)
                state, pos, stride = None, floor, _FIRST_STRIDE
            if state is None:
                state = dfa.starts[chars.context_before(text, pos)]
            for char in text[pos : pos + stride]:
                try:
                    state = state.next[char]
                except KeyError:
                    state = dfa.add_transition(state, char)
                if state.notable:
                    if state.matched:
                        if any_match:
                            return floor, pos
                        end = pos
                    if state.dead:
                        break
                pos += 1
            stride = min(2 * stride, _LONGEST_STRIDE)
        if not state.dead:
            if not complete:
                raise _Undecided
            if (state.next.get(END) or dfa.add_transition(state, END)).matched:
                end = pos
        return None if end == UNSET else (floor, end)

    # Each matcher is made when first needed, which keeps compiling quick.

    @cached_property
    def _skipper(self) -> Skipper | None:
        landmark = self._program.landmark
        return landmark and Skipper(self._program, landmark)

    @cached_property
    def _first(self) -> ForwardDfa:
        return ForwardDfa(self._program, longest=False)

    @cached_property
    def _longest(self) -> ForwardDfa:
        return ForwardDfa(self._program, longest=True)

    @cached_property
    def _reverse(self) -> ReverseDfa:
        return ReverseDfa(self._program)

    @cached_property
    def _backtracker(self) -> Backtracker:
        return Backtracker(self._program)
